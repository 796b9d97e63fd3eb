#include "unix/shared_memory.h"

#include "lib/hash.h"
#include "process/elf.h"
#include "report/limits.h"
#include "sched/control.h"
#include "sched/held_locks.h"
#include "unix/segments.h"

namespace {

void free_if_unused(Pages& pages) {
    if (!pages.has_owner && pages.mappers.empty() && (!pages.number() || forget_objects_in(pages)))
        dispose(&pages);
}

/// The conductor must know which addresses are the same place.
void tell_conductor_of_mappings(const Process& process) {
    constexpr u32 room = sizeof control->shared / sizeof control->shared[0];
    const u32 before =
        min(__atomic_load_n(&control->shared_count, __ATOMIC_RELAXED), room);  // the user's
    u32 count = 0;
    for (u32 i = 0; i < before; ++i)
        if (control->shared[i].process != process.id) control->shared[count++] = control->shared[i];
    for (const Region& region : process.space->regions().all()) {
        if (!region.pages) continue;
        control->limit_reached |= count == room;
        if (count < room)
            control->shared[count++] = {process.id, region.start, region.end,
                                        process.space->key_for(region.start)};
    }
    control->shared_count = count;
}

/// The kernel's object for a lock in shared memory, or null.
template <typename Lock>
Lock* shared_lock(u64 key, abi::Kind kind) {
    auto* lock = static_cast<Lock*>(shared_objects.find(key, kind));
    if (lock || !(lock = make<Lock>())) return lock;
    lock->key = lock->user_address = key;
    lock->group = nullptr;
    if (shared_objects.add(*lock)) return lock;
    dispose(lock);
    return nullptr;
}

/// Returns false, having done nothing, unless it is robust.
bool mark_abandoned(const ThinMutex& mutex) {
    u16* flags = object_at<u16>(nullptr, mutex.key + offsetof(abi::UserLock, flags));
    u32* depth = object_at<u32>(nullptr, mutex.key + offsetof(abi::UserLock, depth));
    if (!flags || !depth || !(*flags & abi::robust)) return false;
    *flags |= abi::abandoned;
    *depth = 0;
    return true;
}

}  // namespace

Status publish(Pages& pages) {
    return pages.publish() ? Status::ok : reached(Limit::shared_memories, Status::no_memory);
}

Result attach_pages(Process& process, Pages& pages, u64 wish, u8 access) {
    const RegionList& regions = process.space->regions();
    const u64 length = page_ceiling(pages.size());
    if (wish && (wish < ElfImage::lowest || !is_user_range(wish, length) ||
                 regions.overlaps(wish, wish + length)))
        return Status::invalid;
    const u64 start = wish ? wish : regions.find_gap(length, ElfImage::highest, mappings_top);
    if (!start || !process.space->map(
                      {start, start + length, access, false, &pages, start, !(access & may_write)}))
        return reached(regions.is_full() ? Limit::mappings : Limit::memory, Status::no_memory);
    recount_mappings(process);
    return start;
}

void recount_mappings(Process& process) {
    for (Pages* pages : Pages::published())
        if (pages) pages->mappers.remove(process.slot);
    for (const Region& region : process.space->regions().all())
        if (region.pages) region.pages->mappers.add(process.slot);
    // After a finding it still has the last step to make sense of.
    if (control && !control->finding[0]) tell_conductor_of_mappings(process);
    sweep_segments();
    for (Pages* pages : Pages::published())
        if (pages) free_if_unused(*pages);
}

void disown(Pages& pages) {
    pages.has_owner = false;
    free_if_unused(pages);
}

void unmap_shared_memory(Process& process) {
    if (!process.space->shares()) return;
    process.space->unmap_shared();
    recount_mappings(process);
}

void abandon_shared_locks(const SchedGuard& guard, Thread& thread) {
    const auto abandon = [&](ThinMutex& mutex) {
        if (mutex.holders().writer == thread.id && mark_abandoned(mutex))
            mutex.release(guard, LockMode::mutex);
    };
    for (u32 i = thread.group.space->shares() ? lock_count(thread) : 0; i-- > 0;) {
        const abi::HeldLock held = lock_at(thread, i);
        if (!pages_with(held.key)) continue;  // or nothing would ever free its object
        if (held.mode == LockMode::read) {
            // One that exits alone is remembered, with all that it holds.
            const bool is_forgotten = thread.group.is_dying || thread.group.thread_count == 0;
            if (auto* lock =
                    is_forgotten ? shared_lock<ThinRwLock>(held.key, abi::Kind::rwlock) : nullptr)
                ++lock->lost_readers;
            continue;
        }
        if (auto* mutex = shared_lock<ThinMutex>(held.key, abi::Kind::mutex)) abandon(*mutex);
    }
    // One that is killed may have taken a mutex, and not yet have listed it.
    if (!thread.group.is_dying || !thread.group.space->shares()) return;
    shared_objects.for_each([&](Resource& object) {
        if (object.kind == abi::Kind::mutex) abandon(static_cast<ThinMutex&>(object));
    });
}

void free_if_holder_is_gone(ThinMutex& mutex) {
    const u32 writer = mutex.holders().writer;
    if (writer == nobody || mutex.in_use()) return;
    const Thread* holder = find_thread(writer);
    if (holder && holder->state != ThreadState::exited) return;
    auto* word = object_at<Atomic<u64>>(nullptr, mutex.key);
    if (word && mark_abandoned(mutex)) word->store(0);
}

u64 hash_shared_memory() {
    u64 hash = 0;
    for (Pages* pages : Pages::published())
        if (pages) hash += hash_of(pages->number(), pages->hash());
    return mix(hash, hash_private_objects());
}
