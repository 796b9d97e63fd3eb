// Recognizes a thread that is spinning.
//
// A thread spins if it comes back to the same point with the same registers and stack, has undone
// all that it changed on the way, and nobody saw those changes. Such a turn of the loop could be
// cut out of the schedule and nothing would differ. This is a rule of thumb. Random schedules use
// it to waste no steps, and a report to say what a thread spins on; no verdict rests on it.
#pragma once

#include "check/search/containers.h"

/// Something that a thread did since the last thing that it can't undo.
struct Deed {
    enum Kind : u8 { read, write, acquire, release, failure, sleep, output } kind;
    u8 size;  // of a read or write
    u32 step;
    u32 seen_at;  // for a write or release: the latest step in which another looked, plus 1
    u64 what;     // an address or an object
    u64 value;    // before it
    bool changes;
    bool is_point;
};

/// One turn of a loop.
struct Turn {
    std::vector<Deed>
        watched;               // the reads and failed tries that decide whether it goes round again
    std::vector<u64> changed;  // addresses and objects
    u32 first_step;
    bool sleeps, prints, fails;
    bool works;  // it holds several locks, or sleeps holding one, which no mere wait does
};

class LoopWatcher {
public:
    void reset();
    /// The thread has done something that it can't take back.
    void forget();
    void note(const Deed& deed);

    /// Hashes the changes so far; changing something back takes it out again.
    u64 changes() const { return changes_; }
    void add_change(u64 what, u64 before, u64 after) {
        changes_ += mix(mix(what, 1), after) - mix(mix(what, 1), before);
    }
    void add_hold(u64 object, int count) { changes_ += mix(object, 2) * count; }

    bool has_been_at(u32 site) const;
    /// `stack` is its hash, or 0 if unknown. Returns whether the thread spins; see `turn`.
    bool arrives(u32 site, u64 stack, u32 next_step);
    const Turn& turn() const { return turn_; }
    /// The last thing that it has tried, or read and not changed itself; or 0.
    u64 last_watched() const;

private:
    struct Visit {
        u64 stack, changes;
        u32 site, first_deed, step;
    };
    bool is_idle_turn(const Visit& start);

    std::vector<Visit> visits_;
    std::vector<Deed> deeds_;
    std::vector<Deed> held_;
    Deed recent_[16] = {};  // the last ones, which are never forgotten
    u32 deed_count_ = 0;
    u64 changes_ = 0;
    Turn turn_{};
};
