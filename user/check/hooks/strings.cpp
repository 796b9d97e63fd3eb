// The rest of <string.h>, and qsort, where what a call touches is more than a stub's description
// can say.
#include <stdlib.h>

#include "check/hooks/library.h"

namespace {

char* strtok_position;  // a report of a race shows this name

char* next_token(const LibraryAccess& access, char* text, const char* separators, char** rest) {
    baton_hidden_effect = true;
    char* start = text ? text : *rest;
    char* token = strtok_r(text, separators, rest);
    access.reads_text(separators);
    access.writes(rest, sizeof *rest);
    access.reads(start, *rest - start);
    if (token && token + strlen(token) < *rest) access.writes(*rest - 1, 1);
    return token;
}

using Comparison = int (*)(const void*, const void*);

}  // namespace

extern "C" {

int baton_checked_memcmp(const void* a, const void* b, size_t size) {
    const auto access = LibraryAccess::reading(compiled_caller(), a);
    access.reads(a, size);
    access.reads(b, size);
    return memcmp(a, b, size);
}

void* baton_checked_memchr(char* bytes, int wanted, size_t size) {
    const auto access = LibraryAccess::reading(compiled_caller(), bytes);
    char* found = static_cast<char*>(memchr(bytes, wanted, size));
    access.reads(bytes, found ? found + 1 - bytes : size);
    return found;
}

size_t baton_checked_strlen(const char* text) {
    return LibraryAccess::reading(compiled_caller(), text).reads_text(text);
}

int baton_checked_strncmp(const char* a, const char* b, size_t most) {
    const auto access = LibraryAccess::reading(compiled_caller(), a);
    access.reads_text(a, most);
    access.reads_text(b, most);
    return strncmp(a, b, most);
}

int baton_checked_strcmp(const char* a, const char* b) {
    const auto access = LibraryAccess::reading(compiled_caller(), a);
    access.reads_text(a);
    access.reads_text(b);
    return strcmp(a, b);
}

char* baton_checked_strtok(char* text, const char* separators) {
    return next_token({compiled_caller(), &strtok_position}, text, separators, &strtok_position);
}

char* baton_checked_strtok_r(char* text, const char* separators, char** rest) {
    return next_token({compiled_caller(), text}, text, separators, rest);
}

/// The comparison is the program's code, and may park. So this sorts pointers to the items, and
/// then moves the items in one step.
void baton_checked_qsort(char* items, size_t count, size_t size, Comparison compare) {
    const Caller from = compiled_caller();
    if (count < 2) return;
    auto** order = static_cast<char**>(malloc(count * (sizeof(char*) + size)));
    if (!order) abort();
    for (size_t i = 0; i < count; ++i) order[i] = items + i * size;
    const auto compare_items = [](const void* a, const void* b, void* comparison) {
        return (*static_cast<Comparison*>(comparison))(*static_cast<char* const*>(a),
                                                       *static_cast<char* const*>(b));
    };
    qsort_r(order, count, sizeof(char*), compare_items, &compare);

    LibraryAccess{from, items}.writes(items, count * size);
    char* sorted = reinterpret_cast<char*>(order + count);
    for (size_t i = 0; i < count; ++i) memcpy(sorted + i * size, order[i], size);
    memcpy(items, sorted, count * size);
    free(order);
    baton_hidden_effect = true;
}

}  // extern "C"
