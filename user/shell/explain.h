// Puts a finding into words, as the `baton` command does when there is a host.
#pragma once

#include <span>

#include "shell/scene.h"

std::string explain(const Scene& scene);
std::string explain_deadlock(const Scene& scene);

/// With blank lines between those that are not empty.
std::string paragraphs(Words parts);

/// What a thread did, with blanks such as {it} to fill in, and what to do about it.
struct Wording {
    const char* kind;
    const char* cause;
    const char* deed;
    const char* advice;
};

/// The host's, copied by tools/iso/index.py.
extern const std::span<const Wording> wordings;
