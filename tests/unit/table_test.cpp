#include "deadlock/table.h"

#include "catch.h"
#include "dice.h"
#include "matrices.h"

namespace {

struct Storage {
    ResourceTable::Row rows[8];
    ResourceTable::Column columns[4]{};
    ResourceTable::Cell cells[64]{};
    ResourceTable table{{rows, 8}, {columns, 4}, {cells, 64}};
};

struct Solved : Storage {
    explicit Solved(const Matrices& given) {
        table.add_live_groups(given.live_groups);
        for (const u32 total : given.total) table.add_column(total);
        for (const Matrices::Row& row : given.rows) {
            const u32 index = table.add_row({row.group, row.signallers, row.is_gone});
            for (u32 kind = 0; kind < given.total.size(); ++kind) {
                table.allocate(index, kind, row.allocation[kind]);
                if (row.request[kind]) table.request(index, kind, row.request[kind]);
            }
        }
        stuck = table.reduce([&](u32 row, bool goes_on) {
            if (goes_on) order.push_back(row);
        });
    }

    std::vector<u32> order;
    u32 stuck;
};

Matrices random_matrices(Dice& dice) {
    Matrices state;
    state.total.resize(dice.between(1, 4));
    state.live_groups = dice.one_in(3) ? dice.below(8) : 0;
    for (u32 count = dice.between(1, 6); count > 0; --count) {
        Matrices::Row& row = state.rows.emplace_back();
        for (u32& total : state.total) {
            total += row.allocation.emplace_back(dice.below(3));
            row.request.push_back(dice.one_in(2) ? dice.below(5) : 0);
        }
        row.group = 1 << dice.below(3);
        row.signallers = dice.one_in(5) ? dice.between(1, 7) : 0;
        row.is_gone = dice.one_in(12);
    }
    for (u32& total : state.total) total += dice.below(3);
    return state;
}

/// One kind of resource, with what each holds and the most that it may ask for.
Matrices bank(u32 total, const Amounts& held, const Amounts& most) {
    Matrices state{{total}};
    for (size_t i = 0; i < held.size(); ++i) state.rows.push_back({{held[i]}, {most[i] - held[i]}});
    return state;
}

Matrices tape_drives_and_the_rest(const Amounts& third_request) {
    return {{4, 2, 3, 1},
            {{{0, 0, 1, 0}, {2, 0, 0, 1}},
             {{2, 0, 0, 1}, {1, 0, 1, 0}},
             {{0, 1, 2, 0}, third_request}}};
}

}  // namespace

TEST_CASE("table: the lecture's detection example finishes last row first") {
    const Solved solved{tape_drives_and_the_rest({2, 1, 0, 0})};
    CHECK(solved.stuck == 0);
    CHECK(solved.order == std::vector<u32>{2, 1, 0});
}

TEST_CASE("table: with one more request all three are deadlocked") {
    CHECK(Solved{tape_drives_and_the_rest({2, 1, 1, 0})}.stuck == 3);
}

TEST_CASE("table: the bank of ten is safe until A gets a fourth unit") {
    CHECK(Solved{bank(10, {3, 2, 2}, {9, 4, 7})}.order == std::vector<u32>{1, 2, 0});
    CHECK(Solved{bank(10, {4, 2, 2}, {9, 4, 7})}.stuck == 2);
}

TEST_CASE("table: the bank of twelve is safe until the third gets a fifth unit") {
    CHECK(Solved{bank(12, {3, 4, 4}, {4, 8, 12})}.stuck == 0);
    CHECK(Solved{bank(12, {3, 4, 5}, {4, 8, 12})}.stuck == 3);
}

TEST_CASE("table: a row is stuck exactly when no order lets it finish") {
    int free_of_deadlock = 0, partly_stuck = 0;
    for (u64 seed = 0; seed < 5000; ++seed) {
        Dice dice{seed};
        const Matrices state = random_matrices(dice);
        const Solved solved{state};
        const u32 can_finish = state.rows_that_can_finish();
        for (u32 row = 0; row < state.rows.size(); ++row) {
            const bool is_stuck = !(can_finish >> row & 1) && !state.rows[row].is_gone;
            if (solved.table.is_stuck(row) != is_stuck) FAIL("seed " << seed << ", row " << row);
        }
        free_of_deadlock += solved.stuck == 0;
        partly_stuck += solved.stuck > 0 && can_finish != 0;
    }
    CHECK(free_of_deadlock > 500);
    CHECK(partly_stuck > 500);
}

TEST_CASE("table: those in the cycle are culprits and those behind it are not") {
    Solved solved{{{1, 1, 1},
                   {{{1, 0, 0}, {0, 1, 0}},
                    {{0, 1, 0}, {1, 0, 0}},
                    {{0, 0, 1}, {1, 0, 0}},
                    {{0, 0, 0}, {0, 0, 1}}}}};
    REQUIRE(solved.stuck == 4);
    solved.table.find_culprits();
    for (u32 row = 0; row < 4; ++row) CHECK(solved.table.row(row).is_culprit == (row < 2));
}

TEST_CASE_METHOD(Storage, "table: when its storage runs out it says so and writes no further") {
    const int what = GENERATE(0, 1, 2);
    table.add_row({});
    table.add_column(1);
    for (int i = 0; i < 100; ++i) {
        if (what == 0) table.allocate(table.add_row({}), 0, 1);
        if (what == 1) table.allocate(0, table.add_column(1), 1);
        if (what == 2) table.request(0, 0, 1);
    }
    CHECK(table.overflowed());
    table.clear();
    CHECK_FALSE(table.overflowed());
    CHECK(table.row_count() == 0);
}
