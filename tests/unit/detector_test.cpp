// The census and the detector, on live threads. In most tests a bystander runs on, so that it is
// the cheap test that must notice, and not the fact that nobody is left.
#include <algorithm>
#include <set>
#include <utility>

#include "calls.h"
#include "catch.h"
#include "deadlock/census.h"
#include "dice.h"

namespace {

constexpr LockMode reading = LockMode::read, writing = LockMode::write;

struct Objects {
    ThinMutex mutexes[4];
    ThinRwLock rwlocks[2];
    Pool pools[2] = {Pool{3}, Pool{2}};
    Semaphore semaphore;

    ThinMutex &first = mutexes[0], &second = mutexes[1], &third = mutexes[2], &fourth = mutexes[3];
    ThinRwLock& rwlock = rwlocks[0];
    Pool& pool = pools[0];
};

struct Detector : Objects, Stage {
    bool reported(std::initializer_list<const Actor*> culprits) const {
        std::set<const Thread*> expected;
        for (const Actor* actor : culprits) expected.insert(&actor->thread);
        return !deadlocks.empty() &&
               expected == std::set(deadlocks.back().begin(), deadlocks.back().end());
    }

    Actor &bystander = spawn(), &a = spawn(), &b = spawn(), &c = spawn(), &d = spawn();
};

/// `a` reads, and waits for `b`, who is queued to read. Whether that is a deadlock depends on
/// whether `b` is behind the writer `c`. A writer with a deadline keeps the queue from moving.
struct Queue : Detector {
    Queue() {
        second.set_flags(abi::inherits);
        third.set_flags(abi::inherits);
        fourth.set_flags(abi::inherits);
        take(a, rwlock, reading);
        take(b, first);
        take(b, second);
        take(c, third);
        take(a, first);
        take(spawn(50), rwlock, writing, 100);
    }

    Actor& urgent = spawn(20);
};

/// Threads make random calls. Then all that can run give back everything and exit, so those that
/// are left could never have run again. That is the definition, and it needs no table.
struct RandomRun : Detector {
    explicit RandomRun(u64 seed) : dice{seed} {
        all_locks_hand_off = dice.one_in(4);
        if (dice.one_in(2)) first.set_flags(abi::inherits);
        if (dice.one_in(2))
            for (Actor& actor : actors) set_base_priority(guard, actor.thread, dice.below(3));
    }

    virtual ~RandomRun() = default;

    Actor& anyone() { return actors[dice.between(1, actors.size() - 1)]; }

    void give_back_one(Actor& actor) {
        const Thread& thread = actor.thread;
        if (lock_count(thread) > 0) {
            const abi::HeldLock held = lock_at(thread, dice.below(lock_count(thread)));
            if (held.mode == LockMode::mutex)
                give(actor, *reinterpret_cast<ThinMutex*>(held.key));
            else
                give(actor, *reinterpret_cast<ThinRwLock*>(held.key), held.mode);
        } else if (const Holding* holding = thread.held.pools.front()) {
            release(actor, {{&holding->pool, holding->allocation}});
        }
    }

    virtual void make_a_call(Actor& actor) {
        const Deadline deadline = dice.one_in(8) ? dice.between(1, 9) : abi::never;
        const u32 choice = dice.below(40);
        if (choice < 8)
            take(actor, mutexes[dice.below(3)], LockMode::mutex, deadline);
        else if (choice < 20)
            take(actor, rwlocks[dice.one_in(4)], dice.one_in(3) ? writing : reading, deadline);
        else if (choice < 24)
            request(actor, {{&pools[0], dice.below(3)}, {&pools[1], dice.below(2)}}, deadline);
        else if (choice == 24)
            down(actor, semaphore, deadline);
        else if (choice == 25)
            join(actor, anyone());
        else if (choice == 26)
            actor.exit();
        else if (choice == 27)
            pass_time(dice.below(10));
        else
            give_back_one(actor);
    }

    /// No cycle may be left for a later search to find.
    void note_the_accused() {
        Census census;
        census.add_waiting_threads();
        census.table().reduce();
        for (u32 row = 0; row < census.table().row_count(); ++row)
            was_late |= census.table().is_stuck(row) && !census.thread_at(row).detector.is_stuck;
        for (const Actor& actor : actors)
            if (actor.thread.detector.is_stuck) accused.insert(&actor);
    }

    void wind_down() {
        for (size_t round = 0; round < 4 * actors.size(); ++round) {
            pass_time(10);
            while (!semaphore.waiters.empty()) semaphore.up(guard);
            for (Actor& actor : actors) {
                if (&actor == &bystander || actor.resume() == pending) continue;
                while (lock_count(actor.thread) > 0 || !actor.thread.held.pools.empty())
                    give_back_one(actor);
                actor.exit();
            }
            note_the_accused();
        }
    }

