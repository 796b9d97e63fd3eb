// What limits.cpp and unix_limits.cpp share.
#pragma once

#include "common.h"

/// Takes things until it is refused, prints how many it got and the error, and gives them back.
/// `take(i)` returns 0 or an error number.
template <typename Take, typename Give>
void exhaust(Take take, Give give, u32 first = 0) {
    u32 count = first;
    int error = 0;
    while ((error = take(count)) == 0) ++count;
    printf("%u %s\n", count, strerrorname_np(error));
    for (u32 i = first; i < count; ++i) give(i);
}
