#include "shell/console.h"

#include <stdio.h>

#include <algorithm>

#include "shell/text.h"

namespace {

constexpr std::string_view prompt = "baton> ";
constexpr size_t room = line_width - prompt.size();

void put(const std::string& text) {
    fwrite(text.data(), 1, text.size(), stdout);
}

}  // namespace

/// Rewrites only what differs, so that plain typing is a plain echo.
void Console::draw(const std::string& row, size_t column) {
    std::string padded = row;
    padded.resize(std::max(row.size(), row_.size()), ' ');
    const size_t same =
        std::mismatch(row_.begin(), row_.end(), row.begin(), row.end()).first - row_.begin();
    const size_t from = std::min(same, column_);
    const size_t to = row == row_ ? std::max(from, column) : padded.size();
    put(std::string(column_ - from, '\b') + padded.substr(from, to - from) +
        std::string(to - column, '\b'));
    row_ = row;
    column_ = column;
}

void Console::print(const std::string& lines) {
    const std::lock_guard guard{lock_};
    const std::string row = row_;
    const size_t column = column_;
    put(row.empty() ? lines : "\n" + lines);
    row_.clear();
    column_ = 0;
    draw(row, column);
}

void Console::show_line(const std::string& line, size_t cursor) {
    const std::lock_guard guard{lock_};
    if (line.size() <= room)
        hidden_ = 0;
    else if (cursor < hidden_ || cursor > hidden_ + room)
        hidden_ = cursor - std::min(cursor, room / 2);
    draw(std::string{prompt} + line.substr(hidden_, room), prompt.size() + cursor - hidden_);
}

void Console::end_line(const char* suffix) {
    const std::lock_guard guard{lock_};
    draw(row_, row_.size());
    put(std::string{suffix} + "\n");
    row_.clear();
    column_ = hidden_ = 0;
}
