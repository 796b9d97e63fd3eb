// The lectures' matrices, written out in full, and a search that tries every order on them. It
// shares no code with the kernel's algorithm, which it is there to judge.
#pragma once

#include <vector>

#include "abi/types.h"

using Amounts = std::vector<u32>;

struct Matrices {
    struct Row {
        Amounts allocation, request;
        u64 group = 1, signallers = 0;
        bool is_gone = false;
    };

    /// The rows, as a set of bits, that finish in at least one order.
    u32 rows_that_can_finish() const {
        std::vector<bool> is_reachable(size_t{1} << rows.size());
        is_reachable[0] = true;
        u32 ever = 0;
        for (u32 finished = 0; finished < is_reachable.size(); ++finished) {
            if (!is_reachable[finished]) continue;
            ever |= finished;
            for (u32 next = 0; next < rows.size(); ++next)
                if (can_go_after(finished, rows[next])) is_reachable[finished | 1 << next] = true;
        }
        return ever;
    }

    /// Whether one order finishes all the rows that have not yet `finished`.
    bool is_safe(u32 finished = 0) const {
        if (finished + 1 == u32{1} << rows.size()) return true;
        for (u32 next = 0; next < rows.size(); ++next)
            if (!(finished >> next & 1) && can_go_after(finished, rows[next]) &&
                is_safe(finished | 1 << next))
                return true;
        return false;
    }

    bool can_go_after(u32 finished, const Row& row) const {
        u64 live = live_groups;
        for (u32 other = 0; other < rows.size(); ++other)
            if (finished >> other & 1) live |= rows[other].group;
        if (row.is_gone || (row.signallers && !(row.signallers & live))) return false;
        for (u32 kind = 0; kind < total.size(); ++kind) {
            u32 needed = row.request[kind];
            for (u32 other = 0; other < rows.size(); ++other)
                if (!(finished >> other & 1)) needed += rows[other].allocation[kind];
            if (needed > total[kind]) return false;
        }
        return true;
    }

    Amounts total;
    std::vector<Row> rows;
    u64 live_groups = 0;
};
