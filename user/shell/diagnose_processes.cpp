// This follows tools/baton_host/reports/explain_processes.py, and a test compares the two.
#include "shell/diagnose_processes.h"

#include <signal.h>

#include <algorithm>
#include <set>

#include "shell/names.h"

namespace {

bool can_be_shared(const Key& key) {
    return key.is_lock() || key.kind == "semaphore" || key.kind == "condition" ||
           key.kind == "barrier";
}

/// The sites at which its holders took it.
std::vector<u64> takings_of(const Scene& scene, const Key& key) {
    std::vector<u64> sites;
    for (const Thread* holder : scene.holders(key))
        for (const Use& held : holder->holds)
            if (held.key == key) sites.push_back(held.site);
    return sites;
}

Threads stuck_on_copies(const Scene& scene, const Key& key) {
    Threads found;
    for (const Thread* thread : scene.threads())
        for (const Use& wanted : thread->wants)
            if (thread->is_stuck() && wanted.key.address == key.address &&
                wanted.key.kind == key.kind && scene.object(wanted.key).number("alone") != 0)
                found.push_back(thread);
    return found;
}

}  // namespace

Diagnosis paused(const Scene& scene, const Thread& thread) {
    const u64 handled = thread.facts.number("handled");
    u64 blocked = thread.facts.number("blocked");
    // A program that blocks every signal has a SIGCHLD pending without caring for it.
    if (blocked == SIGCHLD && handled != 0) blocked = 0;
    const char* sort = "no-signal/pause";
    if (thread.facts.number("stopped") != 0)
        sort = "stopped";
    else if (blocked != 0)
        sort = "blocked-signal";
    else if (handled != 0)
        sort = "lost-signal";
    return diagnosis(sort, {&thread},
                     {{"who", scene.thread_name(thread.id)},
                      {"process", std::to_string(thread.process)},
                      {"signal", signal_name(blocked != 0 ? blocked : handled)}});
}

std::optional<Diagnosis> unserved_pipe(const Scene& scene, const Thread& thread) {
    const Use& wanted = thread.wants[0];
    if (wanted.key.kind != "pipe" || wanted.mode.starts_with("open-to-")) return {};
    const Threads fellows = scene.fellows(wanted);
    Threads others = scene.blockers(thread, wanted);
    std::erase_if(others, [&](const Thread* other) { return contains(fellows, other); });
    for (const Thread* other : others)
        if (other->wants.empty() || !other->wants[0].key.is_an_end()) return {};
    const char* sort = "open-pipe";
    if (wanted.mode == "write")
        sort = others.empty() ? "full-pipe" : "full-pipe/wait";
    else if (fellows.size() == 1 && wanted.peers == std::vector{thread.process})
        sort = "open-pipe/own";
    Blanks blanks = subject(scene, fellows, wanted.key);
    blanks["peers"] = processes(wanted.peers);
    return diagnosis(sort, both(fellows, others), blanks);
}

Diagnosis unopened_fifo(const Scene& scene, const Use& wanted) {
    bool is_crossed = false;
    for (const Thread* other : scene.threads())
        for (const Use& its : other->wants)
            is_crossed |= its.mode.starts_with("open-to-") && its.key != wanted.key;
    const Threads fellows = scene.fellows(wanted);
    Blanks blanks = subject(scene, fellows, wanted.key);
    blanks["other_side"] = wanted.mode == "open-to-read" ? "write" : "read";
    return diagnosis(is_crossed ? "no-signal/fifos" : "no-signal/fifo", fellows, blanks);
}

Words open_write_ends(const Scene& scene, const Threads& behind) {
    std::set<Key> pipes;
    Words remarks;
    for (const Thread* thread : behind) {
        const Use& wanted = thread->wants[0];
        if (wanted.key.kind != "pipe" || wanted.mode != "read" || !pipes.insert(wanted.key).second)
            continue;
        Blanks blanks = subject(scene, scene.fellows(wanted), wanted.key);
        blanks["peers"] = processes(wanted.peers);
        remarks.push_back(worded("remark", "write-end", blanks).text);
    }
    return remarks;
}

Diagnosis with_fork(const Scene& scene, const Thread& thread, Diagnosis plain) {
    const Key& key = thread.wants[0].key;
    const Record facts = scene.object(key);
    const u64 fork = facts.number("forked_at");
    if (facts.number("copied") == 0 || !can_be_shared(key)) return plain;
    if (key.kind == "barrier" && comes_before(fork, facts.number("born"))) return plain;
    const auto blanks_for = [&](const Threads& waiting) {
        Blanks blanks = subject(scene, waiting, key);
        blanks["where"] = prefixed(" at ", line_of_call(fork));
        return blanks;
    };
    if (scene.was_held_at_fork(thread, key))
        return diagnosis("held-at-fork", {&thread}, blanks_for({&thread}));
    bool is_to_blame = facts.number("alone") != 0;
    if (key.is_lock()) {
        const std::vector<u64> sites = takings_of(scene, key);
        if (sites.empty() && thread.facts.number("forked") != 0)
            plain.remark = worded("remark", "maybe-held", blanks_for({&thread})).text;
        // A lock that was taken after the fork would be in the way even if it were shared.
        if (std::ranges::all_of(sites, [&](u64 site) { return comes_before(fork, site); }))
            return plain;
        is_to_blame &=
            std::ranges::any_of(sites, [&](u64 site) { return comes_before(site, fork); });
    }
    if (is_to_blame) {
        const Threads waiting = stuck_on_copies(scene, key);
        return diagnosis(key.kind == "semaphore" ? "two-objects/semaphore" : "two-objects", waiting,
                         blanks_for(waiting));
    }
    if (!plain.remark.empty()) plain.remark += " ";
    plain.remark += worded("remark", "copied", blanks_for({&thread})).text;
    return plain;
}
