#include "shell/views.h"

#include <algorithm>
#include <set>

#include "shell/names.h"

namespace {

const char* verb_of(const Use& wanted) {
    const std::string& kind = wanted.key.kind;
    if (wanted.key.is_lock() || kind == "pool" || kind == "file") return "wants";
    if (kind == "thread") return "joins";
    if (wanted.key.is_an_end() || wanted.mode == "zero") return "waits for";
    if (kind == "poll") return "polls";
    if (wanted.mode.starts_with("open-to-")) return "opens";
    if (kind == "pipe") return wanted.mode == "read" ? "reads" : "writes to";
    if (kind == "barrier") return "waits at";
    if (kind == "channel" || kind == "queue")
        return wanted.mode == "send" ? "sends to" : "receives from";
    return "waits on";
}

const char* verb_of(const Thread& thread) {
    const std::string state = thread.facts.text("state");
    if (state == "running") return "runs";
    if (state == "ready") return "is ready";
    if (state == "sleeping") return "sleeps";
    if (state == "input") return "reads input";
    if (state == "exited") return "has ended";
    return thread.facts.number("stopped") != 0 ? "is stopped" : "pauses";
}

std::string what(const Scene& scene, const Use& use) {
    const std::string name = scene.name(use.key);
    if (use.key.kind == "pool") return format("%lu of %s", use.units, name.c_str());
    if (use.key.kind == "child") return processes(use.peers);
    if (use.mode == "zero") return name + " to be 0";
    const bool shows_mode =
        use.key.kind == "rwlock" || use.key.kind == "file" || use.mode.starts_with("open-to-");
    return shows_mode ? name + " (to " + use.mode.substr(use.mode.rfind('-') + 1) + ")" : name;
}

std::string value_of(const Scene& scene, const Key& key) {
    const u64 value = scene.object(key).number("value");
    const u64 total = scene.object(key).number("total");
    if (key.kind == "pool") return format("%lu of %lu free", value, total);
    if (key.kind == "barrier")
        return format("%lu of %s here", value, counted(total, "thread").c_str());
    if (key.kind == "channel") return format("%lu of %lu full", value, total);
    if (key.kind == "queue") return counted(value, "message") + " in it";
    if (key.kind == "pipe") return counted(value, "byte") + " in it";
    return key.kind == "semaphore" ? format("value %lu", value) : "";
}

std::string held_by(const Scene& scene, const Key& key, const Threads& threads) {
    return prefixed(key.kind == "semaphore" ? "last taken by " : "held by ",
                    listed(scene.names(threads)));
}

std::string obstacle(const Scene& scene, const Thread& thread, const Use& wanted) {
    const Key& key = wanted.key;
    const bool is_single = scene.object(key).number("total") == 1;
    if (wanted.is_unsafe) return "held back by the Banker";
    if (key.kind == "barrier" || key.kind == "queue" || (key.kind == "pool" && !is_single))
        return value_of(scene, key);
    if (key.kind == "pipe" && !wanted.peers.empty())
        return (wanted.mode == "read" ? "write" : "read") +
               (" end open in " + processes(wanted.peers));
    Words names;
    for (const Thread* other : scene.blockers(thread, wanted))
        names.push_back(other == &thread ? "itself"
                                         : scene.thread_name(other->id) +
                                               (other->has_ended() ? " (ended)" : ""));
    const std::string who = listed(names);
    if (key.kind == "semaphore") return prefixed("last taken by ", who);
    if (key.kind == "file") return "held by " + (who.empty() ? processes(wanted.peers) : who);
    if (!key.is_lock() && key.kind != "pool") return "";
    if (thread.is_stuck() && scene.was_held_at_fork(thread, key))
        return "held since before the fork";
    if (scene.holders(key).empty())
        return thread.is_stuck() ? "held by a thread that has ended" : "";
    if (scene.readers(key).empty()) return prefixed("held by ", who);
    return prefixed(wanted.mode == "read" ? "queued behind " : "read by ", who);
}

/// In the order in which they will be served.
Words queue_of(const Scene& scene, const Key& key) {
    Words names;
    for (const u64 id : scene.object(key).numbers("waiters"))
        names.push_back(scene.thread_name(id));
    return names.empty() ? scene.names(scene.waiters(key)) : names;
}

u64 units_of(const std::vector<Use>& uses, const Key& pool) {
    u64 units = 0;
    for (const Use& use : uses) units += use.key == pool ? use.units : 0;
    return units;
}

/// The names of the pools, or letters if the names would not fit on the screen.
Words column_titles(const Words& pools, size_t room) {
    if (joined(pools, " ").size() <= room) return pools;
    Words letters;
    for (size_t i = 0; i < pools.size(); ++i)
        letters.push_back(std::string(i / 26 + 1, static_cast<char>('A' + i % 26)));
    return letters;
}

/// A request to several pools is granted whole, but only some of its parts stand in the way.
bool is_satisfiable(const Scene& scene, const Use& wanted) {
    return wanted.key.kind == "pool" && !wanted.is_unsafe &&
           wanted.units <= scene.object(wanted.key).number("value");
}

/// "wants 1 of tapes and 2 of disks": shorter than `waits_of`, for a table.
std::string activity(const Scene& scene, const Thread& thread) {
    Words wanted;
    for (const Use& use : thread.wants) wanted.push_back(what(scene, use));
    return wanted.empty() ? "" : verb_of(thread.wants[0]) + (" " + listed(wanted));
}

}  // namespace

