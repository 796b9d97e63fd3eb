// What the runtime asks of the checker's hooks. Only check.o has these.
#pragma once

#include "runtime/call.h"

/// A token of version 1 must meet the scheduling points and the values that it was found with.
bool is_version_1();

/// In a program that cancels threads, lets the others run before this one looks at its flag.
void before_cancel_test();

/// POSIX lets a cancel overtake the signal that has woken a thread, and on Linux it does.
bool is_cancelled_after_waking();

/// Just before the runtime stores to the program's memory.
void before_store(void* at, size_t size, Site site);

/// Says that this step does something to memory that is not in its log.
void admit_unseen(const char* name, Site site);

/// The next of the calling thread's own sequence, which is the same in every run.
void draw_random_bytes(void* bytes, size_t size);
