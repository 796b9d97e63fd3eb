#include "mix.h"

#include <sched.h>

#include <algorithm>

namespace {

/// Waits for ever in one of the ways that can be cancelled.
struct Sleeper {
    u32 way;
    sem_t semaphore;
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition = PTHREAD_COND_INITIALIZER;

    static void unlock(void* mutex) {
        EXPECT(pthread_mutex_unlock(static_cast<pthread_mutex_t*>(mutex)) == 0);
    }
    static void* run(void* argument) {
        Sleeper& self = *static_cast<Sleeper*>(argument);
        pthread_mutex_lock(&self.mutex);
        pthread_cleanup_push(unlock, &self.mutex);
        if (self.way == 0) sem_wait(&self.semaphore);
        if (self.way == 1) pthread_cond_wait(&self.condition, &self.mutex);
        if (self.way == 2) sleep(100'000);
        pthread_cleanup_pop(1);
        return nullptr;
    }
};

void cancel_a_thread(Dice& dice) {
    Sleeper sleeper{dice.below(3), {}};
    sem_init(&sleeper.semaphore, 0, 0);
    const pthread_t thread = start_thread(Sleeper::run, &sleeper);
    if (dice.one_in(2)) usleep(dice.below(200));
    EXPECT(pthread_cancel(thread) == 0);
    EXPECT(join(thread) == PTHREAD_CANCELED);
    EXPECT(pthread_mutex_destroy(&sleeper.mutex) == 0 && sem_destroy(&sleeper.semaphore) == 0);
}

/// The child shares a pool with us, and dies holding or waiting for whatever it happens to.
void kill_a_process(Dice& dice) {
    const int child = start_process(
        [](long seed) {
            Mix{static_cast<u64>(seed), 2000, false}.finish();
            return 0;
        },
        dice.below(1 << 30));
    usleep(dice.below(6000));
    EXPECT(baton_process_kill(child) == 0);
    const int status = status_of(child);
    EXPECT(status == abi::status_killed || status == 0);
}

}  // namespace

Mix::Mix(u64 seed, u64 operations, bool starts_processes)
    : quota_{operations}, starts_processes_{starts_processes} {
    Dice dice{seed};
    room_count_ = pools + 2 + dice.below(max_rooms - pools - 1);
    worker_count_ = 2 + dice.below(max_workers - 1);
    priorities_ = dice.one_in(2) ? 1 : 4;

    // The pools come first: the Banker can keep its promise only if nobody waits for a pool while
    // holding something that it doesn't know of.
    rooms_[0].gate = new PoolGate{"shared by all processes"};
    rooms_[1].gate = new PoolGate;
    for (u32 i = pools; i < room_count_; ++i) {
        const u32 kinds = dice.one_in(2) ? rwlock_gate : gate_kinds - 1;
        rooms_[i].gate = make_gate(mutex_gate + dice.below(kinds), dice);
    }

    pthread_barrier_init(&barrier_, nullptr, worker_count_);
    for (u32 i = 0; i < worker_count_; ++i) {
        workers_[i].mix = this;
        workers_[i].dice = {dice.next()};
        workers_[i].thread = start_thread(
            [](void* worker) -> void* {
                static_cast<Worker*>(worker)->mix->work(*static_cast<Worker*>(worker));
                return nullptr;
            },
            &workers_[i]);
    }
}

u64 Mix::finish() {
    may_finish_ = true;
    for (u32 i = 0; i < worker_count_; ++i) join(workers_[i].thread);
    for (u32 room = 0; room < room_count_; ++room) {
        u64 visits = 0;
        for (const Worker& worker : workers_) visits += worker.visits[room];
        EXPECT(rooms_[room].visits == visits);
        delete rooms_[room].gate;
    }
    EXPECT(pthread_barrier_destroy(&barrier_) == 0);
    return operations_;
}

void Mix::work(Worker& self) {
    constexpr u32 visits_in_round = 100;
    self.id = gettid();
    for (u32 i = 0; i < pools; ++i) static_cast<PoolGate*>(rooms_[i].gate)->claim();
    do {
        for (u32 i = 0; i < visits_in_round; ++i) visit(self, 0);
        if (self.dice.one_in(8)) cancel_a_thread(self.dice);
        if (starts_processes_ && self.dice.one_in(50)) kill_a_process(self.dice);
    } while (meet(self));
}

/// Ends a round, and returns whether there is another.
bool Mix::meet(Worker& self) {
    operations_ += self.operations + 2;
    self.operations = 0;
    ++arrivals_;
    if (pthread_barrier_wait(&barrier_) == PTHREAD_BARRIER_SERIAL_THREAD) {
        EXPECT(arrivals_.exchange(0) == worker_count_);
        is_over_ = may_finish_ && operations_ >= quota_;
        usleep(50);  // priorities are strict, and other threads need a turn too
    }
    pthread_barrier_wait(&barrier_);
    return !is_over_;
}

void Mix::visit(Worker& self, u32 first_room) {
    Dice& dice = self.dice;
    const u32 index = first_room + dice.below(std::min(room_count_ - first_room, max_rooms / 2));
    Room& room = rooms_[index];
    const auto patience = dice.one_in(4) ? static_cast<Patience>(dice.below(2)) : Patience::endless;
    const Attempt attempt{patience, dice.one_in(2), dice.below(100)};

    ++self.operations;
    if (const int error = room.gate->take(attempt)) {
        EXPECT(patience != Patience::endless);
        EXPECT(error == EBUSY || error == EAGAIN || error == ETIMEDOUT);
        return;
    }
    const u32 units = room.gate->units(attempt);
    EXPECT((room.units_inside += units) <= room.gate->room);
    const u64 visits = room.visits;

    if (dice.one_in(32)) disturb(self);
    if (index + 1 < room_count_ && !dice.one_in(3)) visit(self, index + 1);

    EXPECT(room.visits == visits);
    if (units == room.gate->room) {
        room.visits = visits + 1;
        ++self.visits[index];
    }
    room.units_inside -= units;
    room.gate->give(attempt);
    ++self.operations;
}

void Mix::disturb(Worker& self) {
    Dice& dice = self.dice;
    if (dice.one_in(32))
        usleep(dice.below(50));
    else if (dice.one_in(2))
        sched_yield();
    else
        set_priority(dice.below(priorities_), workers_[dice.below(worker_count_)].id);
}
