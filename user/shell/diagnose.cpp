// The kernel has decided who can never run again. Draw an arrow from each of those to the threads
// in its way: the culprits are on a cycle or at a dead end, and the rest are stuck behind them.
//
// This follows tools/baton_host/reports/explain_deadlock.py, and a test compares the two.
#include "shell/diagnose.h"

#include <algorithm>
#include <optional>
#include <set>

#include "abi/keys.h"
#include "shell/diagnose_processes.h"
#include "shell/names.h"

namespace {

using Arrows = std::map<const Thread*, Threads>;

Threads stuck_among(Threads threads) {
    std::erase_if(threads, [](const Thread* thread) { return !thread->is_stuck(); });
    return threads;
}

/// One of them keeps a lock while it waits, and so shuts out whoever could wake it.
std::optional<Diagnosis> nested(const Scene& scene, const Threads& waiting, const Key& key) {
    for (const Thread* thread : waiting)
        for (const Use& held : thread->holds) {
            Threads shut_out;
            for (const Thread* other : stuck_among(scene.waiters(held.key)))
                for (const Use& wanted : other->wants)
                    if (wanted.key == held.key && !contains(waiting, other) &&
                        contains(scene.blockers(*other, wanted), thread))
                        shut_out.push_back(other);
            if (shut_out.empty() || scene.is_counting(held.key)) continue;
            const std::string outer = scene.name(held.key);
            const Sentences remark = worded(
                "remark", "shut-out", {{"outer", outer}, {"who", listed(scene.names(shut_out))}});
            return diagnosis("nested", both(waiting, shut_out),
                             {{"who", scene.thread_name(thread->id)},
                              {"what", scene.name(key)},
                              {"outer", outer}},
                             remark.text);
        }
    return {};
}

Diagnosis cycle(const Scene& scene, const Threads& threads) {
    for (const Thread* thread : threads) {
        if (const auto found = unserved_pipe(scene, *thread)) return *found;
        if (const Key& key = thread->wants[0].key; scene.is_counting(key))
            if (const auto found = nested(scene, {thread}, key)) return *found;
    }
    std::set<Key> keys;
    std::set<std::string> kinds;
    bool is_unsafe = false;
    bool has_counted_pool = false;
    bool has_writer = false;
    for (const Thread* thread : threads)
        for (const Use& wanted : thread->wants) {
            keys.insert(wanted.key);
            kinds.insert(wanted.key.kind);
            has_writer |= wanted.mode == "write";
            is_unsafe |= wanted.is_unsafe;
            has_counted_pool |=
                wanted.key.kind == "pool" && scene.object(wanted.key).number("total") != 1;
        }
    const char* sort = "cycle/locks";
    if (std::ranges::all_of(keys, &Key::is_an_end))
        sort = "cycle/joins";
    else if (std::ranges::all_of(
                 keys, [](const Key& key) { return key.is_an_end() || key.kind == "pipe"; }))
        sort = has_writer ? "cycle/pipes" : "cycle/reads";
    else if (kinds.contains("pipe"))
        sort = "cycle/pipe-and-lock";
    else if (kinds.contains("child"))
        sort = "cycle/wait-and-lock";
    else if (kinds.contains("thread"))
        sort = "cycle/join-and-lock";
    else if (is_unsafe)
        sort = "cycle/banker";
    else if (has_counted_pool)
        sort = "cycle/pools";
    else if (keys.size() == 1 && kinds.contains("rwlock"))
        sort = "cycle/upgrade";
    else if (kinds.size() == 1 && kinds.contains("semaphore"))
        sort = "cycle/semaphores";
    return diagnosis(sort, threads,
                     {{"count", std::to_string(threads.size())},
                      {"using_the_banker", "booting with the Banker"}},
                     kinds.contains("semaphore") ? worded("remark", "no-owner").text : "");
}

Diagnosis unsignalled(const Scene& scene, const Threads& waiting, const Use& wanted) {
    const std::string& kind = wanted.key.kind;
    const Record facts = scene.object(wanted.key);
    std::string where = prefixed(" at ", line_of_call(facts.number("signalled_at")));
    if (const Thread* signaller = scene.find_thread(facts.number("signaller")))
        where = " by " + scene.thread_name(signaller->id) + where;
    const char* sort = "no-signal/never";
    const char* remark = "";
    if (kind == "barrier") {
        sort = "short-barrier";
    } else if (kind == "channel") {
        sort = "no-signal/channel";
    } else if (kind == "queue" && wanted.mode == "send") {
        sort = "no-signal/full-queue";
    } else if (kind == "queue") {
        sort = facts.number("value") != 0 ? "no-signal/other-type" : "no-signal/empty-queue";
    } else if (wanted.mode == "zero") {
        sort = "no-signal/zero";
    } else if (kind == "semaphore") {
        sort = abi::is_unix_key(wanted.key.address) ? "no-signal/undo" : "no-signal/one-unit";
        if (facts.number("total") != 1) sort = "no-signal/semaphore";
        remark = where.empty() ? "" : "last-posted";
    } else if (facts.number("lost") != 0) {
        sort = "lost-wakeup";
        remark = "lost";
    } else if (!where.empty() && kind == "condition") {
        sort = "no-signal/too-few";
        remark = "last-signalled";
    }
    Blanks blanks = subject(scene, waiting, wanted.key);
    blanks["needed"] = counted(facts.number("total"), "thread");
    blanks["come"] = facts.text("value");
    blanks["other_side"] = wanted.mode == "send" ? "receive from" : "send to";
    return diagnosis(sort, waiting, blanks, worded("remark", remark, {{"where", where}}).text);
}

std::string sort_of_self(const Thread& thread, const Key& key) {
    for (const Use& held : thread.holds)
        if (held.key == key && held.mode == "read" && key.is_lock()) return "self/upgrade";
    return key.kind == "process" ? "self/mutex" : "self/" + key.kind;
}

/// The thread waits for no other stuck thread.
Diagnosis dead_end(const Scene& scene, const Thread& thread) {
    Blanks blanks{{"who", scene.thread_name(thread.id)}};
    const Use& wanted = thread.wants[0];
    const Key& key = wanted.key;
    const Threads blockers = scene.blockers(thread, wanted);
    const Threads fellows = scene.fellows(wanted);
    if (key.kind == "poll") return diagnosis("no-signal/poll", {&thread}, blanks);
    if (const auto found = unserved_pipe(scene, thread)) return *found;
    if (key.carries_signals()) {
        if (const auto found = nested(scene, fellows, key)) return *found;
        if (key.kind == "pipe") return unopened_fifo(scene, wanted);
        if (scene.is_counting(key) || blockers.empty()) return unsignalled(scene, fellows, wanted);
    }
    blanks["what"] = scene.name(key);
    blanks["mode"] = wanted.mode;
    if (contains(blockers, &thread)) return diagnosis(sort_of_self(thread, key), {&thread}, blanks);
    if (blockers.empty() && key.is_lock() && abi::is_shared_key(key.address))
        return diagnosis("exited-holder/shared", fellows, subject(scene, fellows, key));
    Threads ended = blockers;
    std::erase_if(ended, [](const Thread* other) { return !other->has_ended(); });
    if (ended.empty() && !(blockers.empty() && key.is_lock()))
        return diagnosis("stuck", {&thread}, blanks);
    blanks["who"] = ended.empty() ? "a thread" : listed(scene.names(ended));
    return diagnosis(key.kind == "semaphore" ? "exited-holder/semaphore" : "exited-holder",
                     both(ended, fellows), blanks);
}

/// The thread itself, and all that its arrows lead to.
std::set<const Thread*> reached_from(const Thread* first, Arrows& arrows) {
    std::set<const Thread*> reached{first};
    Threads queue{first};
    for (size_t i = 0; i < queue.size(); ++i)
        for (const Thread* next : arrows[queue[i]])
            if (reached.insert(next).second) queue.push_back(next);
    return reached;
}

/// In the order of the cycle, so that each thread waits for the next.
Threads along(Threads left, Arrows& arrows) {
    Threads order;
    for (auto next = left.begin(); !left.empty();) {
        order.push_back(*next);
        left.erase(next);
        const Threads& targets = arrows[order.back()];
        const auto target = std::ranges::find_first_of(targets, left);
        next = target == targets.end() ? left.begin() : std::ranges::find(left, *target);
    }
    return order;
}

/// The groups in which each thread can reach every other: the largest first, and then by id.
std::vector<Threads> groups_of(Threads left, Arrows& arrows) {
    Arrows backwards;
    for (const auto& [thread, targets] : arrows)
        for (const Thread* target : targets) backwards[target].push_back(thread);
    std::ranges::sort(left, {}, &Thread::id);
    std::vector<Threads> groups;
    while (!left.empty()) {
        const auto ahead = reached_from(left[0], arrows);
        const auto behind = reached_from(left[0], backwards);
        Threads group;
        Threads others;
        for (const Thread* thread : left)
            (ahead.contains(thread) && behind.contains(thread) ? group : others).push_back(thread);
        groups.push_back(along(group, arrows));
        left = others;
    }
    std::stable_sort(groups.begin(), groups.end(), [](const Threads& one, const Threads& other) {
        return one.size() > other.size();
    });
    return groups;
}

}  // namespace

