// The kernel has decided who can never run again. Draw an arrow from each of those to the threads
// in its way: the culprits are on a cycle or at a dead end, and the rest are stuck behind them.
#include <algorithm>

#include "shell/explain.h"
#include "shell/names.h"
#include "shell/views.h"

namespace {

struct Diagnosis {
    std::string message;
    std::string advice;
};

bool contains(const Threads& threads, const Thread* thread) {
    return std::find(threads.begin(), threads.end(), thread) != threads.end();
}

Threads arrows_from(const Scene& scene, const Thread& thread) {
    Threads targets;
    for (const Use& wanted : thread.wants)
        for (const Thread* other : scene.blockers(thread, wanted))
            if (other->is_stuck() && other != &thread) targets.push_back(other);
    return targets;
}

bool is_on_cycle(const Scene& scene, const Thread& thread) {
    Threads reached = arrows_from(scene, thread);
    for (size_t i = 0; i < reached.size(); ++i)
        for (const Thread* next : arrows_from(scene, *reached[i]))
            if (!contains(reached, next)) reached.push_back(next);
    return contains(reached, &thread);
}

std::string advice_for_cycle(const Scene& scene, const Threads& cycle) {
    const char* what = "semaphores";
    for (const Thread* thread : cycle)
        for (const Use& wanted : thread->wants) {
            const Key& key = wanted.key;
            const bool is_counted = scene.object(key).number("total") != 1;
            if (key.is_an_end()) return "Release a lock before waiting for a thread that needs it.";
            if (key.kind == "pool" && is_counted)
                return "Requesting everything at once would prevent it, and so would declaring "
                       "claims and booting with the Banker.";
            if (key.kind == "semaphore" && is_counted)
                return "Wait on " + scene.name(key) +
                       " before taking what the thread that would post it needs.";
            if (key.kind != "semaphore") what = "locks";
        }
    return format("Taking these %s in one order everywhere would prevent it.", what);
}

Diagnosis unsignalled(const Scene& scene, const Key& key) {
    const Record facts = scene.object(key);
    const Threads waiting = scene.waiters(key);
    const std::string what = scene.name(key);
    const std::string wait =
        listed(scene.names(waiting)) + (waiting.size() == 1 ? " waits on " : " wait on ") + what;
    const std::string where = prefixed(" at ", line_of_call(facts.number("signalled_at")));
    if (key.kind == "barrier")
        return {what + " needs " + counted(facts.number("total"), "thread") + ", and only " +
                    facts.text("value") + " can come",
                "Make the barrier's count the number of threads that reach it, in every round."};
    if (key.kind == "channel")
        return {wait + ", and nobody is left at its other end",
                "Check that every send has its receive, in the same order."};
    if (key.kind == "semaphore")
        return {wait + ", and nobody is left to post it",
                "Check the semaphore's first value, and that each wait has a post to match."};
    if (facts.number("lost") != 0)
        return {"lost wakeup: " + wait + " for a signal that came too early",
                "When it was signalled" + where +
                    ", nobody was waiting, and a signal is not remembered. Test and wait in one "
                    "step, under a mutex."};
    return {wait + ", and nobody is left to signal it",
            "A signal wakes one waiter, and maybe the wrong one: signal for each, or broadcast."};
}

/// The thread waits for no other stuck thread.
Diagnosis dead_end(const Scene& scene, const Thread& thread) {
    const Key& key = thread.wants[0].key;
    const Threads holders = scene.holders(key);
    const std::string who = scene.thread_name(thread.id);
    const std::string what = scene.name(key);
    const bool is_single = scene.object(key).number("total") == 1;
    if (contains(holders, &thread) && is_single)
        return {who + " waits for " + what + ", which it holds itself",
                "Give it back before taking it again."};
    if (!holders.empty() && holders[0]->has_ended())
        return {scene.thread_name(holders[0]->id) + " ended while holding " + what,
                "Give " + what + " back on every path out of the thread."};
    if (key.is_lock() || key.kind == "pool" || key.is_an_end())
        return {who + " waits for " + what + ", and no thread can ever provide it",
                "Check that the request can be met, and that whoever takes also gives back."};
    for (const Use& held : thread.holds) {
        if (held.key == key || !scene.can_be_held(held.key) || scene.waiters(held.key).empty())
            continue;
        const std::string outer = scene.name(held.key);
        return {
            format("%s waits on %s while it holds %s", who.c_str(), what.c_str(), outer.c_str()),
            format("That shuts out whoever could end the wait. Release %s before waiting on %s, "
                   "or take it afterwards.",
                   outer.c_str(), what.c_str())};
    }
    return unsignalled(scene, key);
}

std::string describe_recovery(const Scene& scene) {
    const Record& recovery = scene.recovery;
    const std::string policy = recovery.text("policy");
    if (policy.empty()) return "";
    if (!recovery.text("failed").empty())
        return "The policy on-deadlock=" + policy + " would free nothing that another thread " +
               (policy == "rollback" ? "waits for, or no thread has a checkpoint" : "waits for") +
               ". The program stops.";
    const std::string victim = scene.thread_name(recovery.number("victim"));
    std::string action = "ended " + victim + " and freed what it held";
    if (policy == "preempt") action = "took " + victim + "'s units, and will give them back";
    if (policy == "rollback") action = "returned " + victim + " to its checkpoint";
    return format(
        "Baton %s. It was the cheapest of %s: it held %s, has priority %lu, and had been "
        "chosen %s before.",
        action.c_str(), counted(recovery.number("candidates"), "candidate").c_str(),
        counted(recovery.number("units"), "unit").c_str(), recovery.number("priority"),
        counted(recovery.number("times"), "time").c_str());
}

std::string describe_behind(const Scene& scene, const Threads& behind, size_t culprits) {
    std::map<std::string, Threads> alike;
    for (const Thread* thread : behind)
        alike[activity(scene, *thread) + prefixed(" at ", thread->line())].push_back(thread);
    std::string lines;
    for (const auto& [wait, threads] : alike) {
        const bool is_one = threads.size() == 1;
        lines +=
            wrapped(format("%s %s stuck behind %s: %s %s", listed(scene.names(threads)).c_str(),
                           is_one ? "is" : "are", culprits == 1 ? "it" : "them",
                           is_one ? "it" : "each", wait.c_str()),
                    "  ", 4);
    }
    return lines;
}

}  // namespace

