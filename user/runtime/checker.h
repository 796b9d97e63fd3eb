// What the runtime tells the checker, beyond its system calls. Only check.o has these.
#pragma once

#include "abi/control.h"
#include "abi/unix.h"
#include "runtime/call.h"

namespace checker {

/// In the first process this becomes the search, and returns once for each schedule.
void start(const char* settings);
int cpu_count();

constexpr i64 boot_date = abi::date_under_checker;
Deadline peek_clock();
/// After a signal has ended a sleep. Only for an alarm is it known how much time had passed.
Deadline time_of_interruption(Deadline deadline);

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

/// Gives a Call::linux_call its deadline, and a site if it has none.
void complete(Request& request, const abi::LinuxCall& what);
/// A Linux call that is no scheduling point.
i64 plain_call(u64 number, u64 a, u64 b, u64 c, u64 d, u64 e, u64 f);

/// The standard stream that the descriptor leads to, or a negative number.
int console_of(int file);
bool orders_output();
i64 read_input(void* bytes, size_t size);
i64 write_output(int stream, const void* bytes, size_t size);

}  // namespace checker
