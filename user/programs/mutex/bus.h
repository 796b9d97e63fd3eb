// Counts atomic operations. Each takes the cache line from every other CPU, which a read does not.
#pragma once

#include "contest.h"

static Tally atomic_operations;

static int atomic(int result) {
    atomic_operations.add();
    return result;
}

static int compete_and_count(const char* what = "atomic operations") {
    const int status = compete();
    atomic_operations.print(what);
    return status;
}
