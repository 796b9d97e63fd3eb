// Strings and formatting.
#pragma once

#include <stdarg.h>

#include "lib/basics.h"

/// Formats into a buffer and drops what does not fit. It knows %s, %d, %u and %x, the last
/// three also with `l`.
class TextBuffer {
public:
    explicit TextBuffer(Span<char> storage) : storage_{storage} {}

    void put(char letter) {
        if (size_ < storage_.size) storage_[size_++] = letter;
    }
    void print(const char* pattern, ...) __attribute__((format(printf, 2, 3)));
    void print_list(const char* pattern, va_list arguments);
    void put_hex_byte(u8 byte);

    Span<const char> text() const { return {storage_.data, size_}; }
    size_t room() const { return storage_.size - size_; }

private:
    void put_number(u64 number, unsigned base);

    Span<char> storage_;
    size_t size_ = 0;
};

size_t text_length(const char* text);
bool starts_with(const char* text, const char* start);
bool same_text(const char* a, const char* b);
/// Cuts the text to fit, and always ends it with a zero.
void copy_text(Span<char> into, const char* text);
/// The decimal number at the start of the text, or 0.
u64 parse_number(const char* text);
