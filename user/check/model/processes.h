// The conductor's view of several processes. Forked ones run the same code at the same addresses,
// so it can look into their memory, one at a time. It can't look into one that
// baton_process_start has made.
#pragma once

#include <span>

#include "check/mailbox.h"

/// Returns whether the process's memory is now the one that addresses refer to.
inline bool visit(u32 process) {
    const abi::Control& kernel = mailbox().kernel;
    if (kernel.visited != process) enter_kernel({Call::control_visit, 0, process});
    return *static_cast<const volatile u32*>(&kernel.visited) == process;
}

inline std::span<const abi::SharedPart> shared_parts() {
    return {mailbox().kernel.shared, mailbox().kernel.shared_count};
}

/// The address, or in shared memory its shared key.
inline u64 key_for(u32 process, u64 address) {
    for (const abi::SharedPart& part : shared_parts())
        if (part.process == process && address - part.start < part.end - part.start)
            return part.key + (address - part.start);
    return address;
}

/// The other way. 0 if the process has not mapped it.
inline u64 address_for(u32 process, u64 key) {
    for (const abi::SharedPart& part : shared_parts())
        if (part.process == process && key - part.key < part.end - part.start)
            return part.start + (key - part.key);
    return abi::is_shared_key(key) ? 0 : key;
}
