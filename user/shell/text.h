// Laying out text for a screen of 80 columns.
#pragma once

#include <string>
#include <vector>

#include "abi/types.h"

/// One short of the screen: the VGA console and a terminal disagree about the last column.
constexpr size_t line_width = 79;

/// A longer list is cut short.
constexpr size_t most_listed = 4;

using Words = std::vector<std::string>;
using Table = std::vector<Words>;

[[gnu::format(printf, 1, 2)]] std::string format(const char* pattern, ...);
Words split(const std::string& text);
std::string joined(const Words& words, const char* separator);
/// "a, b and c", or "a, b, c and 97 more".
std::string listed(const Words& words);
/// "1 thread", "2 threads".
std::string counted(u64 count, const char* noun);
/// "process 2", "processes 1 and 3".
std::string processes(std::vector<u64> ids);
/// `prefix` and `text`, or nothing if `text` is empty.
std::string prefixed(const char* prefix, const std::string& text);

// These return whole lines.
/// The first line starts with `lead`, and the others with `indent` spaces.
std::string wrapped(const std::string& text, const std::string& lead = "", size_t indent = 0);
/// Indented, with the cells in columns. The last cell of a row wraps if it must.
std::string tabulated(const Table& table);

/// The candidates that a slip of the fingers would explain best, if any would.
Words nearest(const std::string& word, const Words& candidates);
