// The event log's records, as the host receives them. See docs/protocol.md.
#pragma once

#include "abi/calls.h"

namespace abi {

enum class EventType : u8 {
    start,     // thread: the creator, or 0; other: the new thread; value: its number in its
               // process; object: its start function; process: the new thread's
    exit,      //
    run,       // it gets the CPU
    ready,     // it loses the CPU but could go on; value: 1 if preempted, 0 if it yields
    block,     // on object (0 for pools: see request), or asleep if kind is none; other: 1 if timed
    wake,      // thread: the waker, or 0 for the clock; other: the woken; value: its -Status
    acquire,   // a lock (value: LockMode) or pool units (value: how many)
    release,   // likewise
    down,      // value: a semaphore's units, a queue's messages or a pipe's bytes, afterwards
    up,        // likewise
    signal,    // a condition, futex or channel; value: threads woken
    create,    // value: a semaphore's or pool's units, or a barrier's parties
    request,   // value: pool units that it is about to wait for; 0 withdraws the request
    claim,     // value: its greatest need
    unsafe,    // the Banker holds its request back; value: how many threads might not finish
    spin,      // it starts to spin on object; its next event of its own ends the spin
    output,    // value: bytes written; other: the file descriptor
    priority,  // value: its effective priority
    deadlocked,  // the detector found it stuck
    victim,      // recovery chose it
    kill,        // thread: the sender, or 0; value: the signal; other: the process that it is for
    handler,     // it begins one; value: the signal
    exec,        // after the start of `other`, which takes over its process; value: the program
};

struct Event {
    u64 time;    // nanoseconds since boot
    u64 object;  // a key, or a thread's or process's id for those kinds
    u32 thread;
    u32 other;
    u32 site;
    u32 value;
    EventType type;
    Kind kind;
    u8 cpu;
    u8 unused;
    u32 process;
};
static_assert(sizeof(Event) == 40);

}  // namespace abi
