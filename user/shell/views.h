// The tables that reports, `ps` and `locks` are made of. Each is whole lines, or empty.
#pragma once

#include "shell/scene.h"

/// "wants forks[1]", "joins eater#2", "sleeps".
std::string activity(const Scene& scene, const Thread& thread);

/// For each thread, what it holds and wants, where, and who is in its way.
std::string holdings_table(const Scene& scene, const Threads& threads);
/// One line for each thread.
std::string thread_table(const Scene& scene, const Threads& threads);
/// One line for each object: its value, holders and waiters.
std::string object_table(const Scene& scene, const std::vector<Key>& keys);
/// Allocation, request, claim and available, for the pools that these threads use.
std::string matrices(const Scene& scene, const Threads& threads);
