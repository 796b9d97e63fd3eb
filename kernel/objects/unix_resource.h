// A pipe, a queue of messages or the like, as the detector and the reports see it. Its key is an
// abi::unix_key. The classes are in unix/.
#pragma once

#include "memory/pages.h"
#include "sched/thread.h"

/// Guarded by sched_lock.
class UnixResource : public Resource {
public:
    UnixResource(abi::Kind its_kind, u64 its_key) : Resource{its_kind} { key = its_key; }

    /// Adds the processes that could end this wait. Returns false if any process could.
    virtual bool list_peers(const Thread&, ProcessSet&) { return false; }
    /// What the waiter wants to do, in a word.
    virtual const char* mode_of(const Thread&) { return ""; }

    using Tell = void(Resource& resource, abi::Visit taker, const char* mode);
    /// Tells of each thread that has taken it, as one takes a lock.
    virtual void list_takers(Tell) {}

    /// That the waiter's own process can run says nothing, so the detector must look in full.
    Prospect prospect(const Thread&) override { return {Prospect::if_holder_does, nullptr}; }
};

/// Null for any other resource.
inline UnixResource* as_unix(Resource& resource) {
    return abi::is_unix_key(resource.key) ? static_cast<UnixResource*>(&resource) : nullptr;
}
