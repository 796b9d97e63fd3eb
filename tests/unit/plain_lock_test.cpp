// The mutex and the readers-writer lock by themselves. lock_test.cpp has them as a program does.
#include "calls.h"
#include "catch.h"

namespace {

constexpr LockMode reading = LockMode::read, writing = LockMode::write;

struct ThePlainLocks {
    Mutex mutex;
    RwLock rwlock;
};

struct PlainLocks : ThePlainLocks, Stage {
    Status lock(Actor& actor, Deadline deadline = abi::never) {
        return actor.call([=, this] { return mutex.lock(guard, deadline); });
    }
    Status unlock(Actor& actor) {
        return actor.call([this] { return mutex.unlock(guard); });
    }
    Status enter(Actor& actor, LockMode mode, Deadline deadline = abi::never) {
        return actor.call([=, this] { return rwlock.lock(guard, mode, deadline); });
    }
    Status leave(Actor& actor, LockMode mode) {
        return actor.call([=, this] { return rwlock.unlock(guard, mode); });
    }

    Actor &a = spawn(), &b = spawn(), &c = spawn(), &d = spawn();
};

}  // namespace

TEST_CASE_METHOD(PlainLocks, "plain mutex: it goes to the oldest waiter and is never free") {
    CHECK(lock(a) == ok);
    CHECK(lock(b) == pending);
    CHECK(lock(c) == pending);
    CHECK(unlock(d) == Status::not_permitted);
    CHECK(unlock(a) == ok);
    CHECK(lock(a, abi::at_once) == Status::timed_out);
    CHECK(b.resume() == ok);
    CHECK(c.is_blocked());
    CHECK(unlock(b) == ok);
    CHECK(c.resume() == ok);
    CHECK(unlock(c) == ok);
    CHECK(lock(a, abi::at_once) == ok);
}

TEST_CASE_METHOD(PlainLocks, "plain mutex: a holder that has exited inherits nothing") {
    mutex.inherits = true;
    lock(a);
    lock(spawn(10), 100);
    CHECK(a.thread.priority == 10);
    a.exit();
    lock(spawn(20), 100);
    CHECK(mutex.borrower == nullptr);
}

TEST_CASE_METHOD(PlainLocks, "plain rwlock: the queue is served in order and readers together") {
    CHECK(enter(a, writing) == ok);
    enter(b, reading);
    enter(c, reading);
    enter(d, writing);
    CHECK(leave(a, reading) == Status::not_permitted);
    CHECK(leave(a, writing) == ok);
    CHECK(enter(a, reading) == pending);
    CHECK((b.resume() == ok && c.resume() == ok));
    CHECK(leave(b, writing) == Status::not_permitted);
    leave(b, reading);
    CHECK(d.is_blocked());
    leave(c, reading);
    CHECK(d.resume() == ok);
    CHECK(a.is_blocked());
}
