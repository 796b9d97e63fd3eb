#include "calls.h"
#include "catch.h"

namespace {

constexpr LockMode reading = LockMode::read, writing = LockMode::write;

struct TheLocks {
    ThinMutex mutex;
    ThinRwLock rwlock;
};

struct Locks : TheLocks, Stage {
    /// How often the actor can take and release the lock without waiting, up to twice the bound.
    template <typename Lock>
    u64 count_overtakes(Actor& actor, Lock& lock, LockMode mode) {
        u64 count = 0;
        for (; count < 2 * abi::word::max_overtakes; ++count) {
            if (take(actor, lock, mode, abi::at_once) != ok) break;
            give(actor, lock, mode);
        }
        return count;
    }

    /// Leaves the lock free, and `b` woken to compete for it.
    template <typename Lock>
    void make_heir(Lock& lock, LockMode mode) {
        take(a, lock, mode);
        take(b, lock, mode);
        give(a, lock, mode);
    }

    Actor &a = spawn(), &b = spawn(), &c = spawn(), &d = spawn();
};

}  // namespace

TEST_CASE_METHOD(Locks, "mutex: only its holder can release it") {
    CHECK(give(a, mutex) == Status::not_permitted);
    CHECK(take(a, mutex) == ok);
    CHECK(give(b, mutex) == Status::not_permitted);
    CHECK(take(b, mutex) == pending);
    CHECK(give(a, mutex) == ok);
    CHECK(b.resume() == ok);
}

TEST_CASE_METHOD(Locks, "mutex: a woken waiter is overtaken the stated number of times") {
    make_heir(mutex, LockMode::mutex);
    CHECK(count_overtakes(c, mutex, LockMode::mutex) == abi::word::max_overtakes);
    CHECK(b.resume() == ok);
}

TEST_CASE_METHOD(Locks, "mutex: a waiter that lost once is handed it at the next release") {
    make_heir(mutex, LockMode::mutex);
    CHECK(take(a, mutex) == ok);
    CHECK(take(c, mutex) == pending);
    CHECK(b.resume() == pending);
    give(a, mutex);
    CHECK(count_overtakes(a, mutex, LockMode::mutex) == 0);
    CHECK(b.resume() == ok);
    CHECK(c.is_blocked());
}

TEST_CASE_METHOD(Locks, "mutex: one that hands off is never overtaken") {
    if (GENERATE(true, false))
        mutex.set_flags(abi::hands_off);
    else
        all_locks_hand_off = true;
    make_heir(mutex, LockMode::mutex);
    CHECK(count_overtakes(a, mutex, LockMode::mutex) == 0);
    CHECK(b.resume() == ok);
}

TEST_CASE_METHOD(Locks, "mutex: an urgent waiter does not wait for a lowly heir to run") {
    make_heir(mutex, LockMode::mutex);
    Actor& urgent = spawn(20);
    take(a, mutex);
    CHECK(take(urgent, mutex) == pending);
    give(a, mutex);
    CHECK(urgent.resume() == ok);
}

TEST_CASE_METHOD(Locks, "mutex: a free one is never denied to a thread above its heir") {
    make_heir(mutex, LockMode::mutex);
    CHECK(count_overtakes(spawn(20), mutex, LockMode::mutex) > abi::word::max_overtakes);
}

TEST_CASE_METHOD(Locks, "rwlock: readers share it and a writer has it alone") {
    CHECK(take(a, rwlock, reading) == ok);
    CHECK(take(b, rwlock, reading) == ok);
    CHECK(take(c, rwlock, writing) == pending);
    give(a, rwlock, reading);
    CHECK(c.is_blocked());
    give(b, rwlock, reading);
    CHECK(c.resume() == ok);
    CHECK(take(a, rwlock, reading, abi::at_once) == Status::timed_out);
    CHECK(take(a, rwlock, writing, abi::at_once) == Status::timed_out);
}

