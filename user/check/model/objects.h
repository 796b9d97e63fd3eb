// What the search must know about each system call: what it conflicts with, what it orders, and
// which choices it has. The kernel carries the call out; nothing here decides who blocks.
//
// Under the checker every queue is first come, first served. That loses nothing of POSIX's freedom
// for locks and semaphores, because a thread can always be held back just before it joins the
// queue. It also means that joining at one end commutes with a release at the other, so only the
// order of joining is searched. A condition's waiters can be told apart, so there the search
// chooses. Where a thread can't be held back, it only tries, and tries again after each release.
#pragma once

#include "check/model/memory.h"

class Objects {
public:
    Objects(World& world, Memory& memory) : world_{world}, memory_{memory} {}
    void clear();

    /// Fills in what is known about the actor's next call.
    void describe(const Actor& actor, Candidate& candidate);
    /// Before the step: how the thread is to make the call.
    Manner prepare(Actor& actor, u32 variant);
    /// The thread has made the call, and has a result or has blocked.
    void called(Actor& actor, Manner manner, bool has_blocked);
    void returned(Actor& actor, i64 result, bool had_blocked);

    // unix.cpp
    /// The step has begun a Linux call, or gone on with one after a wait.
    void ran_in_unix_call(Actor& actor, bool is_first_step);
    /// `key` is 0 for a use of everything.
    void use_unix(Actor& actor, u64 key, bool changes);

    /// Without a call. What an earlier object at that address knew is not the new one's.
    void initialized(u64 object);

    void blocked(Actor& actor);
    void woken(Actor& actor, Actor* waker);
    void exited(Actor& actor, const Actor& running);
    /// After main's pthread_exit, the C library has the last thread run the destructors.
    void follow_ended_threads(Actor& last);

    bool may_wake_spuriously(const Actor& actor) const;
    /// The object that a call is about, or 0.
    u64 target_of(const Actor& actor, const Request& request) const;
    /// The actor that last took the lock, or a semaphore that began at 1; `none` after a release.
    u32 holder_of(u64 object) { return state_of(object).holder; }
    /// `none` if that is not known.
    u32 units_of(const Actor& actor, u64 semaphore);
    /// Whether the semaphore's nth `down` is known to follow its nth `up`, and no later one.
    bool is_traced(u64 semaphore) { return state_of(semaphore).is_traced; }
    /// Of what is kept here and decides a verdict, though the kernel does not hold it.
    u64 hash() const;

    /// Whether something has been given back to the object since that step.
    bool was_released_since(u64 object, u32 step) { return state_of(object).released_at > step; }

private:
    struct Post {
        u32 step;
        Knowledge knows;

        void reset() { knows.reset(); }
    };

    struct State {
        Knowledge released;         // by everyone
        Knowledge written;          // by the last writer of a readers-writer lock
        std::vector<u32> releases;  // the steps that a writer must follow; a reader, the first
        bool starts_with_writer;
        std::vector<u32> waiters;  // actors
        u32 released_at, seen_at;  // steps plus 1
        Site born;
        u32 holder;  // the actor that has it, if it is a lock or a semaphore that began at 1
        bool is_lock_like;
        u64 object;
        bool is_used;

        // A semaphore whose every unit we can trace to the `up` that gave it.
        bool is_traced;
        u64 first_units;
        Recycled<Post> posts;
        u32 posts_taken;

        u32 posts_left() const { return posts.size() - posts_taken; }

        void reset();
    };

    State& state_of(u64 object);
    u32 chosen_waiter(u64 object, u32 variant);
    void use(Actor& actor, u64 object);
    void hold(Actor& actor, u64 object);
    bool is_patient(const Actor& actor);
    bool shows_waiting(const Actor& actor) const;
    bool may_be_kept_out(const Actor& actor) const;
    void join_queue(u64 object, bool commutes_with_its_like, bool tries, bool failed);
    void release_lock(Actor& actor, u64 object, bool was_reader);
    void acquire_lock(Actor& actor, u64 object, bool is_reader);
    void learn_from_post(Knowledge& learner, const Knowledge& poster, u64 semaphore);
    void post(Actor& actor, u64 object);
    void take_unit(Actor& actor, u64 object, bool tries, bool had_blocked);
    void create(Actor& actor, u64 object);
    void touch_pools(Actor& actor, bool acquires);
    void exchange_knowledge(Actor& actor, u64 object);
    void note_release(Actor& actor, u64 object);
    void note_try(Actor& actor, u64 object, bool failed);
    void note_unix_look(Actor& actor, bool is_failed_try);
    void tell(const Actor& actor, const char* outcome, i64 value);

    World& world_;
    Memory& memory_;
    Index index_;
    Recycled<State> states_;
    std::vector<std::vector<u64>> pools_of_;  // each actor's last list of pools
    bool only_tries_ = false;
    bool in_retry_ = false;
};
