// Threads that share memory and objects. A Process is a group. The kernel's own has the idle
// threads, and those of tests/kernel/.
#pragma once

#include "lib/list.h"
#include "memory/address_space.h"

struct Thread;
struct InGroup;

struct Group : Link<Group> {
    u32 id = 0;
    u32 slot = 0;  // in the table of processes
    u64 bit = 0;   // in the detector's sets of groups; past 64 some share one, and look live longer
    AddressSpace* space = nullptr;
    i64 block_offset = 0;  // of each thread's abi::ThreadBlock from its FS base, or 0

    Atomic<u64> cpu_time;  // of all its threads, counted in whole ticks

    // Guarded by sched_lock.
    List<Thread, InGroup> threads;  // with those that exited holding something
    u32 thread_count = 0;           // without them
    u32 live_count = 0;  // threads that need no other in order to run again, and an alarm
    u32 next_number = 0;
    bool is_dying = false;
};

// Guarded by sched_lock.
extern Group kernel_group;
extern List<Group, Group> all_groups;
