// The lectures' matrices, and the one algorithm that both detects and avoids deadlock.
// Nothing here knows about threads or hardware; `baton solve` runs this same file on the host.
#pragma once

#include "lib/basics.h"

/// A row is a thread and a column a resource. Most entries are zero, so only the others are kept.
class ResourceTable {
public:
    static constexpr u32 none = ~u32{0};

    struct Cell {
        u32 column;
        u32 units;
        u32 next;  // in the same row of the same matrix
    };

    struct Row {
        u64 group = 1;         // one bit, for its process
        u64 signallers = 0;    // if any, it also needs a thread of one of these groups to go on
        bool is_gone = false;  // it has exited, and will never give back what it holds

        bool can_finish = false;  // the result of `reduce`
        bool is_culprit = false;  // the result of `find_culprits`
        u32 allocation = none, request = none;
    };

    struct Column {
        i64 available;
        u32 wanted_by;  // culprits that it keeps waiting
    };

    ResourceTable() = default;
    ResourceTable(Span<Row> rows, Span<Column> columns, Span<Cell> cells)
        : rows_{rows}, columns_{columns}, cells_{cells} {}

    void clear();

    // If the storage runs out, these do nothing but set `overflowed`.
    u32 add_row(const Row& row);
    u32 add_column(u32 total);
    /// Takes the units from `available`. With `none` for the row they never come back.
    void allocate(u32 row, u32 column, u32 units);
    /// A request for no units marks what a waiter for a signal is waiting at.
    void request(u32 row, u32 column, u32 units);
    /// These groups have threads outside the table that can go on.
    void add_live_groups(u64 groups) { live_groups_ |= groups; }

    /// Finds a row whose request can be met, supposes that it finishes and gives back all it has,
    /// and repeats. Returns how many are left: they are deadlocked. With each row's remaining need
    /// as its request this is the Banker's safety test, and the state is safe if none are left.
    /// `observe(row, can_go_on)` is called for each row tried, before it gives anything back.
    template <typename Observer>
    u32 reduce(Observer observe) {
        for (bool progress = true; progress;) {
            progress = false;
            for (u32 index = 0; index < row_count_; ++index) {
                if (!is_stuck(index)) continue;
                const bool goes_on = can_go_on(rows_[index]);
                observe(index, goes_on);
                if (goes_on) finish(rows_[index]);
                progress |= goes_on;
            }
        }
        return count_stuck();
    }
    u32 reduce() {
        return reduce([](u32, bool) {});
    }

    /// After `reduce`: tells those that others wait for from those that are only stuck behind them.
    void find_culprits();

    bool is_stuck(u32 row) const { return !rows_[row].can_finish && !rows_[row].is_gone; }
    bool overflowed() const { return overflowed_; }
    u32 row_count() const { return row_count_; }
    Row& row(u32 index) const { return rows_[index]; }
    const Column& column(u32 index) const { return columns_[index]; }

private:
    void add_cell(u32& first, u32 column, u32 units);
    bool can_go_on(const Row& row) const;
    void finish(Row& row);
    u32 count_stuck() const;
    void count_wants(const Row& row, int change);
    bool holds_something_wanted(const Row& row) const;

    Span<Row> rows_;
    Span<Column> columns_;
    Span<Cell> cells_;
    u32 row_count_ = 0, column_count_ = 0, cell_count_ = 0;
    u64 live_groups_ = 0;
    bool overflowed_ = false;
};
