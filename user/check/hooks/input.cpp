// The scanf family, and the other calls that read input. Only afterwards is it known how much they
// wrote.
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "check/hooks/library.h"

namespace {

/// What scanf stores for a number. `length` is the letters between the width and the conversion.
size_t size_of_number(char conversion, const char* length, size_t letters) {
    const bool is_longest = letters == 2 || *length == 'L';
    if (strchr("aAeEfFgG", conversion))
        return letters == 0 ? sizeof(float) : is_longest ? sizeof(long double) : sizeof(double);
    if (conversion == 'p') return sizeof(void*);
    if (letters == 0) return sizeof(int);
    return *length != 'h' ? sizeof(long) : letters == 1 ? sizeof(short) : sizeof(char);
}

/// Finds the variables that scanf has filled. It gives up at a numbered or wide argument.
void wrote_variables(const LibraryAccess& access, int filled, const char* pattern, va_list values) {
    for (const char* at = strchr(pattern, '%'); at; at = strchr(at + 1, '%')) {
        const bool is_skipped = at[1] == '*';
        char* length;
        const size_t width = strtoul(at + 1 + is_skipped, &length, 10);
        const size_t letters = strspn(length, "hlLqjztm");
        at = length + letters;
        const char conversion = *at;
        if (conversion == '[') at = strchr(at + (at[1] == '^' ? 3 : 2), ']');
        if (!at || conversion == 0) return;
        const bool is_wide =
            strchr("SC", conversion) || (*length == 'l' && strchr("sc[", conversion));
        if (conversion == '$' || (is_wide && !is_version_1())) return access.is_unseen("scanf");
        if (is_skipped || conversion == '%') continue;
        if (conversion != 'n' && filled-- <= 0) return;
        const char* variable = va_arg(values, const char*);
        if (*length == 'm')
            access.writes(variable, sizeof(char*));
        else if (conversion == 's' || conversion == '[')
            access.writes_text(variable);
        else if (conversion == 'c')
            access.writes(variable, width ? width : 1);
        else
            access.writes(variable, size_of_number(conversion, length, letters));
    }
}

template <typename Source>
int scan(const LibraryAccess& access, int (*function)(Source, const char*, va_list), Source source,
         const char* pattern, va_list values) {
    if (!is_version_1()) access.reads_text(pattern);
    va_list copy;
    va_copy(copy, values);
    const int filled = function(source, pattern, values);
    wrote_variables(access, filled, pattern, copy);
    va_end(copy);
    return filled;
}

}  // namespace

extern "C" {

int baton_checked_scanf(const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int filled =
        scan(LibraryAccess::shared(compiled_caller()), vfscanf, stdin, pattern, values);
    va_end(values);
    return filled;
}

int baton_checked_fscanf(FILE* file, const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int filled = scan(LibraryAccess::shared(compiled_caller()).uses_file(file), vfscanf, file,
                            pattern, values);
    va_end(values);
    return filled;
}

int baton_checked_sscanf(const char* text, const char* pattern, ...) {
    const LibraryAccess access{compiled_caller(), text};
    access.reads_text(text);
    baton_hidden_effect = true;
    va_list values;
    va_start(values, pattern);
    const int filled = scan(access, vsscanf, text, pattern, values);
    va_end(values);
    return filled;
}

char* baton_checked_fgets(char* to, int room, FILE* file) {
    const auto access = LibraryAccess::shared(compiled_caller());
    access.uses_file(file);
    char* line = fgets(to, room, file);
    if (line) access.writes_text(line);
    return line;
}

ssize_t baton_checked_getline(char** line, size_t* room, FILE* file) {
    const auto access = LibraryAccess::shared(compiled_caller());
    access.uses_file(file);
    const char* old_line = *line;
    const ssize_t length = getline(line, room, file);
    if (*line == old_line) {
        access.reads(line, sizeof *line);
    } else {
        access.writes(line, sizeof *line);
        access.writes(room, sizeof *room);
    }
    if (length >= 0) access.writes(*line, length + 1);
    return length;
}

size_t baton_checked_fread(void* items, size_t size, size_t most, FILE* file) {
    const auto access = LibraryAccess::shared(compiled_caller());
    access.uses_file(file);
    const size_t count = fread(items, size, most, file);
    access.writes(items, count * size);
    return count;
}

ssize_t baton_checked_read(int file, void* bytes, size_t most) {
    // Any other descriptor's read is a point in itself.
    const bool is_input = is_version_1() || checker::console_of(file) == 0;
    const Caller from = compiled_caller();
    const auto access = is_input ? LibraryAccess::shared(from) : LibraryAccess::after_call(from);
    mailbox().site = from.site;
    const ssize_t count = read(file, bytes, most);
    if (count > 0) access.writes(bytes, count);
    return count;
}

// `stream >> buffer`, as the C++ library had it before C++20, and has it since.

[[gnu::weak]] char* _ZStrsIcSt11char_traitsIcEERSt13basic_istreamIT_T0_ES6_PS3_(char*, char*);
char* baton_checked__ZStrsIcSt11char_traitsIcEERSt13basic_istreamIT_T0_ES6_PS3_(char* stream,
                                                                                char* word) {
    const auto access = LibraryAccess::shared(compiled_caller());
    access.uses_stream(stream);
    _ZStrsIcSt11char_traitsIcEERSt13basic_istreamIT_T0_ES6_PS3_(stream, word);
    access.writes_text(word);
    return stream;
}

[[gnu::weak]] void _ZSt17__istream_extractRSiPcl(char*, char*, long);
void baton_checked__ZSt17__istream_extractRSiPcl(char* stream, char* word, long room) {
    const auto access = LibraryAccess::shared(compiled_caller());
    access.uses_stream(stream);
    _ZSt17__istream_extractRSiPcl(stream, word, room);
    const size_t length = strnlen(word, room);
    access.writes(word, length + (length < static_cast<size_t>(room)));
}

}  // extern "C"
