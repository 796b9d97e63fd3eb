// One racy counter, with no lock and under each sleeping lock. The race is arranged so that it is
// always lost without a lock, which shows that the other tests here are able to fail.
#include "harness.h"
#include "objects/thin_lock.h"
#include "sync/pool.h"
#include "sync/semaphore.h"

namespace {

constexpr u32 threads = 4, rounds = 200;

/// The first to read the counter does not write until another has read it too, or all the others
/// are asleep at the entrance.
template <typename Enter, typename Leave>
u32 lost_updates(Enter enter, Leave leave) {
    Atomic<u32> counter, reads;
    Worker workers[threads];
    const auto others_are_kept_out = [&] {
        u32 blocked = 0;
        for (const Worker& worker : workers) blocked += worker.is_blocked();
        return blocked == threads - 1;
    };
    const auto count = [&] {
        for (u32 round = 0; round < rounds; ++round) {
            EXPECT(enter(SchedGuard{}) == ok);
            const u32 seen = counter.load();
            if (reads.fetch_add(1) == 0)
                await([&] { return counter.load() != seen || others_are_kept_out(); });
            yield(SchedGuard{});
            counter.store(seen + 1);
            EXPECT(leave(SchedGuard{}) == ok);
        }
    };
    for (Worker& worker : workers) worker.start(count);
    for (const Worker& worker : workers) worker.join();
    return threads * rounds - counter.load();
}

u32 lost_updates_under(RwLock& lock, LockMode mode) {
    return lost_updates([&](const SchedGuard& guard) { return lock.lock(guard, mode); },
                        [&](const SchedGuard& guard) { return lock.unlock(guard, mode); });
}

template <typename Plain>
u32 lost_updates_under_thin(LockMode mode) {
    ThinLock<Plain> lock;
    return lost_updates([&](const SchedGuard& guard) { return lock.acquire(guard, mode); },
                        [&](const SchedGuard& guard) { return lock.release(guard, mode); });
}

}  // namespace

KERNEL_TEST(a_counter_with_no_lock_loses_updates, 1, 2, 4) {
    const auto nothing = [](const SchedGuard&) { return ok; };
    EXPECT(lost_updates(nothing, nothing) > 0);
}

KERNEL_TEST(a_counter_under_a_read_lock_loses_updates, 1, 2, 4) {
    RwLock lock;
    EXPECT(lost_updates_under(lock, LockMode::read) > 0);
}

KERNEL_TEST(a_write_lock_loses_no_update, 1, 2, 4) {
    RwLock lock;
    EXPECT(lost_updates_under(lock, LockMode::write) == 0);
}

KERNEL_TEST(a_mutex_loses_no_update, 1, 2, 4) {
    Mutex mutex;
    EXPECT(lost_updates([&](const SchedGuard& guard) { return mutex.lock(guard); },
                        [&](const SchedGuard& guard) { return mutex.unlock(guard); }) == 0);
}

KERNEL_TEST(thin_locks_lose_no_update, 1, 2, 4) {
    EXPECT(lost_updates_under_thin<Mutex>(LockMode::mutex) == 0);
    EXPECT(lost_updates_under_thin<RwLock>(LockMode::write) == 0);
}

KERNEL_TEST(a_binary_semaphore_loses_no_update, 1, 2, 4) {
    Semaphore semaphore{1, Semaphore::binary};
    EXPECT(lost_updates([&](const SchedGuard& guard) { return semaphore.down(guard); },
                        [&](const SchedGuard& guard) { return semaphore.up(guard); }) == 0);
}

KERNEL_TEST(a_pool_of_one_loses_no_update, 1, 2, 4) {
    Pool pool{1};
    Units one{&pool, 1};
    const Span<Units> list{&one, 1};
    EXPECT(lost_updates([&](const SchedGuard& guard) { return request_units(guard, list); },
                        [&](const SchedGuard& guard) { return release_units(guard, list); }) == 0);
}
