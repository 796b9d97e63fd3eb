// Anything that a thread can wait for. The primitives derive from it, and the deadlock detector
// and the reports know them only through it.
#pragma once

#include "abi/events.h"
#include "sched/wait_queue.h"
#include "trace/event_log.h"

struct Group;
struct InLenders;

/// Takes down what a resource says about its waiters and holders.
struct Ledger {
    /// The waiter can go on once this many units are free.
    virtual void wants(Resource& resource, u32 units) = 0;
    /// It can go on only if another thread does something, and any that can reach it might.
    virtual void wants_signal(Resource& resource) = 0;
    /// No `holder` means a thread that is gone without a trace.
    virtual void held_by(Thread*, u32) {}

protected:
    ~Ledger() = default;
};

/// A quick answer to "will this waiter ever go on?"
struct Prospect {
    enum Answer { yes, if_holder_does, unclear } answer;
    Thread* holder = nullptr;  // null if it is gone
};

/// Where a thread or a resource stands in the tables, valid during one census.
struct CensusMark {
    u64 census = 0;
    u32 index = 0;
};

/// Guarded by sched_lock. As it stands it is a plain sleep/wakeup queue.
class Resource : public Link<InLenders> {
public:
    explicit Resource(abi::Kind its_kind) : kind{its_kind} {}
    virtual ~Resource() = default;

    virtual u32 total() { return 1; }
    /// What reports show: free units, or arrivals, or messages.
    virtual u32 value() { return 0; }
    virtual bool in_use() { return !waiters.empty(); }

    virtual void list_wants(const Thread&, Ledger& ledger) { ledger.wants_signal(*this); }
    virtual void list_holders(Ledger&) {}
    virtual Prospect prospect(const Thread&) { return {Prospect::yes}; }

    /// A waiter has joined the queue, has moved in it, or has left without being served.
    virtual void queue_changed() {}
    /// If so, a change in its queue can change a thread's priority.
    virtual bool lends_priority() const { return false; }

    const abi::Kind kind;
    WaitQueue waiters{*this};
    Group* group = nullptr;      // whose threads can reach it; null for everyone's
    Thread* borrower = nullptr;  // runs at the priority of the first waiter
    Resource* next_in_bucket = nullptr;
    CensusMark census_mark;

    // For reports.
    u64 key = reinterpret_cast<u64>(this);
    const char* name = "";
    u32 born = 0;
    u64 last_report = 0;
    struct {
        u32 thread = 0, site = 0;
        bool was_lost = false;
    } last_signal;

protected:
    void note_signal(u32 threads_woken);
};

void log_thread_event(const Thread* thread, abi::EventType type, const Resource* resource,
                      u32 value = 0, u32 other = 0);

/// Logs something that the running thread does.
inline void log_event(abi::EventType type, const Resource& resource, u32 value = 0, u32 other = 0) {
    if (tracing) log_thread_event(&current_thread(), type, &resource, value, other);
}
