#include "check/settings.h"

#include <stdlib.h>
#include <string.h>

#include "runtime/call.h"

namespace {

/// The text after `key=`, or "".
const char* find(const char* text, const char* key) {
    const size_t length = strlen(key);
    for (const char* word = text; word; word = strchr(word + 1, ' ')) {
        word += *word == ' ';
        if (strncmp(word, key, length) == 0 && word[length] == '=') return word + length + 1;
    }
    return "";
}

/// Numbers with commas between.
std::vector<u32> numbers(const char* at) {
    std::vector<u32> list;
    for (char* end = nullptr; *at >= '0' && *at <= '9'; at = end + (*end == ','))
        list.push_back(strtoul(at, &end, 10));
    return list;
}

}  // namespace

Settings::Settings(const char* text) {
    const auto read = [&]<typename T>(const char* key, T& value) {
        if (const char* given = find(text, key); *given)
            value = static_cast<T>(strtoull(given, nullptr, 10));
    };
    read("version", rules.version);
    read("cpus", rules.cpus);
    read("tso", rules.tso);
    read("spurious", rules.spurious);
    read("starvation", rules.starvation);
    read("trust-sleep", rules.trusts_sleep);
    read("allow-races", rules.allows_races);
    read("outcomes", rules.lists_outcomes);
    read("cooperative", rules.cooperative);
    read("avoids", rules.avoids);
    read("recovers", rules.recovers);
    read("void-main", rules.ignores_status);
    read("plan", plan);
    read("seed", seed);
    read("budget", budget_ms);
    read("schedules", max_schedules);
    read("graph-bytes", graph_bytes);
    read("company", has_company);
    read("expiries", setup.max_expiries);
    read("second", setup.start_second);
    read("can-end", setup.can_end);
    read("race", setup.stops_at_race);
    read("tick", setup.tick);
    read("cancels", setup.has_cancels);
    read("brief", setup.is_brief_quarantine);
    read("exit", setup.stops_at_exit);
    read("takers", setup.takers_hold);
    read("hang", setup.hang);
    read("hang-from", setup.hang_from);
    read("steps", steps);
    setup.hang_until = steps;
    read("traced", is_traced);
    setup.racy_sites = numbers(find(text, "sites"));
    for (u32& site : setup.racy_sites) site += key_of(baton_compiled_start);
    const std::vector<u32> list = numbers(find(text, "deviations"));
    for (size_t i = 0; i + 2 < list.size(); i += 3)
        deviations.push_back({list[i], {list[i + 1], list[i + 2]}});

    code.loop_heads = numbers(find(text, "endless"));
    const std::vector<u32> hidden = numbers(find(text, "hidden"));
    for (size_t i = 0; i + 3 < hidden.size(); i += 4)
        code.hidden.push_back({hidden[i], hidden[i + 1], hidden[i + 2], hidden[i + 3]});
    if (plan == Plan::unreduced) return;
    read("sleeps-are-unread", code.leaves_out_sleeps);
    read("rand-is-unread", code.is_rand_unread);
    code.unread = numbers(find(text, "unread"));
    const std::vector<u32> dead = numbers(find(text, "dead"));
    for (size_t i = 0; i + 2 < dead.size(); i += 3)
        code.dead.push_back({dead[i], dead[i + 1], dead[i + 2]});
}