    bool is_judged_rightly() {
        for (u32 steps = dice.between(5, 40); steps > 0 && accused.empty(); --steps) {
            Actor& actor = anyone();
            if (actor.is_in_call())
                actor.resume();
            else
                make_a_call(actor);
            note_the_accused();
        }
        wind_down();
        return !was_late && std::all_of(actors.begin(), actors.end(), [&](const Actor& actor) {
            return actor.is_blocked() == accused.contains(&actor);
        });
    }

    Dice dice;
    std::set<const Actor*> accused;
    bool was_late = false;
};

/// The same, with calls that keep moving the waiters of one readers-writer lock about.
struct RandomLoans : RandomRun {
    explicit RandomLoans(u64 seed) : RandomRun{seed} {
        second.set_flags(abi::inherits);
        third.set_flags(abi::inherits);
        for (int i = 0; i < 4; ++i) spawn(dice.below(4));
        take(a, rwlock, reading);
        take(b, first);
        take(dice.one_in(2) ? b : d, second);
        take(c, third);
        take(a, first);
        take(spawn(4), rwlock, writing, dice.between(5, 9));
    }

    void make_a_call(Actor& actor) override {
        const u32 choice = dice.below(8);
        Actor& other = anyone();
        if (choice == 0)
            pass_time(dice.below(8));
        else if (choice == 1 && !other.has_exited())
            set_base_priority(guard, other.thread, dice.below(4));
        else if (choice == 2 && other.is_blocked() && &other != &a)
            withdraw_waiter(guard, other.thread, Status::cancelled);
        else if (&actor == &b || &actor == &c)
            take(actor, rwlock, &actor == &b ? reading : writing);
        else if (ThinMutex& lock = mutexes[dice.between(1, 2)]; lock_count(actor.thread) < 2)
            take(actor, lock, LockMode::mutex, dice.one_in(2) ? dice.between(1, 9) : abi::never);
    }
};

template <typename Run>
void judge_random_runs() {
    int deadlocked = 0;
    constexpr int runs = 5000;
    for (int seed = 0; seed < runs; ++seed) {
        Run run{static_cast<u64>(seed)};
        if (!run.is_judged_rightly()) FAIL("seed " << seed);
        deadlocked += !run.accused.empty();
    }
    CHECK(deadlocked > runs / 10);
    CHECK(deadlocked < runs - runs / 10);
}

}  // namespace

TEST_CASE_METHOD(Detector, "detector: a cycle is reported as it closes") {
    take(a, first);
    take(b, second);
    take(c, first);
    take(a, second);
    CHECK(deadlocks.empty());
    take(b, first);
    CHECK(reported({&a, &b}));
    CHECK(c.thread.detector.is_stuck);
    CHECK_FALSE(d.thread.detector.is_stuck);
}

TEST_CASE_METHOD(Detector, "detector: a cycle may run through a pool and a mutex and a join") {
    request(a, {{&pool, 2}});
    take(b, first);
    take(a, first);
    join(b, c);
    CHECK(deadlocks.empty());
    request(c, {{&pool, 2}});
    CHECK(reported({&a, &b, &c}));
}

TEST_CASE_METHOD(Detector, "detector: a cycle with a way out is not a deadlock") {
    request(c, {{&pool, 2}});
    request(a, {{&pool, 1}});
    take(b, first);
    take(a, first);
    CHECK(request(b, {{&pool, 1}}) == pending);
    CHECK(deadlocks.empty());
}

TEST_CASE_METHOD(Detector, "detector: a cycle with a deadline in it is not a deadlock") {
    take(a, first);
    take(b, second);
    take(a, second, LockMode::mutex, 10);
    CHECK(take(b, first) == pending);
    CHECK(deadlocks.empty());
}

TEST_CASE_METHOD(Detector, "detector: a holder that exits strands its waiters") {
    take(a, first);
    take(b, first);
    a.exit();
    CHECK(deadlocks.size() == 1);
    CHECK(b.thread.detector.is_stuck);
}

TEST_CASE_METHOD(Detector, "detector: a reader that wants to write waits for itself") {
    take(a, rwlock, reading);
    take(a, rwlock, writing);
    CHECK(reported({&a}));
}

TEST_CASE_METHOD(Detector, "detector: a reader behind a writer needs what the writer needs") {
    take(a, rwlock, reading);
    take(b, first);
    take(c, rwlock, writing);
    take(b, rwlock, reading);
    take(a, first);
    CHECK(reported({&a, &b}));
    CHECK(c.thread.detector.is_stuck);
}

