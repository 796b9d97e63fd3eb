// Timing and measuring for `baton run`, which shows one schedule and should show a telling one.
// `baton check` tries every schedule and gets no help: there, nothing in this file orders one
// thread after another or touches shared memory.
#pragma once

#include <sched.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include <baton/shared.h>
#include <baton/thread.h>

namespace baton::demo {

#ifdef __SANITIZE_THREAD__  // how `baton check` compiles a program
constexpr bool staged = false;
#else
constexpr bool staged = true;
#endif

inline void pause_ms(int milliseconds) {
    usleep(milliseconds * 1000);
}

/// The body of a busy wait. The thread that we wait for may need this CPU.
inline void spin() {
    sched_yield();
}

inline long now_ms() {
    if (!staged) return 0;
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
}

/// Takes time without giving up the CPU.
inline void compute_ms(int milliseconds) {
    const long end = now_ms() + milliseconds;
    while (staged && now_ms() < end) continue;
}

// Patience is counted in naps, not read off the clock, so that a stalled host does not use it up.
constexpr int nap_ms = 2;
constexpr int patience = 500;

inline Shared<bool> off_script;

/// Holds this thread back until `cue()`. If that never comes, because the Banker or your own edit
/// rules the planned schedule out, all threads go on freely from then on.
template <class Cue>
void wait_for_cue(Cue cue) {
    for (int naps = 0; staged && !off_script && !cue(); ++naps) {
        if (naps == patience) off_script = true;
        pause_ms(nap_ms);
    }
}

inline Shared<int> arrivals;

/// Holds this thread back until `threads` of them have come this far.
inline void keep_in_step(int threads) {
    if (!staged) return;
    const int all_here = (arrivals.fetch_add(1) / threads + 1) * threads;
    wait_for_cue([=] { return arrivals >= all_here; });
}

inline Shared<bool> progressed;

inline void note_progress() {
    if (staged) progressed.store_unfenced(true);
}

inline void watchdog() {
    for (int naps = 0; naps < patience; ++naps) {
        pause_ms(nap_ms);
        if (progressed.exchange(false)) naps = 0;
    }
    flockfile(stdout);  // so that these are the last words
    puts("livelock: the threads are busy, but none has got anywhere for a second; giving up");
    fflush(stdout);
    _exit(1);
}

/// Ends the program when note_progress() stops coming. Call it after starting the threads.
inline void watch_for_livelock() {
    if (staged) Thread{watchdog}.detach();
}

/// A count that any thread may add to.
class Tally {
public:
    void add() {
        if (staged) count_.fetch_add(1);
    }

    long count() const { return count_; }

    /// Prints the count and starts again from 0.
    void print(const char* what) {
        if (staged) printf("%s: %ld\n", what, count_.exchange(0));
    }

private:
    Shared<long> count_;
};

/// The greatest value that any thread has noted.
class Record {
public:
    void note(long value) {
        while (staged) {
            const long seen = greatest_;
            if (seen >= value || greatest_.compare_and_swap(seen, value) == seen) return;
        }
    }

    void print(const char* what, const char* unit = "") const {
        if (staged) printf("%s: %ld%s\n", what, greatest_.load(), unit);
    }

private:
    Shared<long> greatest_;
};

/// The most threads that were between enter() and leave() at once.
class Crowd : public Record {
public:
    void enter() {
        if (staged) note(inside_.fetch_add(1) + 1);
    }
    void leave() {
        if (staged) inside_.fetch_add(-1);
    }

private:
    Shared<int> inside_;
};

}  // namespace baton::demo
