// The child writes letters into a pipe, and the parent reads to the end of the file. The invariant:
// each letter arrives once, and in order.
#pragma once

#include "family.h"

static int letters = 3;

static int ends[2];  // to read from, and to write to

static void child() {
    close(ends[0]);
    for (int i = 0; i < letters; ++i) write(ends[1], &"abcdefghijklmnopqrstuvwxyz"[i % 26], 1);
    close(ends[1]);
}

static void read_to_the_end() {
    int arrived = 0;
    for (char letter = 0; read(ends[0], &letter, 1) == 1; ++arrived) {
        assert(letter == 'a' + arrived);
        printf("the parent reads %c\n", letter);
    }
    assert(arrived == letters);
    puts("the parent sees the end of the file");
}

static int send_letters(int argc, char** argv) {
    read_sizes(argc, argv, {{"LETTERS", letters, 1, 26}});
    pipe(ends);
    fork_and_wait();
    return 0;
}
