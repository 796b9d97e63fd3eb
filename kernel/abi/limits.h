// Every limit that a program can reach. Past one, the call fails and Baton names the limit.
#pragma once

#include "abi/types.h"

namespace abi {

constexpr u32 max_cpus = 8;
constexpr u32 max_processes = 512;       // with those that have ended and were not waited for
constexpr u32 max_spawned = 64;          // Call::spawn makes none beyond this many
constexpr u32 max_threads = 1024;        // in one process
constexpr u32 max_objects = 65536;       // in use in one process
constexpr u32 max_named_objects = 1023;  // in the machine
constexpr u32 max_kinds = 64;            // pools in one request, or held and claimed by one thread
constexpr u32 max_mappings = 16384;      // in one process
constexpr u32 max_name = 256;            // bytes in an object's name, with the final zero
constexpr u32 max_thread_name = 32;      // likewise
constexpr u32 max_message = 256;         // bytes
constexpr u32 max_capacity = 1024;       // messages in a channel
constexpr u32 max_arguments = 128 * 1024;  // bytes of arguments and environment
constexpr u32 max_record = 2048;           // bytes in a record that a program sends
constexpr u32 max_priority = 99;
constexpr u32 max_hold_off_ms = 200;  // how long a thread can keep preemption off

constexpr u32 max_programs = 15;       // the first and those for exec
constexpr u32 max_descriptors = 1024;  // in one process
constexpr u32 max_open_files = 16384;
constexpr u32 max_files = 8192;
constexpr u32 max_file_size = 128 << 20;
constexpr u32 max_path = 1024;        // bytes, with the final zero
constexpr u32 max_file_locks = 1024;  // on one file
constexpr u32 max_pipes = 1024;
constexpr u32 max_shared_memories = 4096;
constexpr u32 max_ipc_objects = 1024;  // of each kind: sets, queues, segments, POSIX's queues
constexpr u32 max_set_size = 2048;     // semaphores in a set
constexpr u32 max_queue_bytes = 1 << 24;
constexpr u32 max_queued_signals = 1024;  // in one process

/// The main thread's stack grows down from here, by this much at most if setrlimit asks for it.
constexpr u64 main_stack_top = 0x7f00'0000'0000;
constexpr u64 max_main_stack = 255 << 20;

}  // namespace abi
