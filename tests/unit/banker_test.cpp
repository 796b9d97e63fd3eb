// Pools, and the Banker who guards them, on live threads.
#include "sync/banker.h"

#include <optional>

#include "calls.h"
#include "catch.h"
#include "dice.h"
#include "matrices.h"

namespace {

struct Pools {
    std::deque<Pool> pools;
};

/// Threads that each ask for their whole claim, a random piece at a time, and then give it back.
/// In `books` a row's request is what is left of its claim.
struct Workload : Pools, Stage {
    Workload(u64 seed, bool with_banker) : dice{seed} {
        banker_is_on = with_banker;
        for (u32 kinds = dice.between(1, 3); kinds > 0; --kinds)
            pools.emplace_back(books.total.emplace_back(dice.between(1, 6)));
        for (u32 threads = dice.between(2, 4); threads > 0; --threads) {
            const Amounts most = some_of(books.total);
            books.rows.push_back({Amounts(pools.size()), most});
            require(claim(spawn(), units(most)) == ok, "a claim within the total is accepted");
        }
    }

    Amounts some_of(Amounts amounts) {
        for (u32& amount : amounts) amount = dice.below(amount + 1);
        return amounts;
    }

    std::vector<Units> units(const Amounts& amounts) {
        std::vector<Units> list(pools.size());
        for (size_t kind = 0; kind < pools.size(); ++kind)
            list[kind] = {&pools[kind], amounts[kind]};
        return list;
    }

    Matrices after_granting(u32 row, const Amounts& piece) const {
        Matrices after = books;
        for (size_t kind = 0; kind < pools.size(); ++kind) {
            after.rows[row].allocation[kind] += piece[kind];
            after.rows[row].request[kind] -= piece[kind];
        }
        return after;
    }

    void finish(u32 row) {
        release(actors[row], units(books.rows[row].allocation));
        actors[row].exit();
        books.rows[row].allocation = books.rows[row].request = Amounts(pools.size());
    }

    /// Runs until no thread can, and returns whether all have finished.
    bool run() {
        while (run_queue.front()) {
            const u32 row = dice.below(actors.size());
            if (actors[row].is_woken()) actors[row].resume();
            if (actors[row].is_in_call()) continue;
            if (books.rows[row].request == Amounts(pools.size())) {
                finish(row);
                continue;
            }
            const Amounts piece = some_of(books.rows[row].request);
            books = after_granting(row, piece);  // by the time that it runs again
            request(actors[row], units(piece));
        }
        return kernel_group.thread_count == 0;
    }

    Dice dice;
    Matrices books;
};

}  // namespace

TEST_CASE("pool: a request that fits goes ahead of an older one that does not") {
    Pool pool{4};
    Stage stage;
    Actor &holder = stage.spawn(), &large = stage.spawn(), &small = stage.spawn();
    stage.request(holder, {{&pool, 4}});
    stage.request(large, {{&pool, 3}});
    stage.request(small, {{&pool, 1}});
    stage.release(holder, {{&pool, 2}});
    CHECK(small.resume() == ok);
    CHECK(large.is_blocked());
    stage.release(holder, {{&pool, 2}});
    CHECK(large.resume() == ok);
}

TEST_CASE("pool: a request to several pools takes nothing until it can take all") {
    Pool tapes{1}, plotters{1};
    Stage stage;
    Actor &holder = stage.spawn(), &waiter = stage.spawn();
    stage.request(holder, {{&plotters, 1}});
    CHECK(stage.request(waiter, {{&tapes, 1}, {&plotters, 1}}) == pending);
    CHECK(tapes.available == 1);
    stage.release(holder, {{&plotters, 1}});
    CHECK(waiter.resume() == ok);
    CHECK(tapes.available + plotters.available == 0);
}

TEST_CASE("pool: more than exists or is held or was claimed is an error") {
    Pool pool{4};
    Stage stage;
    Actor& actor = stage.spawn();
    CHECK(stage.request(actor, {{&pool, 5}}) == Status::invalid);
    CHECK(stage.request(actor, {{&pool, 3}, {&pool, 2}}) == Status::invalid);
    CHECK(stage.claim(actor, {{&pool, 5}}) == Status::invalid);
    banker_is_on = true;
    CHECK(stage.claim(actor, {{&pool, 2}}) == ok);
    CHECK(stage.request(actor, {{&pool, 2}}) == ok);
    CHECK(stage.request(actor, {{&pool, 1}}) == Status::not_permitted);
    CHECK(stage.release(actor, {{&pool, 2}, {&pool, 1}}) == Status::not_permitted);
    CHECK(pool.available == 2);
}

TEST_CASE("banker: an unsafe request waits until it is safe") {
    Pool pool{10};
    Stage stage;
    banker_is_on = true;
    Actor &a = stage.spawn(), &b = stage.spawn(), &c = stage.spawn();
    for (const auto& [actor, held, most] : {std::tuple{&a, 3U, 9U}, {&b, 2U, 4U}, {&c, 2U, 7U}}) {
        REQUIRE(stage.claim(*actor, {{&pool, most}}) == ok);
        REQUIRE(stage.request(*actor, {{&pool, held}}) == ok);
    }
    CHECK(stage.request(a, {{&pool, 1}}) == pending);
    CHECK(is_held_back(a.thread));
    CHECK(stage.claim(b, {{&pool, 10}}) == Status::busy);
    stage.release(c, {{&pool, 2}});
    CHECK(a.resume() == ok);
}

TEST_CASE("banker: it grants a request exactly when some order of completion remains") {
    int granted = 0, held_back = 0;
    for (u64 seed = 0; seed < 1000; ++seed) {
        Workload work{seed, true};
        for (int step = 0; step < 10; ++step) {
            const u32 row = work.dice.below(work.actors.size());
            const Amounts piece = work.some_of(work.books.rows[row].request);
            const Matrices after = work.after_granting(row, piece);
            const bool fits = work.books.can_go_after(0, {{}, piece});
            const bool is_safe = fits && after.is_safe();
            const Status status = work.request(work.actors[row], work.units(piece), abi::at_once);
            if ((status == ok) != is_safe) FAIL("seed " << seed << ", step " << step);
            if (is_safe) work.books = after;
            granted += is_safe;
            held_back += fits && !is_safe;
        }
    }
    CHECK(granted > 1000);
    CHECK(held_back > 100);
}

TEST_CASE("banker: no workload deadlocks under it though some do without it") {
    int deadlocked_without = 0;
    for (u64 seed = 0; seed < 2000; ++seed) {
        for (const bool with_banker : {true, false}) {
            Workload work{seed, with_banker};
            const bool finished = work.run();
            if (with_banker && !finished) FAIL("seed " << seed << " deadlocked");
            if (finished != work.deadlocks.empty()) FAIL("seed " << seed << " was misjudged");
            deadlocked_without += !finished;
        }
    }
    CHECK(deadlocked_without > 50);
}

TEST_CASE("Banker: a pool that goes takes its claims along, and those held back are served") {
    Pool kept{1};
    std::optional<Pool> doomed{1};
    Stage stage;
    banker_is_on = true;
    Actor &leaver = stage.spawn(), &waiter = stage.spawn();
    stage.spawn();  // so that the wait is no deadlock
    stage.claim(leaver, {{&*doomed, 1}});
    stage.request(leaver, {{&*doomed, 1}});
    stage.claim(waiter, {{&*doomed, 1}, {&kept, 1}});
    leaver.exit();
    CHECK(stage.request(waiter, {{&kept, 1}}) == pending);
    doomed.reset();
    CHECK(waiter.resume() == ok);
}
