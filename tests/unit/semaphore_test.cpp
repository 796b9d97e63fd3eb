#include "calls.h"
#include "catch.h"

TEST_CASE("semaphore: it lets through as many as it has units") {
    Semaphore semaphore{2};
    Stage stage;
    CHECK(stage.down(stage.spawn(), semaphore) == ok);
    CHECK(stage.down(stage.spawn(), semaphore) == ok);
    CHECK(stage.down(stage.spawn(), semaphore) == pending);
    CHECK(semaphore.value() == 0);
}

TEST_CASE("semaphore: a unit goes to the oldest waiter and nobody can overtake it") {
    Semaphore semaphore;
    Stage stage;
    Actor &first = stage.spawn(), &second = stage.spawn(), &newcomer = stage.spawn();
    stage.down(first, semaphore);
    stage.down(second, semaphore);
    CHECK(semaphore.up(stage.guard) == ok);
    CHECK(stage.down(newcomer, semaphore, abi::at_once) == Status::timed_out);
    CHECK(first.resume() == ok);
    CHECK(second.is_blocked());
}

TEST_CASE("semaphore: a waiter that timed out takes no unit") {
    Semaphore semaphore;
    Stage stage;
    Actor& waiter = stage.spawn();
    stage.down(waiter, semaphore, 10);
    Stage::pass_time(10);
    semaphore.up(stage.guard);
    CHECK(waiter.resume() == Status::timed_out);
    CHECK(semaphore.value() == 1);
}

TEST_CASE("semaphore: a binary one does not count past one") {
    Semaphore semaphore{0, Semaphore::binary};
    const Stage stage;
    CHECK(semaphore.up(stage.guard) == ok);
    CHECK(semaphore.up(stage.guard) == Status::overflow);
    CHECK(semaphore.value() == 1);
}

TEST_CASE("semaphore: it remembers who took it until it is given back") {
    ThinSemaphore fork{1};
    Stage stage;
    Actor &first = stage.spawn(), &second = stage.spawn();
    stage.down(first, fork);
    stage.down(second, fork);
    CHECK(fork.taker().thread == first.thread.id);
    fork.post(stage.guard);
    CHECK(fork.taker().thread == second.thread.id);
    fork.post(stage.guard);
    CHECK(fork.taker().thread == 0);
}
