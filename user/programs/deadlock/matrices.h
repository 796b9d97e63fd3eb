// Live threads that act out an allocation matrix and a request matrix, one thread for each row.
#pragma once

#include "../demo.h"

constexpr int max_kinds = 4;

struct Row {
    const char* name;
    unsigned allocation[max_kinds];
    unsigned request[max_kinds];
};

static std::initializer_list<baton::Pool*> kinds;
static std::initializer_list<Row> rows;
static pthread_barrier_t all_allocated;

/// One row of a matrix, in the form that the pools take and in the form that we print.
struct PoolVector {
    baton::Units entries[max_kinds];
    size_t count;
    char text[4 * max_kinds];
};

static PoolVector vector_of(const unsigned units[]) {
    PoolVector vector{};
    int length = 0;
    for (baton::Pool* pool : kinds) {
        if (*units > 0) vector.entries[vector.count++] = pool->units(*units);
        length += snprintf(vector.text + length, sizeof vector.text - length, " %u", *units++);
    }
    return vector;
}

static void process(int i) {
    const Row& row = rows.begin()[i];
    call_me(i, row.name);
    unsigned sum[max_kinds];
    for (int kind = 0; kind < max_kinds; ++kind)
        sum[kind] = row.allocation[kind] + row.request[kind];
    const PoolVector allocation = vector_of(row.allocation);
    const PoolVector request = vector_of(row.request);
    const PoolVector everything = vector_of(sum);

    baton::request(allocation.entries, allocation.count);
    say(i, "holds%s and requests%s", allocation.text, request.text);
    pthread_barrier_wait(&all_allocated);

    if (request.count > 0)
        baton::request(request.entries, request.count);
    else
        pause_ms(100);  // works for a while, so that a run has the others waiting
    say(i, "finishes and gives back%s", everything.text);
    baton::release(everything.entries, everything.count);
}

static int act_out(std::initializer_list<baton::Pool*> pools, std::initializer_list<Row> table) {
    kinds = pools;
    rows = table;
    pthread_barrier_init(&all_allocated, nullptr, rows.size());
    start("process", process, static_cast<int>(rows.size()));
    join_all();
    for (baton::Pool* pool : kinds) assert(pool->available() == pool->total());
    puts("every unit is free again");
    return 0;
}
