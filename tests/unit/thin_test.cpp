// The layer between the plain primitives and a program's memory. The tests play the runtime's part.
#include "calls.h"
#include "leaks.h"
#include "objects/convoy.h"
#include "objects/futex.h"
#include "objects/thin_condition.h"

namespace {

/// A page of a process's memory, with a word that a primitive keeps there.
struct UserWord : Memory {
    UserWord() {
        owner.space = &space;
        REQUIRE(space.map({address, address + page_size, may_read | may_write, false}));
    }
    u64& word() { return *space.translate<u64>(address, may_write); }

    const u64 address = 16 * page_size;
    AddressSpace space;
    Group owner;
};

/// A sem_t that starts at 1.
struct SharedSemaphore : UserWord {
    SharedSemaphore() {
        semaphore.group = &kernel_group;
        semaphore.key = address;
        kernel_group.space = &space;
        REQUIRE(semaphore.share_with_user());
    }
    ~SharedSemaphore() { kernel_group.space = nullptr; }

    abi::UserSemaphore& shared = *space.translate<abi::UserSemaphore>(address, may_write);
    ThinSemaphore semaphore{1};
};

}  // namespace

TEST_CASE_METHOD(UserWord, "futex: it waits only while the word has the expected value") {
    word() = 7;
    Futex futex;
    futex.group = &owner;
    futex.key = address;
    World world;
    const auto wait_while = [&](u32 value) {
        return world.spawn().call(
            [&, value] { return futex.wait_while(world.guard, value, abi::never); });
    };
    CHECK(wait_while(6) == Status::again);
    CHECK(wait_while(7) == Actor::pending);
}

TEST_CASE_METHOD(UserWord, "mutex: while a waiter sleeps the word sends its holder to the kernel") {
    ThinMutex mutex;
    mutex.group = &owner;
    mutex.user_address = address;
    World world;
    Actor& holder = world.spawn();
    holder.call([&] { return mutex.acquire(world.guard, LockMode::mutex); });
    CHECK(word() == holder.thread.id);
    world.spawn().call([&] { return mutex.acquire(world.guard, LockMode::mutex, 100); });
    CHECK(word() == (holder.thread.id | abi::word::call_kernel));
    World::pass_time(100);
    CHECK(word() == holder.thread.id);
}

TEST_CASE_METHOD(UserWord, "mutex: the first waiter finds the holder that the word names") {
    ThinMutex mutex;
    Stage stage;
    Actor &holder = stage.spawn(), &waiter = stage.spawn(1);
    mutex.group = &owner;
    mutex.user_address = address;
    word() = holder.thread.id;
    CHECK(stage.take(waiter, mutex) == pending);
    CHECK(mutex.Mutex::holders().writer == holder.thread.id);
    CHECK(stage.give(holder, mutex) == ok);
    CHECK(word() == waiter.thread.id);
}

TEST_CASE_METHOD(UserWord, "rwlock: more readers than the word can count make no heir") {
    ThinRwLock rwlock;
    rwlock.group = &owner;
    rwlock.user_address = address;
    Stage stage;
    Actor& urgent = stage.spawn(1);
    word() = abi::word::readers;
    stage.take(stage.spawn(), rwlock, LockMode::write, 10);
    for (int i = 0; i < 2; ++i) REQUIRE(stage.take(urgent, rwlock, LockMode::read) == ok);
    stage.give(urgent, rwlock, LockMode::read);
    Stage::pass_time(10);
    CHECK_FALSE(rwlock.in_use());
}

TEST_CASE_METHOD(SharedSemaphore, "semaphore: its count is the program's until a thread waits") {
    Stage stage;
    Actor &first = stage.spawn(), &second = stage.spawn();
    CHECK(shared.state == 1);
    shared.state = 0;
    shared.taker = {first.thread.id, 7};
    CHECK(semaphore.value() == 0);
    CHECK(stage.down(second, semaphore, 10) == pending);
    CHECK(shared.state == abi::UserSemaphore::call_kernel);
    CHECK(semaphore.taker().site == 7);
    SECTION("a post serves the waiter") {
        CHECK(semaphore.post(stage.guard) == ok);
        CHECK(second.resume() == ok);
        CHECK(semaphore.taker().thread == second.thread.id);
    }
    SECTION("the waiter gives up") {
        Stage::pass_time(10);
        CHECK(second.resume() == Status::timed_out);
    }
    CHECK(shared.state == 0);
    CHECK(stage.down(first, semaphore, abi::at_once) == Status::timed_out);
    CHECK(shared.state == 0);
}

TEST_CASE_METHOD(SharedSemaphore, "semaphore: memory that was reused is not believed or written") {
    const Stage stage;
    shared.taker = {5, 5};
    if (GENERATE(true, false))
        shared.home = 5;
    else
        shared.first_units = 5;
    CHECK(semaphore.taker().thread == nobody);
    semaphore.post(stage.guard);
    CHECK((shared.state == 1 && shared.taker.thread == 5));
}

TEST_CASE_METHOD(SharedSemaphore, "convoy: only many turns in one tick make a thread yield") {
    Stage stage;
    Actor &poster = stage.spawn(), &waiter = stage.spawn();
    const auto turns_before_a_yield = [&] {
        u32 turns = 0;
        poster.call([&] {
            while (turns < 1000 && !would_join_convoy(semaphore)) ++turns;
            return ok;
        });
        return turns;
    };
    ++fake_ticks;
    waiter.thread.syscall.is_batons = true;
    stage.down(poster, semaphore);
    stage.down(waiter, semaphore);
    CHECK(turns_before_a_yield() == 1000);
    semaphore.post(stage.guard);
    CHECK(turns_before_a_yield() == 64);
    CHECK(turns_before_a_yield() == 0);
    ++fake_ticks;
    CHECK(turns_before_a_yield() == 64);
    waiter.thread.syscall.is_batons = false;  // it is back in its own code
    CHECK(turns_before_a_yield() == 1000);
}

TEST_CASE_METHOD(UserWord, "condition: the mark is whole only while nobody waits") {
    ThinCondition condition;
    condition.group = &owner;
    condition.key = address;
    auto& shared = *space.translate<abi::UserCondition>(address, may_write);
    const u64 mark = abi::home_mark(address);
    Stage stage;
    condition.wake(stage.guard, false, false);
    CHECK(shared.home == 0);
    condition.wake(stage.guard, false, true);
    CHECK(shared.home == mark);

    shared.lost = {9, 77};
    for (int i = 0; i < 2; ++i)
        stage.spawn().call(
            [&] { return condition.release_and_sleep(stage.guard, nullptr, abi::never, 0); });
    CHECK(shared.home != mark);
    CHECK((condition.last_signal().was_lost && condition.last_signal().by.site == 77));
    CHECK(condition.wake(stage.guard, false, true) == 1);
    CHECK(shared.home != mark);
    CHECK_FALSE(condition.last_signal().was_lost);
    CHECK(condition.wake(stage.guard, true, true) == 1);
    CHECK(shared.home == mark);

    shared.home = 12345;
    condition.wake(stage.guard, false, true);
    CHECK(shared.home == 12345);
}
