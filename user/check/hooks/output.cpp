// The printf family, and the other calls of <stdio.h> that print.
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

#include "check/hooks/library.h"
#include "check/hooks/plain_line.h"

namespace {

/// %n stores a count, and %ls reads a wide string. `end` points at the conversion's letter.
void uses_rarely(const LibraryAccess& access, const char* end, const char* at, size_t precision) {
    if (is_version_1() || !LibraryAccess::may_change(at)) return;
    if (*end != 'n') {
        const size_t length = wcsnlen(reinterpret_cast<const wchar_t*>(at), precision);
        access.reads(at, (length + (length < precision)) * sizeof(wchar_t));
    } else if (end[-1] == 'h') {
        access.writes(at, end[-2] == 'h' ? sizeof(char) : sizeof(short));
    } else {
        access.writes(at, strchr("lLqjzt", end[-1]) ? sizeof(long) : sizeof(int));
    }
}

/// Finds the memory that printf will use. It gives up at a format with numbered arguments.
void uses_arguments(const LibraryAccess& access, const char* pattern, va_list values) {
    if (LibraryAccess::may_change(pattern)) access.reads_text(pattern);
    for (const char* at = strchr(pattern, '%'); at; at = strchr(at + 1, '%')) {
        size_t precision = ~size_t{0};
        bool is_long = false;
        for (++at; *at && strchr("-+ #'I.*0123456789hlLqjzt", *at); ++at) {
            if (*at == '.') precision = strtoul(at + 1, nullptr, 10);
            if (*at == '*' && at[-1] == '.') precision = va_arg(values, int);
            if (*at == '*' && at[-1] != '.') va_arg(values, int);
            is_long |= *at == 'l' || *at == 'L';
        }
        if (*at == '$') return access.is_unseen("printf");
        if (*at == 0) return;
        if (strchr("aAeEfFgG", *at) && at[-1] == 'L') {
            va_arg(values, long double);
        } else if (strchr("aAeEfFgG", *at)) {
            va_arg(values, double);
        } else if (*at != '%' && *at != 'm') {
            const char* text = va_arg(values, const char*);
            if (*at == 'n' || *at == 'S' || (*at == 's' && is_long))
                uses_rarely(access, at, text, precision);
            else if (*at == 's' && LibraryAccess::may_change(text))
                access.reads_text(text, precision);
        }
    }
}

int format(const LibraryAccess& access, char* to, size_t room, const char* pattern,
           va_list values) {
    va_list copy;
    va_copy(copy, values);
    uses_arguments(access, pattern, copy);
    va_end(copy);
    const int length = vsnprintf(to, room, pattern, values);
    if (length >= 0) access.writes(to, static_cast<size_t>(length) < room ? length + 1 : room);
    return length;
}

/// Not inlined, or the line would be on the stack, uninitialized, while the thread is parked.
[[gnu::noinline]] bool print_plainly(const LibraryAccess& access, FILE* file, const char* pattern,
                                     va_list values, int& length) {
    if (is_version_1() || !PlainLine::suits(file)) return false;
    PlainLine line;
    va_list copy;
    va_copy(copy, values);
    const bool is_plain = line.format(pattern, copy);
    va_end(copy);
    if (!is_plain) return false;
    if (line.has_string() || LibraryAccess::may_change(pattern))
        uses_arguments(access, pattern, values);
    length = line.write_to(file);
    return true;
}

int print(const Caller& from, FILE* file, const char* pattern, va_list values) {
    const auto access = LibraryAccess::printing(from, file, is_console(file));
    access.uses_file(file);
    if (int length = 0; print_plainly(access, file, pattern, values, length)) return length;
    va_list copy;
    va_copy(copy, values);
    uses_arguments(access, pattern, copy);
    va_end(copy);
    return vfprintf(file, pattern, values);
}

}  // namespace

extern "C" {

int baton_checked_vsnprintf(char* to, size_t room, const char* pattern, va_list values) {
    return format({compiled_caller(), to}, to, room, pattern, values);
}

int baton_checked_snprintf(char* to, size_t room, const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int length = format({compiled_caller(), to}, to, room, pattern, values);
    va_end(values);
    return length;
}

int baton_checked_vsprintf(char* to, const char* pattern, va_list values) {
    return format({compiled_caller(), to}, to, INT32_MAX, pattern, values);
}

int baton_checked_sprintf(char* to, const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int length = format({compiled_caller(), to}, to, INT32_MAX, pattern, values);
    va_end(values);
    return length;
}

int baton_checked_printf(const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int length = print(compiled_caller(), stdout, pattern, values);
    va_end(values);
    return length;
}

int baton_checked_fprintf(FILE* file, const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int length = print(compiled_caller(), file, pattern, values);
    va_end(values);
    return length;
}

int baton_checked_vprintf(const char* pattern, va_list values) {
    return print(compiled_caller(), stdout, pattern, values);
}

int baton_checked_vfprintf(FILE* file, const char* pattern, va_list values) {
    return print(compiled_caller(), file, pattern, values);
}

size_t baton_checked_fwrite(const void* items, size_t size, size_t count, FILE* file) {
    LibraryAccess::printing(compiled_caller(), items, is_console(file))
        .uses_file(file)
        .reads(items, size * count);
    return fwrite(items, size, count, file);
}

void baton_checked_flockfile(FILE* file) {
    const Site site = compiled_caller().site;
    arrive(is_version_1() ? PointKind::output : PointKind::library, {.site = site}, true);
    synchronize_on(file, site, true);
    flockfile(file);
    synchronize_on(file, site, false);
    mailbox().has_printed = true;  // it keeps the others' output waiting
}

void baton_checked_funlockfile(FILE* file) {
    const Site site = compiled_caller().site;
    arrive(is_version_1() ? PointKind::output : PointKind::library, {.site = site}, true);
    synchronize_on(file, site, true);
    funlockfile(file);
    mailbox().has_printed = true;
}

}  // extern "C"
