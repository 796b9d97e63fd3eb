#include "shell/text.h"

#include <stdarg.h>
#include <stdio.h>

#include <algorithm>
#include <numeric>

namespace {

size_t edit_distance(const std::string& from, const std::string& to) {
    std::vector<size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= to.size(); ++i) {
            const size_t replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
            diagonal = row[i];
            row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
        }
    }
    return row.back();
}

std::string without_trailing_spaces(const std::string& line) {
    return line.substr(0, line.find_last_not_of(' ') + 1);
}

}  // namespace

std::string format(const char* pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    std::string text(vsnprintf(nullptr, 0, pattern, arguments), ' ');
    va_end(arguments);
    va_start(arguments, pattern);
    vsnprintf(text.data(), text.size() + 1, pattern, arguments);
    va_end(arguments);
    return text;
}

Words split(const std::string& text) {
    Words words;
    for (size_t start = text.find_first_not_of(' '); start != std::string::npos;) {
        const size_t end = text.find(' ', start);
        words.push_back(text.substr(start, end - start));
        start = text.find_first_not_of(' ', end);
    }
    return words;
}

std::string joined(const Words& words, const char* separator) {
    std::string text;
    for (const std::string& word : words) text += (&word == words.data() ? "" : separator) + word;
    return text;
}

std::string listed(const Words& words) {
    if (words.size() < 2) return joined(words, "");
    const bool is_cut = words.size() > most_listed;
    const Words head{words.begin(), is_cut ? words.begin() + most_listed - 1 : words.end() - 1};
    return joined(head, ", ") + " and " +
           (is_cut ? format("%zu more", words.size() - head.size()) : words.back());
}

std::string counted(u64 count, const char* noun) {
    return format("%lu %s%s", count, noun, count == 1 ? "" : "s");
}

std::string processes(std::vector<u64> ids) {
    std::ranges::sort(ids);
    Words words;
    for (const u64 id : ids) words.push_back(std::to_string(id));
    return (ids.size() == 1 ? "process " : "processes ") + listed(words);
}

std::string prefixed(const char* prefix, const std::string& text) {
    return text.empty() ? "" : prefix + text;
}

std::string wrapped(const std::string& text, const std::string& lead, size_t indent) {
    std::string lines;
    std::string line = lead;
    for (const std::string& word : split(text)) {
        if (line.size() + word.size() > line_width && line.size() > indent) {
            lines += without_trailing_spaces(line) + "\n";
            line.assign(indent, ' ');
        }
        line += word + " ";
    }
    return line.empty() ? lines : lines + without_trailing_spaces(line) + "\n";
}

std::string tabulated(const Table& table) {
    constexpr size_t deepest_indent = 56;
    std::vector<size_t> widths;
    for (const Words& row : table) {
        widths.resize(std::max(widths.size(), row.size()));
        for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
    }
    std::string lines;
    for (const Words& row : table) {
        std::string lead = "  ";
        for (size_t i = 0; i + 1 < row.size(); ++i)
            if (widths[i] > 0) lead += row[i] + std::string(widths[i] + 2 - row[i].size(), ' ');
        if (lead.size() + row.back().size() <= line_width)
            lines += without_trailing_spaces(lead + row.back()) + "\n";
        else
            lines += wrapped(row.back(), lead, std::min(lead.size(), deepest_indent));
    }
    return lines;
}

Words nearest(const std::string& word, const Words& candidates) {
    Words best;
    size_t least = (word.size() + 2) / 3;
    for (const std::string& candidate : candidates) {
        const size_t distance = edit_distance(word, candidate);
        if (distance < least) best.clear();
        if (distance <= least) best.push_back(candidate);
        least = std::min(least, distance);
    }
    return best;
}
