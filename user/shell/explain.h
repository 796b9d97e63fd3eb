// Puts a finding into words, as the `baton` command does when there is a host.
#pragma once

#include "shell/scene.h"

std::string explain(const Scene& scene);
std::string explain_deadlock(const Scene& scene);

/// With blank lines between those that are not empty.
std::string paragraphs(Words parts);
