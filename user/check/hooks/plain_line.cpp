#include "check/hooks/plain_line.h"

#include <unistd.h>

bool PlainLine::suits(FILE* file) {
    constexpr int unbuffered = 2;  // the C library's _IO_UNBUFFERED
    if (file != stdout && file != stderr) return false;
    const bool is_narrow = file->_mode < 0, is_open = file->_fileno == 1 || file->_fileno == 2;
    // A thread that must wait for another's flockfile does that in the library.
    if (!is_narrow || !is_open || !(file->_flags & unbuffered) || ftrylockfile(file)) return false;
    funlockfile(file);
    return true;
}

void PlainLine::add_number(u64 magnitude, bool is_negative) {
    if (is_negative) add('-');
    u64 power = 1;
    while (magnitude / power >= 10) power *= 10;
    for (; power > 0; power /= 10) add(static_cast<char>('0' + magnitude / power % 10));
}

bool PlainLine::format(const char* pattern, va_list values) {
    for (const char* at = pattern; *at; ++at) {
        if (*at != '%') {
            add(*at);
            continue;
        }
        const bool is_long = at[1] == 'l' || at[1] == 'z';
        at += at[1] == 'l' && at[2] == 'l' ? 3 : 1 + is_long;
        if (*at == 'd' || *at == 'i') {
            const i64 number = is_long ? va_arg(values, i64) : va_arg(values, i32);
            add_number(number < 0 ? -static_cast<u64>(number) : number, number < 0);
        } else if (*at == 'u') {
            add_number(is_long ? va_arg(values, u64) : va_arg(values, u32), false);
        } else if (*at == 'c' && !is_long) {
            add(static_cast<char>(va_arg(values, int)));
        } else if (*at == 's' && !is_long) {
            const char* text = va_arg(values, const char*);
            if (!text) return false;
            has_string_ = true;
            while (*text && size_ <= sizeof text_) add(*text++);
        } else {
            return false;
        }
    }
    return size_ <= sizeof text_;
}

/// Our `write` is a cancellation point, as it is for stdio.
int PlainLine::write_to(FILE* file) const {
    return size_ ? static_cast<int>(write(file->_fileno, text_, size_)) : 0;
}
