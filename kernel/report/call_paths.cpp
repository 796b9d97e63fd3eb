#include "report/call_paths.h"

#include "process/process.h"

namespace {

constexpr u32 max_paths = 512, max_paths_to_one_call = 32;

struct Path {
    u64 call;
    u64 rip;  // fork and system make the same call, from different instructions
    u64 callers;
};

// They outlast a process, because the checker starts the program anew for each schedule.
Path paths[max_paths];
u32 path_count;

/// The C library keeps no frame pointers, so every address of code near the stack's top counts.
u64 hash_callers(const Thread& thread) {
    constexpr u64 depth = 4096, prime = 0x100'0000'01b3;
    AddressSpace& space = *thread.group.space;
    const u64 start = thread.user_frame().rsp;
    u64 hash = 0;
    for (u64 slot = start; slot < min(start + depth, thread.user.stack_top); slot += sizeof(u64)) {
        const u64* word = space.translate<u64>(slot, may_read);
        const Region* region = word ? space.regions().find(*word) : nullptr;
        if (region && (region->access & may_execute)) hash = (hash ^ *word) * prime;
    }
    return hash;
}

}  // namespace

bool is_new_path(const Thread& thread, u64 call) {
    const Path path{call, thread.user_frame().rip, hash_callers(thread)};
    u32 to_this_call = 0;
    for (const Path& known : Span<Path>{paths, path_count}) {
        if (known.call != path.call || known.rip != path.rip) continue;
        if (known.callers == path.callers || ++to_this_call == max_paths_to_one_call) return false;
    }
    if (path_count == max_paths) return false;
    paths[path_count++] = path;
    return true;
}