TEST_CASE_METHOD(Detector, "detector: a writer that holds nothing can close a cycle") {
    take(d, rwlock, writing);
    take(b, first);
    take(c, rwlock, writing);
    take(b, rwlock, reading);
    give(d, rwlock, writing);
    REQUIRE(take(a, rwlock, reading) == ok);  // it overtakes c, who has not run yet
    take(a, first);
    CHECK(deadlocks.empty());
    REQUIRE(c.resume() == pending);  // and is now in front of b again
    CHECK(reported({&a, &b}));
}

TEST_CASE_METHOD(Queue, "detector: a reader that loses a loan can fall behind a writer") {
    const bool through_a_chain = GENERATE(false, true);
    ThinMutex& link = through_a_chain ? fourth : second;
    if (through_a_chain) {
        take(d, fourth);
        take(d, second);
    }
    take(urgent, link, LockMode::mutex, 10);
    take(b, rwlock, reading);
    take(c, rwlock, writing);
    CHECK(deadlocks.empty());
    SECTION("the lender times out") {
        pass_time(10);
    }
    SECTION("the lender is cancelled") {
        withdraw_waiter(guard, urgent.thread, Status::cancelled);
    }
    SECTION("the lender is lowered") {
        set_base_priority(guard, urgent.thread, 0);
    }
    CHECK(deadlocks.size() == 1);
    CHECK(reported({&a, &b}));
}

TEST_CASE_METHOD(Queue, "detector: a change of a waiter's own priority can close a cycle") {
    set_base_priority(guard, b.thread, 1);
    take(b, rwlock, reading);
    take(c, rwlock, writing);
    CHECK(deadlocks.empty());
    SECTION("the reader is lowered") {
        set_base_priority(guard, b.thread, 0);
    }
    SECTION("the writer is raised") {
        set_base_priority(guard, c.thread, 2);
    }
    CHECK(reported({&a, &b}));
}

TEST_CASE_METHOD(Queue, "detector: a writer that is ahead only until a deadline closes no cycle") {
    take(urgent, third, LockMode::mutex, 10);
    take(c, rwlock, writing);
    take(b, rwlock, reading);
    CHECK(deadlocks.empty());
    SECTION("it falls back, and the reader gets in") {
        pass_time(100);
        CHECK(b.resume() == ok);
        CHECK(deadlocks.empty());
    }
    SECTION("a lender with no deadline keeps it there") {
        take(spawn(1), third);
        CHECK(reported({&a, &b}));
    }
}

TEST_CASE_METHOD(Detector, "detector: a signal may come for as long as any thread can run") {
    down(a, semaphore);
    for (Actor* other : {&b, &c, &d}) other->exit();
    CHECK(deadlocks.empty());
    bystander.exit();
    CHECK(deadlocks.size() == 1);
    CHECK(a.thread.detector.is_stuck);
}

TEST_CASE_METHOD(Detector, "detector: another process can signal only what is shared") {
    const bool is_shared = GENERATE(true, false);
    Group& process = add_group();
    semaphore.group = is_shared ? nullptr : &process;
    Actor& waiter = spawn(0, process);
    down(waiter, semaphore);
    CHECK(waiter.thread.detector.is_stuck == !is_shared);
}

TEST_CASE("detector: a live process that is not among the signallers ends no wait") {
    Semaphore named;
    Stage stage;
    Group &shell = stage.add_group(), &program = stage.add_group();
    shell.bit = kernel_group.bit;
    signallers_of = [](const Thread&, Resource&) { return ~kernel_group.bit; };
    stage.spawn(0, shell);
    Actor& waiter = stage.spawn(0, program);
    stage.down(waiter, named);
    CHECK(waiter.thread.detector.is_stuck);
}

TEST_CASE("detector: a holder that lets go on another CPU as it looks is not taken for lost") {
    struct : Mutex {
        Holders holders() override { return {.writer = std::exchange(in_word, nobody)}; }
        u32 in_word = nobody;
    } mutex;
    Stage stage;
    Actor& holder = stage.spawn();
    holder.call([&] { return mutex.lock(stage.guard); });
    stage.spawn().call([&] { return mutex.lock(stage.guard); });
    mutex.in_word = holder.thread.id;
    Census census;
    census.add_waiting_threads();
    CHECK(census.table().reduce() == 0);
}

TEST_CASE("detector: it reports exactly the threads that never run again") {
    judge_random_runs<RandomRun>();
}

TEST_CASE("detector: it stays exact while priorities move the waiters about") {
    judge_random_runs<RandomLoans>();
}
