#include "lib/text.h"

static constexpr char digits[] = "0123456789abcdef";

void TextBuffer::put_number(u64 number, unsigned base) {
    if (number >= base) put_number(number / base, base);
    put(digits[number % base]);
}

void TextBuffer::put_hex_byte(u8 byte) {
    put(digits[byte / 16]);
    put(digits[byte % 16]);
}

void TextBuffer::print(const char* pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    print_list(pattern, arguments);
    va_end(arguments);
}

void TextBuffer::print_list(const char* pattern, va_list arguments) {
    for (const char* at = pattern; *at; ++at) {
        if (*at != '%') {
            put(*at);
            continue;
        }
        const bool wide = at[1] == 'l';
        at += wide ? 2 : 1;
        if (*at == 's') {
            for (const char* text = va_arg(arguments, const char*); *text; ++text) put(*text);
        } else if (*at == 'd') {
            const i64 number = wide ? va_arg(arguments, i64) : va_arg(arguments, int);
            if (number < 0) put('-');
            put_number(number < 0 ? -static_cast<u64>(number) : number, 10);
        } else if (*at == 'u' || *at == 'x') {
            const u64 number = wide ? va_arg(arguments, u64) : va_arg(arguments, unsigned);
            put_number(number, *at == 'x' ? 16 : 10);
        } else {
            put(*at);
        }
    }
}

size_t text_length(const char* text) {
    size_t length = 0;
    while (text[length]) ++length;
    return length;
}

bool starts_with(const char* text, const char* start) {
    while (*start && *text == *start) ++text, ++start;
    return *start == 0;
}

bool same_text(const char* a, const char* b) {
    for (; *a == *b; ++a, ++b)
        if (*a == 0) return true;
    return false;
}

void copy_text(Span<char> into, const char* text) {
    const size_t length = min(text_length(text), into.size - 1);
    __builtin_memcpy(into.data, text, length);
    into[length] = 0;
}

u64 parse_number(const char* text) {
    u64 number = 0;
    for (; *text >= '0' && *text <= '9'; ++text) number = number * 10 + (*text - '0');
    return number;
}
