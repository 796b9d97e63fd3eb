// What the classes in this folder do about an error that their caller cannot have meant.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

namespace baton {

/// Ends the program, naming the cause, unless `error` is 0.
inline void require(int error, const char* action) {
    if (error == 0) return;
    fprintf(stderr, "cannot %s: %s\n", action, strerror(error));
    abort();
}

/// For objects that the kernel knows by their address: a copy would be a different object.
class Pinned {
public:
    constexpr Pinned() = default;
    Pinned(const Pinned&) = delete;
    Pinned& operator=(const Pinned&) = delete;
};

}  // namespace baton
