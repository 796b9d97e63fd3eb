// The name of a file, as text alone.
#pragma once

#include "abi/calls.h"
#include "abi/limits.h"

/// Absolute, with no `.`, no `..` and no slash at its end. The root is the empty string.
struct Path {
    /// Follows `given` from the folder `from`.
    abi::Status set(const char* from, const char* given);
    bool is_in(const char* folder) const;

    char text[abi::max_path];
    bool must_be_folder = false;  // it was given with a slash at its end
};

/// What follows the last slash, or all of it.
const char* last_part(const char* path);
