// The numbers that the bakery's customers hold. 0 means that a thread is not interested.
#pragma once

#include "contest.h"

static baton::Shared<int> num[max_threads];

static int highest_number() {
    int highest = 0;
    for (int p = 0; p < threads; ++p) {
        const int number = num[p];
        if (number > highest) highest = number;
    }
    return highest;
}
