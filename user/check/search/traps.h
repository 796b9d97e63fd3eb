// What a trap means: a set of states with no way out. An endless program has one, and so has one
// that hangs. They differ in what the threads do there, and in what their loops were written to do.
#pragma once

#include "check/search/label.h"

/// What tells a program that is meant to be endless from one that hangs, beside its loops.
struct Intent {
    bool can_end;  // some schedule does
    bool handles_signals;
    Actors endless = 0;  // in some run they have passed the head of an endless loop
};

/// The edges inside a component, summed up.
struct Summary {
    Doings doings;
    Actors enabled = 0;
    std::vector<Event> tries;  // each once

    bool has(Event event, Event::Kind kind) const {
        event.kind = kind;
        return std::ranges::count(tries, event) > 0;
    }
    Actors who(Event::Kind kind) const {
        Actors actors = 0;
        for (const Event& event : tries) actors |= event.kind == kind ? only(event.actor) : 0;
        return actors;
    }
    Actors win_and_lose() const {
        Actors actors = 0;
        for (const Event& event : tries)
            if (event.kind == Event::try_fails && has(event, Event::try_succeeds))
                actors |= only(event.actor);
        return actors;
    }
    /// Those with a try that fails and never succeeds, at one of these sites if they are given.
    Actors keep_failing(Index* sites = nullptr) const {
        Actors actors = 0;
        for (const Event& event : tries)
            if (event.kind == Event::try_fails && !has(event, Event::try_succeeds) &&
                (!sites || sites->value_of(event.site) != none))
                actors |= only(event.actor);
        return actors;
    }
};

/// Each thread that is alive in a trap has at most one of these parts.
struct Roles {
    Actors work = 0;   // in an endless loop, it changes things
    Actors print = 0;  // in an endless loop, it only shows them
    Actors watch = 0;  // in an endless loop, it only looks
    Actors wait = 0;   // it is in a loop that has a way out, and never takes that
    Actors stuck = 0;  // it never runs again

    Actors look_busy = 0;   // those that wait, but change things, and print or hand them on
    Actors only_count = 0;  // those that work, but only look and count how often
    bool is_bare = false;   // while (1);

    /// `waiting` is StateFacts::waiting, and `endless` is Elsewhere's.
    Roles(const Summary& trap, Actors waiting, Actors endless, const Intent& intent);
};

/// What the rest of the graph shows.
struct Elsewhere {
    Actors work = 0, watch = 0;  // in some trap
    Actors get_by = 0;           // in some trap they neither watch, wait nor are stuck
    Actors do_toil = 0;          // on some edge
    Actors do_alter = 0;         // likewise
    Actors endless = 0;          // on some edge they pass the head of an endless loop
    Actors go_round = 0;         // they do that, and toil, in a cycle that has a way out

    void add(const Roles& trap);
};

enum class TrapVerdict { is_meant, spins, deadlock, doubtful };

/// `culprits` gets the threads that a doubt is about.
TrapVerdict judge_trap(const Roles& trap, const Elsewhere& elsewhere, const Intent& intent,
                       Actors& culprits);
