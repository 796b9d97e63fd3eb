// Runs the kernel's ResourceTable on matrices from standard input, for `baton solve`.
//
// In:  the numbers of rows and kinds, each kind's total, then each row's allocation and request.
// Out: `waits ROW` or `finishes ROW` for each row tried, then `culprit ROW` for each culprit.
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <vector>

#include "abi/limits.h"
#include "deadlock/table.h"

namespace {

u32 read_number(u32 most = ~u32{0}) {
    u32 number = 0;
    if (std::cin >> number && number <= most) return number;
    std::fputs("solve: malformed matrices; this program is meant for `baton solve`\n", stderr);
    std::exit(EXIT_FAILURE);
}

template <typename T>
Span<T> span_of(std::vector<T>& storage) {
    return {storage.data(), storage.size()};
}

}  // namespace

int main() {
    std::vector<ResourceTable::Row> rows(read_number(abi::max_threads));
    std::vector<ResourceTable::Column> columns(read_number(abi::max_kinds));
    std::vector<ResourceTable::Cell> cells(2 * rows.size() * columns.size());
    ResourceTable table{span_of(rows), span_of(columns), span_of(cells)};

    for (u32 kind = 0; kind < columns.size(); ++kind) table.add_column(read_number());
    for (u32 row = 0; row < rows.size(); ++row) {
        table.add_row({});
        for (u32 kind = 0; kind < columns.size(); ++kind) table.allocate(row, kind, read_number());
        for (u32 kind = 0; kind < columns.size(); ++kind)
            if (const u32 units = read_number()) table.request(row, kind, units);
    }

    table.reduce(
        [](u32 row, bool goes_on) { std::printf("%s %u\n", goes_on ? "finishes" : "waits", row); });
    table.find_culprits();
    for (u32 row = 0; row < rows.size(); ++row)
        if (table.row(row).is_culprit) std::printf("culprit %u\n", row);
}
