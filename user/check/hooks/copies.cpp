// The calls of <string.h> that copy and fill. One that is known to race goes a word at a time, as
// the machine does, so that others can see it half done. Any other is one step.
#include "check/hooks/library.h"

namespace {

/// Each word adds scheduling points, so a longer call stays whole and is admitted to be divisible.
constexpr size_t longest_divided = 128;
constexpr size_t word = 8, no_limit = ~size_t{0};

bool is_divided(const Caller& from, size_t size) {
    return is_racy(from.site) && size <= longest_divided && is_under_way && !is_version_1();
}

bool is_divided(const Caller& from, const char* text, size_t most = no_limit) {
    return is_racy(from.site) && is_divided(from, strnlen(text, most));
}

/// The size of the next move.
size_t piece_of(size_t left) {
    return left >= word ? word : left >= 4 ? 4 : left >= 2 ? 2 : 1;
}

u64 code_of(const Caller& from) {
    return from.is_in_header ? 0 : from.site;
}

u64 load(const Caller& from, const char* at, size_t size) {
    if (LibraryAccess::may_change(at)) on_read(key_of(at), size, from.site, code_of(from));
    return load_value(key_of(at), size);
}

void store(const Caller& from, char* at, size_t size, u64 value) {
    on_write(key_of(at), size, from.site, code_of(from));
    store_value(key_of(at), size, value);
}

void move_words(const Caller& from, char* to, const char* source, size_t size) {
    const bool goes_down = key_of(to) - key_of(source) < size;  // or it would overwrite its source
    for (size_t left = size; left > 0; left -= piece_of(left)) {
        const size_t piece = piece_of(left), offset = goes_down ? left - piece : size - left;
        store(from, to + offset, piece, load(from, source + offset, piece));
    }
}

void fill_words(const Caller& from, char* to, u8 byte, size_t size) {
    for (size_t left = size; left > 0; left -= piece_of(left))
        store(from, to + size - left, piece_of(left), byte * u64{0x0101'0101'0101'0101});
}

/// Reads at most `most` bytes, up to and with the zero, and returns how many came before it.
/// `take` is given each word's offset, size and letters.
template <typename Take>
size_t read_text(const Caller& from, const char* text, size_t most, Take take) {
    size_t done = 0;
    while (done < most) {
        const size_t in_word = word - key_of(text + done) % word;
        const size_t room = in_word < most - done ? in_word : most - done;
        const size_t length = LibraryAccess::reading(from, text).reads_text(text + done, room);
        u64 letters = 0;
        memcpy(&letters, text + done, length);
        take(done, length + (length < room), letters);
        done += length;
        if (length < room) break;
    }
    return done;
}

size_t move_text(const Caller& from, char* to, const char* text, size_t most = no_limit) {
    return read_text(from, text, most, [&](size_t offset, size_t size, u64 letters) {
        for (size_t left = size; left > 0; left -= piece_of(left))
            store(from, to + offset + size - left, piece_of(left), letters >> 8 * (size - left));
    });
}

char* append(const Caller& from, char* to, const char* text, size_t most) {
    if (is_divided(from, to) && is_divided(from, text, most)) {
        char* end = to + read_text(from, to, no_limit, [](size_t, size_t, u64) {});
        if (move_text(from, end, text, most) == most) store(from, end + most, 1, 0);
        return to;
    }
    const LibraryAccess access{from, to};
    char* end = to + access.reads_text(to);
    access.writes(end, access.reads_text(text, most) + 1);
    return strncat(to, text, most);
}

}  // namespace

extern "C" {

void* baton_checked_memmove(char* to, const char* source, size_t size) {
    const Caller from = compiled_caller();
    if (is_divided(from, size)) {
        move_words(from, to, source, size);
        return to;
    }
    const LibraryAccess access{from, to};
    access.reads(source, size);
    access.writes(to, size);
    return memmove(to, source, size);
}
[[gnu::alias("baton_checked_memmove")]] void* baton_checked_memcpy(char*, const char*, size_t);

void* baton_checked_memset(char* to, int byte, size_t size) {
    const Caller from = compiled_caller();
    if (is_divided(from, size)) {
        fill_words(from, to, byte, size);
        return to;
    }
    LibraryAccess{from, to}.writes(to, size);
    return memset(to, byte, size);
}

char* baton_checked_strcpy(char* to, const char* text) {
    const Caller from = compiled_caller();
    if (is_divided(from, text)) {
        move_text(from, to, text);
        return to;
    }
    const LibraryAccess access{from, to};
    const size_t size = access.reads_text(text) + 1;
    access.writes(to, size);
    return static_cast<char*>(memcpy(to, text, size));
}

char* baton_checked_strncpy(char* to, const char* text, size_t size) {
    const Caller from = compiled_caller();
    if (is_divided(from, size)) {
        const size_t length = move_text(from, to, text, size);
        if (length < size) fill_words(from, to + length + 1, 0, size - length - 1);
        return to;
    }
    const LibraryAccess access{from, to};
    access.reads_text(text, size);
    access.writes(to, size);
    return strncpy(to, text, size);
}

char* baton_checked_strcat(char* to, const char* text) {
    return append(compiled_caller(), to, text, no_limit);
}

char* baton_checked_strncat(char* to, const char* text, size_t most) {
    return append(compiled_caller(), to, text, most);
}

}  // extern "C"
