// Reads a line from the raw console, with cursor keys, history and completion.
#pragma once

#include "shell/console.h"
#include "shell/text.h"

class LineEditor {
public:
    /// Tab completes a word to one of `vocabulary`.
    LineEditor(Console& console, Words vocabulary)
        : console_{console}, vocabulary_{std::move(vocabulary)} {}

    /// Returns false after Ctrl-D on an empty line.
    bool read_line(std::string& line);

private:
    int read_key();
    void edit(int key);
    void erase(size_t from, size_t to);
    void insert(const std::string& text);
    void recall(size_t entry);
    void complete();
    size_t start_of_word(size_t end) const;

    Console& console_;
    Words vocabulary_;
    Words history_;  // its last entry is the new line, as it was when we left it
    size_t recalled_ = 0;
    std::string line_;
    size_t cursor_ = 0;
    int last_byte_ = 0;
};
