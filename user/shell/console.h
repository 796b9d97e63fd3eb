// The screen, which the prompt shares with reports that may come at any time.
//
// The VGA console knows only backspace, return and newline, and a terminal's backspace does not
// go up a row. So the line being typed keeps to one row, and slides sideways when it is too long.
#pragma once

#include <mutex>
#include <string>

class Console {
public:
    /// Prints whole lines. If the prompt was showing, it comes again below them.
    void print(const std::string& lines);
    /// Shows the prompt and this line.
    void show_line(const std::string& line, size_t cursor);
    /// Leaves the line on the screen, and moves below it.
    void end_line(const char* suffix = "");

private:
    void draw(const std::string& row, size_t column);

    std::mutex lock_;
    std::string row_;  // what the screen's last row shows
    size_t column_ = 0;
    size_t hidden_ = 0;  // how much of the line has slid out to the left
};
