// Sleep and wakeup on any address. Nothing is stored there: the address only names the queue.
#pragma once

#include <baton/calls.h>
#include <baton/mutex.h>
#include <baton/require.h>

namespace baton {

/// The raw call. A wakeup that comes before it is lost.
inline void sleep_on(const void* address) {
    require(baton_sleep(address), "sleep");
}

/// Gives up the mutex and falls asleep in one step, and takes the mutex again on waking.
/// The lowest rank is woken first, and among equals the oldest.
inline void sleep_on(const void* address, Mutex& mutex, long rank = 0) {
    require(baton_sleep_unlocking(address, mutex.native_handle(), rank), "sleep");
}

/// Wakes one sleeper, and says whether there was one.
inline bool wakeup(const void* address) {
    return baton_wakeup(address) > 0;
}

/// Returns how many woke.
inline int wakeup_all(const void* address) {
    return baton_wakeup_all(address);
}

}  // namespace baton
