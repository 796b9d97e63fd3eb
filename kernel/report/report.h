// Describes threads and objects as records. The host, or the shell, turns those into words: it
// knows the program's names and lines. docs/protocol.md has the format. The caller holds
// sched_lock.
#pragma once

#include "process/process.h"
#include "trace/link.h"

struct Finding {
    const char* kind;
    const char* cause = "";
    u64 key = 0;
    u64 address = 0;
    u32 signal = 0;  // that Linux would end the process with
};

/// Opens a report, which is closed when it goes out of scope.
class Report : private Ledger, Pinned {
public:
    Report(const Finding& finding, const Thread* culprit);
    ~Report();

    void describe(Group& group);
    /// Also those that nobody waits for or holds.
    void describe_all_objects(Process& process);

private:
    friend void describe_stopped(Thread& thread);
    Report() = default;

    void describe(Thread& thread);
    void describe(Resource& object);
    void describe_holdings(const Thread& thread);
    void describe_lock(const Thread& thread, const abi::HeldLock& lock);
    void describe_taker(const Group& group, Resource& object);
    void wants(Resource& resource, u32 units) override;
    void wants_signal(Resource& resource) override { wants(resource, 1); }

    const u64 serial_ = next_serial_++;
    bool is_open_ = false;
    const Thread* culprit_ = nullptr;
    const Thread* waiter_ = nullptr;
    static inline u64 next_serial_ = 1;
};

/// Reports the thread's own mistake, and ends its process.
void report_and_end(const Finding& finding, Thread& culprit = current_thread());
/// Describes what the processes' threads are doing. Those that run are owed a second description.
void report_threads(Span<Process*> processes);
/// The same, and ends them.
void report_and_stop(Span<Process*> processes);
/// The second description of a thread that was running during report_threads.
void describe_stopped(Thread& thread);

/// Tells the host that the running thread has made a Linux call that Baton does not have.
void note_missing_call(u64 number);
