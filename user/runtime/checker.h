// What the runtime tells the checker, beyond its system calls. Only check.o has these.
#pragma once

#include "runtime/call.h"

namespace checker {

/// In the first process this becomes the search, and returns once for each schedule.
void start(const char* settings);
int cpu_count();

/// Time is virtual. The program starts at noon on 1 January 2025.
constexpr i64 boot_date = i64{1735732800} * 1000000000;
Deadline peek_clock();

/// Whether a lock should note where it was first used. That depends on the schedule, and would make
/// equal states differ, so only a replay needs it.
bool keeps_birthplaces();
/// Main's variables lie above this if another thread may know of them. 0 until there is one.
extern u64 lowest_frame_of_main;
extern u64 frame_of_mains_caller;

/// The kernel has made an object for a semaphore that was never initialized at this address.
void adopted(u64 key);
void before_join(u32 thread, Site site);
/// Returns when the search wants the thread created.
void before_create(Site site);
/// Whether some schedule cancels a thread.
bool has_cancels();
void before_cancel(u32 thread, Site site);

enum class SectionMove { enter, enter_shared, leave };
/// Returns when the search wants the move made.
void before_section(u64 key, SectionMove move, Site site);

i64 read_input(void* bytes, size_t size);
i64 write_output(int file, const void* bytes, size_t size);

}  // namespace checker
