// A deadlock's report, laid out as the `baton` command does it.
#include <algorithm>

#include "shell/diagnose_processes.h"
#include "shell/explain.h"
#include "shell/names.h"
#include "shell/views.h"
#include "shell/wording.h"

namespace {

template <typename Item>
void add_once(std::vector<Item>& items, const Item& item) {
    if (std::ranges::find(items, item) == items.end()) items.push_back(item);
}

std::string describe_recovery(const Scene& scene) {
    const Record& recovery = scene.recovery;
    const std::string policy = recovery.text("policy");
    if (const std::string failure = recovery.text("failed"); !failure.empty())
        return worded("recovery", failure, {{"setting", "on-deadlock=" + policy}}).text;
    const u64 candidates = recovery.number("candidates");
    const u64 times = recovery.number("times");
    const Blanks blanks{
        {"victim", scene.thread_name(recovery.number("victim"))},
        {"rank", candidates > 1 ? "the cheapest of " + counted(candidates, "candidate")
                                : "the only candidate"},
        {"units", counted(recovery.number("units"), "unit")},
        {"priority", recovery.text("priority")},
        {"chosen", times > 0 ? "been chosen " + counted(times, "time") : "not been chosen"}};
    return worded("recovery", policy, blanks).text;
}

Threads stuck_behind(const Scene& scene, const Threads& culprits) {
    Threads behind = scene.threads();
    std::erase_if(behind, [&](const Thread* thread) {
        return !thread->is_stuck() || thread->wants.empty() || contains(culprits, thread);
    });
    return behind;
}

std::string describe_behind(const Scene& scene, const Threads& culprits) {
    Words waits;
    std::map<std::string, Threads> alike;
    for (const Thread* thread : stuck_behind(scene, culprits)) {
        const std::string wait = waits_of(scene, *thread);
        add_once(waits, wait);
        alike[wait].push_back(thread);
    }
    std::string lines;
    for (const std::string& wait : waits) {
        const bool is_one = alike[wait].size() == 1;
        lines +=
            wrapped(format("%s %s stuck behind %s: %s %s", listed(scene.names(alike[wait])).c_str(),
                           is_one ? "is" : "are", culprits.size() == 1 ? "it" : "them",
                           is_one ? "it" : "each", wait.c_str()),
                    "  ", 4);
    }
    return lines;
}

/// Says which process is which.
std::string describe_forks(const Threads& culprits) {
    Words places;
    std::map<std::string, std::vector<u64>> forked;
    for (const Thread* thread : culprits) {
        const std::string place = line_of_call(thread->facts.number("born"));
        if (thread->facts.number("forked") == 0 || thread->facts.number("number") != 0 ||
            place.empty())
            continue;
        add_once(places, place);
        forked[place].push_back(thread->process);
    }
    std::string lines;
    for (const std::string& place : places)
        lines += wrapped(format("%s %s forked at %s", processes(forked[place]).c_str(),
                                forked[place].size() == 1 ? "was" : "were", place.c_str()),
                         "  ", 4);
    return lines;
}

/// The other diagnoses' headlines, and then every remark.
std::string describe_remarks(const std::vector<Diagnosis>& diagnoses, const Words& further) {
    Words messages;
    Words remarks;
    for (const Diagnosis& each : diagnoses) {
        add_once(messages, each.message);
        if (!each.remark.empty()) add_once(remarks, each.remark);
    }
    remarks.insert(remarks.end(), further.begin(), further.end());
    std::string lines;
    for (size_t i = 1; i < std::min(messages.size(), most_listed); ++i)
        lines += wrapped(worded("remark", "also", {{"message", messages[i]}}).text);
    for (size_t i = 0; i < std::min(remarks.size(), most_listed); ++i) lines += wrapped(remarks[i]);
    return lines;
}

bool is_stuck_on_a_pool(const Thread* thread) {
    return thread->is_stuck() && !thread->wants.empty() && thread->wants[0].key.kind == "pool";
}

}  // namespace

std::string explain_deadlock(const Scene& scene) {
    const std::vector<Diagnosis> diagnoses = diagnose(scene);
    if (diagnoses.empty()) return "deadlock: the details were lost\n";
    const Diagnosis& first = diagnoses[0];
    Threads culprits;
    for (const Diagnosis& each : diagnoses)
        for (const Thread* thread : each.culprits) add_once(culprits, thread);
    const Threads all = scene.threads();
    const bool has_recovered = scene.recovery.number("victim") != 0;
    return paragraphs(
        {wrapped("deadlock: " + first.message),
         holdings_table(scene, culprits, first.sort.starts_with("cycle")) +
             describe_behind(scene, culprits) + describe_forks(culprits),
         std::ranges::any_of(all, is_stuck_on_a_pool) ? matrices(scene, all) : "",
         describe_remarks(diagnoses, open_write_ends(scene, stuck_behind(scene, culprits))) +
             wrapped(describe_recovery(scene)) + wrapped(has_recovered ? "" : first.advice)});
}
