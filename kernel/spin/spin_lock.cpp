#include "spin/spin_lock.h"

#include "arch/paging.h"

/// Test and test-and-set: waiting CPUs only read, so they don't fight over the cache line. They
/// look less and less often, which lets a busy CPU take the lock again while its cache is warm.
void SpinLock::contend(Site site) {
    if (held_here())
        panic("spinlock '%s' taken twice: at %s:%d, and before at %s:%d", name_, site.file,
              site.line, site_.file, site_.line);
    u32 pauses = 4;
    do {
        while (locked_.load() != 0) {
            answer_flush();
            for (u32 i = 0; i < pauses; ++i) spin_pause();
            pauses = min<u32>(4 * pauses, 64);
        }
    } while (locked_.exchange(1) != 0);
}

void SpinLock::release_out_of_turn(Site site) {
    const Cpu* holder = holder_.load();
    if (!holder) panic("spinlock '%s' released at %s:%d is not held", name_, site.file, site.line);
    if (holder != &this_cpu())
        panic("spinlock '%s' released at %s:%d is held by CPU %u, which took it at %s:%d", name_,
              site.file, site.line, holder->index, site_.file, site_.line);

    SpinLock* inner = this_cpu().innermost_lock;
    while (inner->outer_ != this) inner = inner->outer_;
    inner->outer_ = outer_;
}