std::string explain_deadlock(const Scene& scene) {
    Threads cycle;
    Threads dead_ends;
    Threads behind;
    bool wants_pools = false;
    for (const Thread* thread : scene.threads()) {
        if (!thread->is_stuck() || thread->wants.empty()) continue;
        wants_pools |= thread->wants[0].key.kind == "pool";
        if (arrows_from(scene, *thread).empty())
            dead_ends.push_back(thread);
        else
            (is_on_cycle(scene, *thread) ? cycle : behind).push_back(thread);
    }

    Diagnosis diagnosis{"some threads can never run again", ""};
    if (!cycle.empty())
        diagnosis = {counted(cycle.size(), "thread") + " wait for each other",
                     advice_for_cycle(scene, cycle)};
    else if (!dead_ends.empty())
        diagnosis = dead_end(scene, *dead_ends[0]);
    Threads culprits = cycle;
    culprits.insert(culprits.end(), dead_ends.begin(), dead_ends.end());
    const bool has_recovered = scene.recovery.number("victim") != 0;
    return paragraphs(
        {wrapped("deadlock: " + diagnosis.message),
         holdings_table(scene, culprits) + describe_behind(scene, behind, culprits.size()),
         wants_pools ? matrices(scene, scene.threads()) : "",
         wrapped(describe_recovery(scene)) + wrapped(has_recovered ? "" : diagnosis.advice)});
}
