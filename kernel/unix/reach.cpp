#include "unix/reach.h"

#include "objects/unix_resource.h"
#include "unix/signals.h"

bool signals_may_be_sent;

namespace {

u64 everyone() {
    const Process* first = all_processes().size > 0 ? all_processes()[0] : nullptr;
    return first && first->is_bystander ? ~first->bit : ~u64{0};
}

u64 bits_of(const ProcessSet& processes) {
    u64 bits = 0;
    processes.for_each([&](size_t slot) { bits |= all_processes()[slot]->bit; });
    return bits;
}

u64 users_of(const Thread& waiter, Resource& resource) {
    if (resource.kind == abi::Kind::none) return waiter.group.bit;
    if (resource.group) return resource.group->bit;
    if (UnixResource* outside = as_unix(resource)) {
        ProcessSet peers;
        return outside->list_peers(waiter, peers) ? bits_of(peers) : everyone();
    }
    // What has a name, any process may yet open.
    const Pages* pages = pages_with(resource.key);
    return pages && !pages->has_owner ? bits_of(pages->mappers) : everyone();
}

}  // namespace

u64 groups_that_reach(const Thread& waiter, Resource& resource) {
    if (!waiter.is_user()) return users_of(waiter, resource);
    const Process& process = process_of(waiter);
    constexpr u64 of_library = bit_of(SIGRTMIN) | bit_of(SIGRTMIN + 1);
    const u64 noticed = (process.posix.handled | waiter.user.signals.awaited) & ~of_library;
    if (process.is_in_family && (signals_may_be_sent || (noticed & bit_of(SIGCHLD))))
        return everyone();
    const u64 users = users_of(waiter, resource);
    // Another thread of its own may send it a signal, or make another child.
    const bool needs_no_other = noticed || resource.kind == abi::Kind::child || users == 0;
    return users | (needs_no_other ? process.bit : 0);
}