std::string waits_of(const Scene& scene, const Thread& thread) {
    Words waits;
    for (const Use& use : thread.wants) waits.push_back(verb_of(use) + (" " + what(scene, use)));
    return joined(waits, " and ") + prefixed(" at ", thread.line());
}

std::string holdings_table(const Scene& scene, const Threads& threads, bool with_counting) {
    const auto shows_holder = [&](const Key& key) {
        return scene.can_be_held(key) && (with_counting || !scene.is_counting(key));
    };
    Table table;
    for (const Thread* thread : threads) {
        const size_t first = table.size();
        for (const Use& held : thread->holds)
            if (shows_holder(held.key))
                table.push_back({"", "holds", what(scene, held), line_of_call(held.site), ""});
        std::vector<Use> wants = thread->wants;
        std::erase_if(wants, [&](const Use& wanted) { return is_satisfiable(scene, wanted); });
        for (const Use& wanted : wants.empty() ? thread->wants : wants)
            table.push_back({"", verb_of(wanted), what(scene, wanted), thread->line(),
                             shows_holder(wanted.key) ? obstacle(scene, *thread, wanted) : ""});
        if (thread->wants.empty())
            table.push_back({"", verb_of(*thread),
                             prefixed("in ", function_at(thread->instruction())), thread->line(),
                             ""});
        table[first][0] = scene.thread_name(thread->id);
    }
    return tabulated(table);
}

std::string thread_table(const Scene& scene, const Threads& threads) {
    Table table{{"THREAD", "STATE", "PRIORITY", "LINE", ""}};
    for (const Thread* thread : threads)
        table.push_back({thread->name(),
                         thread->is_stuck() ? "deadlocked" : thread->facts.text("state"),
                         thread->facts.text("priority"), thread->line(), activity(scene, *thread)});
    return tabulated(table);
}

std::string object_table(const Scene& scene, const std::vector<Key>& keys) {
    Table table;
    std::string run_start;  // neighbours in an array share a row if they are in the same state
    for (const Key& key : keys) {
        Words facts{value_of(scene, key), held_by(scene, key, scene.holders(key)),
                    prefixed("waiting: ", listed(queue_of(scene, key)))};
        std::erase(facts, "");
        const std::string name = scene.name(key);
        const Words row{name, noun(key.kind), joined(facts, "; ")};
        const size_t bracket = name.find('[');
        if (bracket != std::string::npos && run_start.starts_with(name.substr(0, bracket + 1)) &&
            table.back()[1] == row[1] && table.back()[2] == row[2]) {
            table.back()[0] = joined({run_start, name}, " to ");
        } else {
            table.push_back(row);
            run_start = name;
        }
    }
    return tabulated(table);
}

std::string matrices(const Scene& scene, const Threads& threads) {
    std::set<Key> used;
    Threads users;
    Words headings{"", "allocation", "request"};
    for (const Thread* thread : threads) {
        for (const auto* uses : {&thread->holds, &thread->wants, &thread->claims})
            for (const Use& use : *uses) {
                if (use.key.kind != "pool") continue;
                used.insert(use.key);
                if (users.empty() || users.back() != thread) users.push_back(thread);
            }
        if (!thread->claims.empty()) headings.resize(4, "claim");
    }
    if (used.empty()) return "";

    const std::vector<Key> pools{used.begin(), used.end()};
    Words names;
    for (const Key& pool : pools) names.push_back(scene.name(pool));
    constexpr size_t room_for_matrices = 54;
    const Words titles = column_titles(names, room_for_matrices / (headings.size() - 1));
    const auto row_of = [&](auto cell) {
        std::string row;
        for (size_t i = 0; i < pools.size(); ++i) {
            const size_t width =
                std::max(titles[i].size(), scene.object(pools[i]).text("total").size());
            row += format("%*s ", static_cast<int>(width), cell(i).c_str());
        }
        return row;
    };

    Table table{headings, {""}};
    table[1].resize(headings.size(), row_of([&](size_t i) { return titles[i]; }));
    for (const Thread* thread : users) {
        Words row{scene.thread_name(thread->id)};
        for (const auto* uses : {&thread->holds, &thread->wants, &thread->claims})
            row.push_back(
                row_of([&](size_t i) { return std::to_string(units_of(*uses, pools[i])); }));
        row.resize(headings.size());
        table.push_back(row);
    }
    table.push_back(
        {"available", row_of([&](size_t i) { return scene.object(pools[i]).text("value"); })});
    table.push_back(
        {"total", row_of([&](size_t i) { return scene.object(pools[i]).text("total"); })});

    Words legend;
    for (size_t i = 0; titles != names && i < pools.size(); ++i)
        legend.push_back(titles[i] + " is " + names[i]);
    return tabulated(table) + (legend.empty() ? "" : wrapped(joined(legend, ", "), "  ", 2));
}
