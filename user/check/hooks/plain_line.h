// A short way through printf for the commonest formats. In QEMU the C library's takes longer than a
// whole step of the search. Every mode takes the same way, so a replay does what the search did.
#pragma once

#include <stdarg.h>
#include <stdio.h>

#include "runtime/call.h"

class PlainLine {
public:
    /// Half an old return address beside some digits would look like a new path to a lacked call.
    ~PlainLine() {
        for (size_t at = 0; at < size_ && at < sizeof text_; at += sizeof(u64))
            *reinterpret_cast<volatile u64*>(text_ + at) = 0;
    }

    /// Returns false if the text is long, or needs more than %d, %u, %c and %s with no width.
    bool format(const char* pattern, va_list values);
    bool has_string() const { return has_string_; }
    /// Returns what printf does.
    int write_to(FILE* file) const;

    /// Whether all that stdio would do with a line is to write it at once.
    static bool suits(FILE* file);

private:
    void add(char letter) {
        if (size_ < sizeof text_) text_[size_] = letter;
        ++size_;
    }
    void add_number(u64 magnitude, bool is_negative);

    alignas(u64) char text_[200];
    size_t size_ = 0;
    bool has_string_ = false;
};
