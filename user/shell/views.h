// The tables that reports, `ps` and `locks` are made of. Each is whole lines, or empty.
#pragma once

#include "shell/scene.h"

/// "wants forks[1] at naive.cpp:9", "joins eater#2 at table.h:63".
std::string waits_of(const Scene& scene, const Thread& thread);

/// For each thread, what it holds and wants, where, and who is in its way. The last taker of a
/// counting semaphore matters only on a cycle, so it is left out unless `with_counting`.
std::string holdings_table(const Scene& scene, const Threads& threads, bool with_counting = false);
/// One line for each thread.
std::string thread_table(const Scene& scene, const Threads& threads);
/// One line for each object: its value, holders and waiters.
std::string object_table(const Scene& scene, const std::vector<Key>& keys);
/// Allocation, request, claim and available, for the pools that these threads use.
std::string matrices(const Scene& scene, const Threads& threads);
