// Anything that a thread can wait for. The primitives derive from it, and the deadlock detector
// and the reports know them only through it.
#pragma once

#include "abi/thin.h"
#include "sched/wait_queue.h"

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

struct Signal {
    abi::Visit by{};
    bool was_lost = false;
};

/// What reports say about a resource, beside its state.
struct ResourceLabel {
    const char* name = "";
    u32 born = 0;  // where the program made it
    Signal last_signal;
    u64 last_report = 0;  // so that one report describes it once
};

/// Guarded by sched_lock. As it stands it is a plain sleep/wakeup queue.
class Resource : public Link<InLenders> {
public:
    explicit Resource(abi::Kind its_kind) : kind{its_kind} {}
    virtual ~Resource() = default;

    const abi::Kind kind;
    WaitQueue waiters{*this};
    u64 key = reinterpret_cast<u64>(this);  // what its users call it: mostly its address
    Group* group = nullptr;                 // whose threads can reach it; null for everyone's

    /// A waiter has joined the queue, has moved in it, or has left without being served. When the
    /// resource itself wakes one, it needs no telling.
    virtual void queue_changed() {}
    /// A waiter has been woken with what it waited for.
    virtual void served(Thread&) {}
    virtual bool in_use() { return !waiters.empty(); }

    // For the detector.
    virtual u32 total() { return 1; }
    virtual void list_wants(const Thread&, Ledger& ledger) { ledger.wants_signal(*this); }
    virtual void list_holders(Ledger&) {}
    virtual Prospect prospect(const Thread&) { return {Prospect::yes}; }
    CensusMark census_mark;

    // For priority inheritance.
    virtual bool lends_priority() const { return false; }
    Thread* borrower = nullptr;  // runs at the priority of the first waiter

    // For reports.
    virtual u32 value() { return 0; }  // free units, or arrivals, or messages
    virtual Signal last_signal() { return label.last_signal; }
    ResourceLabel label;

    // For the table of a process's objects.
    Resource* next_in_bucket = nullptr;
};
