// What happens along one edge of the graph of states: a thread's step, and the steps that were
// merged with it. Races and livelocks are found from the labels, without running the program.
#pragma once

#include "check/search/containers.h"

/// A set of actors. The graph has room for this many.
using Actors = u64;
constexpr u32 max_graph_actors = 64;

constexpr Actors only(u32 actor) {
    return Actors{1} << actor % max_graph_actors;
}

/// A knower is whatever can know of an access: an actor, by its number, or a lock, a semaphore's
/// unit and so on, by a number from max_graph_actors up.
struct Event {
    enum Kind : u8 {
        access,  // to the bytes from `a` to `b`
        renew,   // those bytes are given out afresh, and have no past
        flow,    // knower `b` learns all that knower `a` knows
        forget,  // knower `a` knows nothing
        try_fails,
        try_succeeds,
    } kind;
    u8 actor = 0;
    bool writes = false, is_atomic = false;
    bool is_known_to_race = false;
    u32 site = 0;
    u64 a = 0, b = 0;

    auto operator<=>(const Event&) const = default;
};

/// For each kind of thing that tells working from waiting, the actors that do it.
struct Doings {
    Actors run = 0;
    Actors read = 0;             // memory that others might change, or they fail a try
    Actors change = 0;           // such memory
    Actors look = 0, alter = 0;  // those two, leaving out counts that are only printed
    Actors call = 0;             // anything but a sleep or a yield
    Actors pause = 0;            // sleep or yield
    Actors print = 0;
    Actors busy = 0;   // hold two locks, or sleep holding one
    Actors work = 0;   // give another thread something, or enter a Section
    Actors retry = 0;  // fail a try of std::lock's, which is sure to win in the end
    Actors turn = 0;   // pass the head of a loop that is written to be endless

    void add(const Doings& other) {
        run |= other.run;
        read |= other.read;
        change |= other.change;
        look |= other.look;
        alter |= other.alter;
        call |= other.call;
        pause |= other.pause;
        print |= other.print;
        busy |= other.busy;
        work |= other.work;
        retry |= other.retry;
        turn |= other.turn;
    }
    bool operator==(const Doings&) const = default;
};

struct Label {
    std::vector<u8> merged;  // the actors of the steps after the first
    std::vector<Event> events;
    Doings doings;

    void reset() {
        merged.clear();
        events.clear();
        doings = {};
    }
    bool operator==(const Label&) const = default;
};
