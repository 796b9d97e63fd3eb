#include "shell/names.h"

#include <algorithm>

#include "abi/keys.h"
#include "shell/text.h"

namespace {

template <typename Entry>
std::span<const Entry> starting_by(std::span<const Entry> entries, u64 address) {
    const auto starts_by = [=](const Entry& entry) { return entry.address <= address; };
    return {entries.begin(), std::partition_point(entries.begin(), entries.end(), starts_by)};
}

std::string innermost(std::span<const NameTable::Range> ranges, u64 address) {
    const auto before = starting_by(ranges, address);
    for (auto range = before.rbegin(); range != before.rend(); ++range)
        if (address - range->address < range->size) return name_table.text + range->name;
    return "";
}

}  // namespace

std::string object_at(u64 address) {
    return innermost(name_table.objects, address);
}

std::string function_at(u64 address) {
    return innermost(name_table.functions, address);
}

std::string line_at(u64 address) {
    const auto before = starting_by(name_table.lines, address);
    if (before.empty() || before.back().line == 0) return "";
    return format("%s:%d", name_table.text + before.back().file, before.back().line);
}

std::string line_of_call(u64 site) {
    return line_at(site - 1);
}

bool comes_before(u64 first_site, u64 second_site) {
    const auto first = starting_by(name_table.lines, first_site - 1);
    const auto second = starting_by(name_table.lines, second_site - 1);
    return !first.empty() && !second.empty() && first.back().line != 0 &&
           first.back().line < second.back().line && first.back().file == second.back().file &&
           function_at(first_site - 1) == function_at(second_site - 1);
}

std::string mentioned_at(u64 site, u64 key) {
    for (const NameTable::Mention& mention : name_table.mentions) {
        const bool fits = mention.offset == NameTable::Mention::any_offset ||
                          (abi::is_shared_key(key) && mention.offset == static_cast<u32>(key));
        if (site - 1 - mention.address >= mention.size || !fits) continue;
        std::string name = name_table.text + mention.name;
        if (name.ends_with("[]"))
            name.insert(name.size() - 1, std::to_string(key & abi::member_bits));
        return name;
    }
    return "";
}
