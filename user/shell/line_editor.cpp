#include "shell/line_editor.h"

#include <unistd.h>

#include <algorithm>

namespace {

constexpr int control(char letter) {
    return letter & 0x1f;
}

constexpr int escape = 0x1b;
constexpr int rub_out = 0x7f;
constexpr int delete_key = 0x100;  // unlike Ctrl-D, it never ends the input
constexpr int no_key = 0x101;
constexpr size_t longest_line = 1000;
constexpr size_t longest_history = 100;

int read_byte() {
    unsigned char byte = 0;
    return read(STDIN_FILENO, &byte, 1) == 1 ? byte : control('D');
}

/// What follows `ESC [` or `ESC O` (ECMA-48, section 5.4), as the control key of the same meaning.
int read_cursor_key() {
    std::string parameters;
    int last = read_byte();
    for (; last >= '0' && last <= '?'; last = read_byte()) parameters += static_cast<char>(last);
    if (last < ' ') return last;  // the sequence was broken off
    if (last == 'A') return control('P');
    if (last == 'B') return control('N');
    if (last == 'C') return control('F');
    if (last == 'D') return control('B');
    if (last == 'H' || (last == '~' && (parameters == "1" || parameters == "7")))
        return control('A');
    if (last == 'F' || (last == '~' && (parameters == "4" || parameters == "8")))
        return control('E');
    return last == '~' && parameters == "3" ? delete_key : no_key;
}

}  // namespace

/// Enter is '\n', however the terminal sends it.
int LineEditor::read_key() {
    const int before = last_byte_;
    last_byte_ = read_byte();
    if (before == escape && (last_byte_ == '[' || last_byte_ == 'O')) return read_cursor_key();
    if (before == '\r' && last_byte_ == '\n') return no_key;
    return last_byte_ == '\r' ? '\n' : last_byte_;
}

bool LineEditor::read_line(std::string& line) {
    history_.emplace_back();
    recalled_ = history_.size() - 1;
    erase(0, line_.size());
    int key = no_key;
    while (key != '\n' && key != control('C') && (key != control('D') || !line_.empty())) {
        edit(key);
        console_.show_line(line_, cursor_);
        key = read_key();
    }
    console_.end_line(key == control('C') ? "^C" : "");
    history_.pop_back();
    line = key == '\n' ? line_ : "";
    if (split(line).empty()) return key != control('D');
    if (history_.empty() || history_.back() != line_) history_.push_back(line_);
    if (history_.size() > longest_history) history_.erase(history_.begin());
    return true;
}

void LineEditor::edit(int key) {
    const size_t left = cursor_ - std::min<size_t>(cursor_, 1);
    const size_t right = std::min(cursor_ + 1, line_.size());
    switch (key) {
    case control('A'): cursor_ = 0; break;
    case control('E'): cursor_ = line_.size(); break;
    case control('B'): cursor_ = left; break;
    case control('F'): cursor_ = right; break;
    case control('P'): recall(recalled_ - 1); break;
    case control('N'): recall(recalled_ + 1); break;
    case control('U'): erase(0, cursor_); break;
    case control('K'): erase(cursor_, line_.size()); break;
    case control('W'):
        erase(start_of_word(line_.substr(0, cursor_).find_last_not_of(' ') + 1), cursor_);
        break;
    case '\b':
    case rub_out: erase(left, cursor_); break;
    case control('D'):
    case delete_key: erase(cursor_, right); break;
    case '\t': complete(); break;
    default:
        if (key >= ' ' && key < rub_out) insert({static_cast<char>(key)});
    }
}

void LineEditor::erase(size_t from, size_t to) {
    line_.erase(from, to - from);
    cursor_ = from;
}

void LineEditor::insert(const std::string& text) {
    if (line_.size() + text.size() > longest_line) return;
    line_.insert(cursor_, text);
    cursor_ += text.size();
}

void LineEditor::recall(size_t entry) {
    if (entry >= history_.size()) return;
    if (recalled_ == history_.size() - 1) history_.back() = line_;
    recalled_ = entry;
    line_ = history_[entry];
    cursor_ = line_.size();
}

size_t LineEditor::start_of_word(size_t end) const {
    return line_.substr(0, end).rfind(' ') + 1;
}

void LineEditor::complete() {
    const size_t start = start_of_word(cursor_);
    const std::string typed = line_.substr(start, cursor_ - start);
    Words matches;
    for (const std::string& word : vocabulary_)
        if (word.starts_with(typed)) matches.push_back(word);
    if (typed.empty() || matches.empty()) return;
    std::string common = matches[0] + " ";
    for (const std::string& word : matches)
        while (!(word + " ").starts_with(common)) common.pop_back();
    if (common == typed) console_.print(wrapped(joined(matches, " ")));
    insert(common.substr(typed.size()));
}
