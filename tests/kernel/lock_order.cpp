// A check, before each acquire, that the kernel's own spinlocks could not deadlock.
#include "arch/paging.h"
#include "spin/spin_lock.h"

namespace {

constexpr u32 max_names = 32;

struct History {
    const char* name;
    Site in_handler;
    Site with_interrupts_on;
    Site then_took[max_names];  // where each other lock was first taken inside this one
};

History histories[max_names];
Atomic<u32> busy;  // a bare spinlock, since a SpinLock would call us again

u32 index_of(const SpinLock& lock) {
    for (u32 i = 0; i < max_names; ++i) {
        if (!histories[i].name) histories[i].name = lock.name();
        if (histories[i].name == lock.name()) return i;
    }
    panic("more than %u names of spinlocks", max_names);
}

/// Where a chain of orders from one lock takes the other, or null. The orders have no cycle.
const Site* path(u32 from, u32 to) {
    if (histories[from].then_took[to].file) return &histories[from].then_took[to];
    for (u32 next = 0; next < max_names; ++next)
        if (const Site* site = histories[from].then_took[next].file ? path(next, to) : nullptr)
            return site;
    return nullptr;
}

void check_pair(const SpinLock& outer, const SpinLock& inner, Site site) {
    const u32 from = index_of(outer), to = index_of(inner);
    if (from == to || histories[from].then_took[to].file) return;
    if (const Site* before = path(to, from))
        panic("lock order: '%s' taken at %s:%d inside '%s', which was taken after it at %s:%d",
              inner.name(), site.file, site.line, outer.name(), before->file, before->line);
    histories[from].then_took[to] = site;
}

void check_interrupts(History& history, bool were_on, Site site) {
    if (this_cpu().in_interrupt) history.in_handler = site;
    if (were_on) history.with_interrupts_on = site;
    if (history.in_handler.file && history.with_interrupts_on.file)
        panic(
            "spinlock '%s' taken in an interrupt handler at %s:%d and with interrupts on at %s:%d",
            history.name, history.in_handler.file, history.in_handler.line,
            history.with_interrupts_on.file, history.with_interrupts_on.line);
}

}  // namespace

/// Panics if the locks have been taken in the opposite order, or if this one is taken both by an
/// interrupt handler and with interrupts on. Locks with the same name count as one.
void SpinLock::check_order(Site site) const {
    const bool were_on = interrupts_are_on();
    const InterruptGuard guard;
    while (busy.exchange(1) != 0) spin_pause();
    check_interrupts(histories[index_of(*this)], were_on, site);
    for (const SpinLock* outer = this_cpu().innermost_lock; outer; outer = outer->outer())
        check_pair(*outer, *this, site);
    busy.store(0);
}
