// The state of one run, which the parts of the model share.
#pragma once

#include "check/model/clock.h"
#include "check/model/lessons.h"
#include "check/search/races.h"
#include "check/settings.h"

class Growth;
class Story;

struct World {
    explicit World(const Rules& its_rules) : rules{its_rules} {}

    const Rules& rules;
    const Setup* setup = nullptr;
    Recycled<Actor> actors;
    u32 thread_count = 0;
    Clock clock{*this};

    // Those who listen, if any.
    Story* story = nullptr;
    Label* label = nullptr;
    Growth* growth = nullptr;
    bool watches_loops = false;
    bool finds_races = true;

    Step step;
    u32 step_index = 0;
    /// Whether the order in which a queue's two ends are used might matter, as it otherwise
    /// doesn't.
    bool is_strict = false;
    bool has_changed = false;   // in this step, something that a spinner might be watching
    Actors have_failed = 0;     // a try
    bool has_kept_out = false;  // some thread, in this run
    bool has_forked = false, has_alarms = false;  // likewise

    // These last from run to run.
    Lessons lessons;
    Actors have_turned = 0;  // in an endless loop
    Index knowers;           // their numbers in labels, by name
    // Reasons why a search that ends has still not covered everything.
    bool has_limited_expiries = false;
    bool is_inexact = false;
    bool has_skipped_spurious = false;  // time has passed while a thread could still wake so
    bool has_drawn = false;             // a number from `rand`, and that may matter
    Site divisible_site = 0;   // of a racing access that the machine would make in several steps
    UnseenCall unseen_call{};  // the first that was made beside another thread

    bool is_version_1() const { return rules.version == 1; }

    /// The alarm of the actor's process, if that is set.
    const Actor* alarm_for(const Actor& actor) const;
    /// Whether that goes off before the actor's timed wait ends, however late either thread is.
    bool must_see_alarm(const Actor& actor) const {
        const Actor* alarm = has_alarms ? alarm_for(actor) : nullptr;
        return alarm && alarm != &actor && alarm->deadline <= actor.deadline;
    }

    void touch(u64 object, bool writes = true, u8 parts = whole) {
        if (finds_races) step.accesses.push_back({object, parts, writes});
    }

    /// The actor has done something that no spin loop does.
    void progress(Actor& actor) { actor.loop.forget(); }

    /// The woken can't go before this step, nor before what this step's own end waits for.
    void enable(Actor& woken, const Actor& waker) {
        woken.enablers.push_back(step_index);
        woken.enablers.insert(woken.enablers.end(), waker.enablers.begin(), waker.enablers.end());
    }

    // All knowledge passes through these, so that a label has it too.
    void learn(Knowledge& learner, const Knowledge& source) {
        learner.clock.join(source.clock);
        learner.time = std::max(learner.time, source.time);
        if (label) record_flow(source.name, learner.name);
    }
    void forget(Knowledge& knowledge) {
        knowledge.reset();
        if (label) label->events.push_back({.kind = Event::forget, .a = knower(knowledge.name)});
    }
    void replace(Knowledge& learner, const Knowledge& source) {
        forget(learner);
        learn(learner, source);
    }
    /// For what is named after its place in a queue.
    void rename(Knowledge& knowledge, u64 name);

    void does(const Actor& actor, Actors Doings::* what, bool is_so = true) {
        if (label && is_so) label->doings.*what |= only(actor.index);
    }
    void attempt(Actor& actor, Site site, bool failed);
    void record(const MemoryAccess& access) {
        if (label) record(Event::access, access);
    }
    void record(Event::Kind kind, const MemoryAccess& access);

private:
    u64 knower(u64 name);
    void record_flow(u64 from, u64 to);
};
