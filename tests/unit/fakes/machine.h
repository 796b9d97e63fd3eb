// What is left of the machine on the host: one CPU, some memory, and a panic that throws.
#pragma once

#include <stdexcept>

struct Panic : std::logic_error {
    using std::logic_error::logic_error;
};

/// Gives the kernel its memory and its tables. Only the first call does anything.
void boot_fake_machine();
