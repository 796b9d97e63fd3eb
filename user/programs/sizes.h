// Reads a program's sizes from its arguments.
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include <initializer_list>

namespace baton::demo {

struct Size {
    const char* name;
    int& value;  // keeps what it has if the argument is left out
    int least;
    const int& most;  // may be an earlier size
    int preset = value;
};

using Sizes = std::initializer_list<Size>;

[[noreturn]] inline void usage(const char* program, Sizes sizes) {
    fprintf(stderr, "usage: %s", program);
    for (const Size& size : sizes) fprintf(stderr, " [%s]", size.name);
    fprintf(stderr, "\n");
    for (const Size& size : sizes)
        fprintf(stderr, "  %-12s  %d to %d, default %d\n", size.name, size.least, size.most,
                size.preset);
    exit(2);
}

inline void read_sizes(int argc, char** argv, Sizes sizes = {}) {
    int next = 1;
    for (const Size& size : sizes) {
        long value = size.value;
        bool is_number = true;
        if (next < argc) {
            char* end = nullptr;
            value = strtol(argv[next], &end, 10);
            is_number = end != argv[next] && *end == '\0';
            ++next;
        }
        if (!is_number || value < size.least || value > size.most) {
            fprintf(stderr, "%s must be a number from %d to %d\n", size.name, size.least,
                    size.most);
            usage(argv[0], sizes);
        }
        size.value = static_cast<int>(value);
    }
    if (next < argc) {
        fprintf(stderr, "one argument too many: %s\n", argv[next]);
        usage(argv[0], sizes);
    }
}

}  // namespace baton::demo
