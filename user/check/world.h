// The state of one run, which the parts of the conductor share.
#pragma once

#include "check/loop.h"
#include "check/mailbox.h"
#include "check/settings.h"

/// What a thread knows of the past: for finding races, and for telling it the time.
struct Knowledge {
    VectorClock clock;
    u64 time = 0;

    void join(const Knowledge& other) {
        clock.join(other.clock);
        time = std::max(time, other.time);
    }
    void reset() {
        clock.reset();
        time = 0;
    }
};

enum class ActorState : u8 { ready, blocked, spinning, gone };

enum class Timing : u8 {
    untimed,
    may_expire,  // at any step
    patient,     // only when nothing else can run
};

/// The parts of an Actor that start as zeros.
struct ActorFields {
    u32 index;
    abi::ThreadChange identity;
    bool is_buffer;  // under TSO, the actor after a thread's is its store buffer
    ActorState state;
    Point next;
    u64 stack_hash;  // at that point; 0 if it was not worth working out
    u64 last_rsp;    // where it last parked
    u32 stack_block;

    // The call that it is in, if it has blocked there.
    bool is_in_call;
    Request call;
    u64 waits_on;  // that object, or the last one
    Timing timing;
    u64 deadline;
    u32 queued_behind;

    u32 parked_at;            // the step in which it last ran
    UnseenCall unseen_call;   // the outermost that it may still be in
    bool belongs_to_library;  // such a call created it

    bool holds_off;
    bool must_block;  // no more Manner::try_again
    bool must_give_up, was_exiting;
    u32 expiries, spurious_wakeups, clock_reads;
    u32 last_step;     // plus 1
    u32 cancelled_at;  // likewise

    // For --starvation.
    bool is_waiting, is_leaving;
    u32 waiting_since;
};

struct Actor : ActorFields {
    Knowledge knows;
    std::vector<u32> enablers;  // of its next step
    LoopWatcher loop;

    void reset() {
        static_cast<ActorFields&>(*this) = {};
        knows.reset();
        enablers.clear();
        loop.reset();
    }

    /// After a release: what it does from now on is news to whoever acquires.
    void tick() { knows.clock.set(index, knows.clock[index] + 1); }
    bool is_in_first_process() const { return identity.process == 1; }
};

/// Spaces of objects, for Access::object.
enum class Space : u64 { memory, sync, thread, process, cancel, global };
enum class Global : u64 { threads, library, output, names, pools, sections, cpu, everything };
constexpr u8 whole = 0xff;

/// The address or number that `object_in` was given.
inline u64 key_in(u64 object) {
    return object & 0xffff'ffff'ffff;
}

inline u64 object_in(Space space, u64 key, u64 process = 0) {
    return number_of(space) << 60 | (process & 0xfff) << 48 | key_in(key);
}

inline u64 global_object(Global which) {
    return object_in(Space::global, number_of(which));
}

/// A named object is the same in every process.
inline u64 sync_object(const Actor& actor, u64 key) {
    return object_in(Space::sync, key, key < abi::first_address_key ? 0 : actor.identity.process);
}

/// A try that failed or succeeded, for telling a livelock from useful work.
struct Attempt {
    u32 step, actor, site;
    bool failed;
};

class Story;

struct World {
    explicit World(const Rules& its_rules) : rules{its_rules} {}

    const Rules& rules;
    const Setup* setup = nullptr;
    Story* story = nullptr;  // only in a replay
    Recycled<Actor> actors;
    u32 thread_count = 0;

    Step step;
    u32 step_index = 0;
    /// Whether the order in which a queue's two ends are used might matter, as it otherwise
    /// doesn't.
    bool is_strict = false;

    std::vector<Attempt> attempts;
    bool has_progressed = false;  // in this step, so no earlier state can come back
    bool has_changed = false;     // in this step, something that a spinner might be watching

    // Reasons why a search that ends has still not covered everything.
    bool has_limited_expiries = false;
    bool is_inexact = false;
    UnseenCall unseen_call{};  // the first that was made beside another thread

    void touch(u64 object, bool writes = true, u8 parts = whole) {
        step.accesses.push_back({object, parts, writes});
    }

    void progress(Actor& actor) {
        actor.loop.forget();
        has_progressed = true;
    }

    void attempt(const Actor& actor, u32 site, bool failed) {
        attempts.push_back({step_index, actor.index, site, failed});
    }

    /// The woken can't go before this step, nor before what this step's own end waits for.
    void enable(Actor& woken, const Actor& waker) {
        woken.enablers.push_back(step_index);
        woken.enablers.insert(woken.enablers.end(), waker.enablers.begin(), waker.enablers.end());
    }
};
