// Threads that compete for one critical section. Each variant supplies lock() and unlock().
// The invariant: one thread inside at a time.
#pragma once

#include "../demo.h"

static void lock(int i);
static void unlock(int i);

constexpr int max_rounds = 100'000'000;
constexpr int max_narrated_rounds = 20;
constexpr int long_run_ms = 5000;

static int threads = 3;
static int rounds = 3;
static int last_rounds = 0;  // of the last thread; 0 for as many as the others

static bool may_sleep_inside = true;
static bool may_livelock = false;

static baton::Section critical;
static baton::Shared<long> counter;
static long entries[max_threads];

static void narrated_rounds(int i, int count) {
    for (int round = 1; round <= count; ++round) {
        lock(i);
        say(i, "is in the critical section, round %d", round);
        critical.enter();  // after speaking, since an intruder ends the program here
        note_progress();
        may_sleep_inside ? pause_ms(10) : compute_ms(2);
        critical.leave();
        unlock(i);
        entries[i] = round;
    }
}

/// Goes flat out, so that a rare overlap gets its chance, and shows as a lost update of `counter`.
static void long_run(int i, int count) {
    const long end = now_ms() + long_run_ms;
    long round = 0;
    for (; round < count && (round % 64 != 0 || now_ms() < end); ++round) {
        lock(i);
        counter.store_unfenced(counter + 1);
        unlock(i);
        note_progress();
    }
    entries[i] = round;
}

static bool is_long_run() {
    return staged && (rounds > max_narrated_rounds || last_rounds > max_narrated_rounds);
}

static void worker(int i) {
    const int count = i == threads - 1 && last_rounds > 0 ? last_rounds : rounds;
    is_long_run() ? long_run(i, count) : narrated_rounds(i, count);
}

static inline void read_contest(int argc, char** argv) {
    read_sizes(argc, argv,
               {{"THREADS", threads, 2, max_threads},
                {"ROUNDS", rounds, 1, max_rounds},
                {"LAST_ROUNDS", last_rounds, 0, max_rounds}});
}

/// For the algorithms that are meant for two threads.
static inline void read_duel(int argc, char** argv) {
    threads = 2;
    read_sizes(argc, argv,
               {{"ROUNDS", rounds, 1, max_rounds}, {"LAST_ROUNDS", last_rounds, 0, max_rounds}});
}

static int compete() {
    start("worker", worker, threads);
    if (may_livelock) watch_for_livelock();
    join_all();
    long total = 0;
    for (int i = 0; i < threads; ++i) total += entries[i];
    printf("entries: %ld\n", total);
    if (is_long_run()) {
        const long lost_updates = total - counter;
        printf("lost updates: %ld\n", lost_updates);
        assert(lost_updates == 0);
    }
    return 0;
}
