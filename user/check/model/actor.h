// A thread, a thread's store buffer or an alarm, as the conductor knows it.
#pragma once

#include "check/model/loop.h"
#include "check/model/processes.h"

/// What a thread, a lock or the like knows of the past: for finding races, and for the time.
struct Knowledge {
    VectorClock clock;
    u64 time = 0;
    u64 name = 0;  // in the graph's labels: an actor's number, or from `name_of`

    void reset() {
        clock.reset();
        time = 0;
    }
};

enum class Holder : u64 {
    released,
    written,
    unit,
    atomic,
    release_fence,
    acquire_fence,
    store,
    past
};

inline u64 name_of(Holder holder, u64 object, u64 place = 0) {
    return mix(mix(number_of(holder) + 1, object), place) | u64{1} << 63;
}

enum class ActorState : u8 {
    ready,
    blocked,
    kept_out,  // of a queue, until the next release, so that it can be overtaken
    gone
};

enum class Timing : u8 {
    untimed,
    may_expire,  // at any step
    patient,     // only when nothing else can run
};

/// The parts of an Actor that start as zeros. Those that decide what happens next must be in
/// StateView::hash_actor.
struct ActorFields {
    u32 index;
    abi::ThreadChange identity;
    bool is_buffer;     // under TSO, the actor after a thread's is its store buffer
    bool is_alarm;      // then is_buffer is set too, for it is no thread: see alarms.cpp
    bool is_forked;     // its process
    bool has_signal;    // to take before it passes its point
    u64 handler_frame;  // above the frames of the outermost handler that it is in, or 0
    ActorState state;
    Point next;
    u64 rsp, rbp;       // where it last parked or blocked
    u64 floor;          // of the program's frames, when its step began
    u64 floor_at_exit;  // the same, when it called `exit`
    u32 stack_block;

    // The call that it is in, if it has blocked there.
    bool is_in_call;
    Request call;
    abi::Topic topic;  // of a Linux call
    u64 waits_on;      // that object, or the last one
    Timing timing;
    u64 deadline;
    u64 time_left;  // for the mailbox

    u32 parked_at;            // the step in which it last ran
    UnseenCall unseen_call;   // the outermost that it may still be in
    bool belongs_to_library;  // such a call created it

    bool holds_off;
    bool must_block;  // no more Manner::try_again
    bool must_give_up, was_exiting;
    bool has_ended_program;  // it is gone, but its stack is still there
    u32 expiries, spurious_wakeups, clock_reads;
    u32 locks_held;
    u32 last_step;     // plus 1
    u32 cancelled_at;  // likewise

    u64 known_stack_hash;  // for StateView; 0 once its process has run

    // For spinners.h.
    bool is_spinning;
    u64 stack_hash;  // 0 if it was not worth working out

    // For starvation.h.
    bool is_waiting, is_leaving, has_failed_try, has_just_drawn;
    u64 waited_for;
    u32 waiting_since;
};

struct Actor : ActorFields {
    Knowledge knows;
    std::vector<u32> enablers;  // of its next step
    std::vector<u64> taken;     // the semaphores that it has taken and not posted since
    std::vector<u64> places;    // for starvation.h
    LoopWatcher loop;

    void reset() {
        static_cast<ActorFields&>(*this) = {};
        knows.reset();
        enablers.clear();
        taken.clear();
        places.clear();
        loop.reset();
    }

    /// After a release: what it does from now on is news to whoever acquires.
    void tick() { knows.clock.set(index, knows.clock[index] + 1); }
    bool is_in_first_process() const { return identity.process == 1; }
    bool is_visible() const { return is_in_first_process() || is_forked; }
    /// Whether its memory can be read, which is then the one that addresses refer to.
    bool visit() const { return is_visible() && ::visit(identity.process); }
    bool is_on_main_stack() const {
        return identity.stack_top > abi::main_stack_top - abi::max_main_stack;
    }
    bool takes_signal() const {
        return has_signal && next.kind != PointKind::start && next.kind != PointKind::resume;
    }
    bool is_alive() const { return state != ActorState::gone && !is_buffer; }
};

/// Spaces of objects, for Access::object.
enum class Space : u64 { memory, sync, thread, process, cancel, global, lifetime };
enum class Global : u64 {
    threads,
    library,
    output,
    names,
    pools,
    sections,
    cpu,
    everything,
    clock,
    unix_calls,
    unix_objects,
    signals
};
constexpr u8 whole = 0xff;

/// The address or number that `object_in` was given.
inline u64 key_in(u64 object) {
    return object & 0xffff'ffff'ffff;
}

inline u64 object_in(Space space, u64 key, u64 process = 0) {
    if (abi::is_shared_key(key)) process = 0;
    return number_of(space) << 60 | (process & 0xfff) << 48 | key_in(key);
}

inline u64 global_object(Global which) {
    return object_in(Space::global, number_of(which));
}

inline u64 address_in(const Actor& actor, u64 address) {
    return object_in(Space::memory, key_for(actor.identity.process, address),
                     actor.identity.process);
}

/// A named object is the same in every process.
inline u64 sync_object(const Actor& actor, u64 key) {
    const u32 process = key < abi::first_address_key ? 0 : actor.identity.process;
    return object_in(Space::sync, key_for(process, key), process);
}
