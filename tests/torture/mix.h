// A random workload that cannot deadlock, because every thread takes the gates in one order.
#pragma once

#include "gates.h"

class Mix {
public:
    /// Starts the workers. They go on until they have done `operations` and `finish` is called.
    Mix(u64 seed, u64 operations, bool starts_processes);
    /// Checks the sums, and returns how many synchronization calls the workers made.
    u64 finish();

private:
    static constexpr u32 max_workers = 12, max_rooms = 14, pools = 2;

    struct Room {
        Gate* gate = nullptr;
        std::atomic<u32> units_inside{0};
        u64 visits = 0;  // by threads that had the room to themselves, so it needs no atomics
    };
    struct Worker {
        Mix* mix = nullptr;
        Dice dice{0};
        pthread_t thread = 0;
        std::atomic<u32> id{0};
        u64 operations = 0;
        u64 visits[max_rooms] = {};
    };

    void work(Worker& self);
    bool meet(Worker& self);
    void visit(Worker& self, u32 first_room);
    void disturb(Worker& self);

    Room rooms_[max_rooms];
    Worker workers_[max_workers];
    u32 room_count_, worker_count_, priorities_;
    const u64 quota_;
    const bool starts_processes_;

    pthread_barrier_t barrier_;
    std::atomic<u64> operations_{0};
    std::atomic<u32> arrivals_{0};
    std::atomic<bool> may_finish_{false};
    bool is_over_ = false;
};