Diagnosis diagnosis(const std::string& sort, const Threads& culprits, const Blanks& blanks,
                    const std::string& remark) {
    const Sentences said = worded("deadlock", sort, blanks);
    return {sort, said.text, said.advice, culprits, remark};
}

Blanks subject(const Scene& scene, const Threads& waiting, const Key& key) {
    return {{"who", listed(scene.names(waiting))},
            {"what", scene.name(key)},
            {"wait", waiting.size() == 1 ? "waits" : "wait"}};
}

std::vector<Diagnosis> diagnose(const Scene& scene) {
    const Threads stuck = stuck_among(scene.threads());
    Arrows arrows;
    // A thread that only pauses is no part of the others' trouble, unless it holds what they want.
    bool has_trouble = false;
    Threads in_the_way;
    for (const Thread* thread : stuck)
        for (const Use& wanted : thread->wants) {
            const Threads blockers = stuck_among(scene.blockers(*thread, wanted));
            arrows[thread] = both(arrows[thread], blockers);
            if (wanted.key.kind == "thread" || wanted.key.kind == "child") continue;
            has_trouble = true;
            in_the_way = both(in_the_way, blockers);
        }

    std::vector<Diagnosis> diagnoses;
    Threads explained;
    for (const Threads& group : groups_of(stuck, arrows)) {
        const Thread* first = group[0];
        const bool is_bystander =
            first->wants.empty() && has_trouble && !contains(in_the_way, first);
        if (group.size() > 1)
            diagnoses.push_back(cycle(scene, group));
        else if (!is_bystander && !contains(explained, first) &&
                 reached_from(first, arrows).size() == 1)
            diagnoses.push_back(first->wants.empty()
                                    ? paused(scene, *first)
                                    : with_fork(scene, *first, dead_end(scene, *first)));
        else
            continue;
        explained = both(explained, diagnoses.back().culprits);
    }
    return diagnoses;
}
