#include "deadlock/table.h"

void ResourceTable::clear() {
    *this = {rows_, columns_, cells_};
}

u32 ResourceTable::add_row(const Row& row) {
    overflowed_ |= row_count_ == rows_.size;
    if (overflowed_) return none;
    rows_[row_count_] = row;
    return row_count_++;
}

u32 ResourceTable::add_column(u32 total) {
    overflowed_ |= column_count_ == columns_.size;
    if (overflowed_) return none;
    columns_[column_count_] = {total, 0};
    return column_count_++;
}

void ResourceTable::add_cell(u32& first, u32 column, u32 units) {
    overflowed_ |= cell_count_ == cells_.size;
    if (overflowed_) return;
    cells_[cell_count_] = {column, units, first};
    first = cell_count_++;
}

void ResourceTable::allocate(u32 row, u32 column, u32 units) {
    if (overflowed_ || units == 0) return;
    columns_[column].available -= units;
    if (row != none) add_cell(rows_[row].allocation, column, units);
}

void ResourceTable::request(u32 row, u32 column, u32 units) {
    if (!overflowed_) add_cell(rows_[row].request, column, units);
}

bool ResourceTable::can_go_on(const Row& row) const {
    if (row.signallers && !(row.signallers & live_groups_)) return false;
    for (u32 at = row.request; at != none; at = cells_[at].next)
        if (cells_[at].units > columns_[cells_[at].column].available) return false;
    return true;
}

void ResourceTable::finish(Row& row) {
    row.can_finish = true;
    live_groups_ |= row.group;
    for (u32 at = row.allocation; at != none; at = cells_[at].next)
        columns_[cells_[at].column].available += cells_[at].units;
}

u32 ResourceTable::count_stuck() const {
    u32 count = 0;
    for (u32 index = 0; index < row_count_; ++index) count += is_stuck(index);
    return count;
}

void ResourceTable::count_wants(const Row& row, int change) {
    for (u32 at = row.request; at != none; at = cells_[at].next) {
        Column& column = columns_[cells_[at].column];
        if (cells_[at].units == 0 || cells_[at].units > column.available)
            column.wanted_by += change;
    }
}

bool ResourceTable::holds_something_wanted(const Row& row) const {
    for (u32 at = row.allocation; at != none; at = cells_[at].next)
        if (columns_[cells_[at].column].wanted_by > 0) return true;
    return false;
}

void ResourceTable::find_culprits() {
    const Span<Row> rows{rows_.data, row_count_};
    for (Row& row : rows) {
        row.is_culprit = !row.can_finish;
        if (row.is_culprit) count_wants(row, +1);
    }
    for (bool progress = true; progress;) {
        progress = false;
        for (Row& row : rows) {
            if (!row.is_culprit || holds_something_wanted(row)) continue;
            row.is_culprit = false;
            count_wants(row, -1);
            progress = true;
        }
    }
    for (const Row& row : rows)
        if (row.is_culprit && !row.is_gone) return;

    // There is no cycle. Then the fault is with whoever keeps others out as it waits for a signal.
    for (const Row& row : rows)
        if (!row.can_finish) count_wants(row, +1);
    for (Row& row : rows)
        row.is_culprit = !row.can_finish && row.signallers && holds_something_wanted(row);
}