TEST_CASE_METHOD(Locks, "rwlock: a waiting writer holds back new readers but not old ones") {
    take(a, rwlock, reading);
    take(b, rwlock, writing);
    CHECK(take(c, rwlock, reading) == pending);
    CHECK(take(a, rwlock, reading) == ok);
}

TEST_CASE_METHOD(Locks, "rwlock: waiting readers go in together before a later writer") {
    take(a, rwlock, writing);
    take(b, rwlock, reading);
    take(c, rwlock, reading);
    take(d, rwlock, writing);
    give(a, rwlock, writing);
    CHECK(b.resume() == ok);
    CHECK(c.resume() == ok);
    CHECK(d.is_blocked());
}

TEST_CASE_METHOD(Locks, "rwlock: readers overtake a woken writer a bounded number of times") {
    make_heir(rwlock, writing);
    CHECK(count_overtakes(c, rwlock, reading) == abi::word::max_overtakes);
    CHECK(b.resume() == ok);
}

TEST_CASE_METHOD(Locks, "rwlock: woken readers are overtaken one at a time and only so often") {
    take(a, rwlock, writing);
    take(b, rwlock, reading);
    take(c, rwlock, reading);
    give(a, rwlock, writing);
    CHECK(count_overtakes(d, rwlock, writing) == abi::word::max_overtakes);
    CHECK(c.is_blocked());
    CHECK(b.resume() == ok);
    CHECK(count_overtakes(d, rwlock, writing) == 0);
    give(b, rwlock, reading);
    CHECK(take(d, rwlock, writing) == ok);
    CHECK(c.resume() == pending);
    give(d, rwlock, writing);
    CHECK(count_overtakes(d, rwlock, writing) == 0);
    CHECK(c.resume() == ok);
}

TEST_CASE_METHOD(Locks, "rwlock: a writer that gives up lets in the readers behind it") {
    take(a, rwlock, reading);
    take(b, rwlock, writing, 10);
    CHECK(take(c, rwlock, reading) == pending);
    pass_time(10);
    CHECK(b.resume() == Status::timed_out);
    CHECK(c.resume() == ok);
}

TEST_CASE_METHOD(Locks, "rwlock: a reader that inherits its way past a writer is let in") {
    mutex.set_flags(abi::inherits);
    Actor& urgent = spawn(20);
    take(urgent, rwlock, reading);
    take(a, mutex);
    take(b, rwlock, writing);
    CHECK(take(a, rwlock, reading) == pending);
    CHECK(take(urgent, mutex) == pending);
    CHECK(a.resume() == ok);
    CHECK(deadlocks.empty());
}

TEST_CASE("inheritance: it passes down a chain and ends when the waiter gives up") {
    constexpr int length = 10;
    ThinMutex links[length];
    Stage stage;
    for (int i = 0; i < length; ++i) {
        links[i].set_flags(abi::inherits);
        Actor& holder = stage.spawn(1);
        stage.take(holder, links[i]);
        if (i > 0) stage.take(holder, links[i - 1]);
    }
    Actor& urgent = stage.spawn(50);
    stage.take(urgent, links[length - 1], LockMode::mutex, 10);
    for (int i = 0; i < length; ++i) CHECK(stage.actors[i].thread.priority == 50);
    set_base_priority(stage.guard, urgent.thread, 60);
    CHECK(stage.actors[0].thread.priority == 60);
    Stage::pass_time(10);
    for (int i = 0; i < length; ++i) CHECK(stage.actors[i].thread.priority == 1);
}

TEST_CASE("inheritance: the holder of two locks comes down one step at a time") {
    ThinMutex first, second;
    first.set_flags(abi::inherits);
    second.set_flags(abi::inherits);
    Stage stage;
    Actor& holder = stage.spawn(1);
    stage.take(holder, first);
    stage.take(holder, second);
    stage.take(stage.spawn(30), first);
    stage.take(stage.spawn(20), second);
    set_base_priority(stage.guard, holder.thread, 5);
    CHECK(holder.thread.priority == 30);
    stage.give(holder, first);
    CHECK(holder.thread.priority == 20);
    stage.give(holder, second);
    CHECK(holder.thread.priority == 5);
}
