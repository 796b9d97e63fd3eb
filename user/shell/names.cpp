#include "shell/names.h"

#include <algorithm>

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
