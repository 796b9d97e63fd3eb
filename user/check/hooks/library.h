// The C and C++ libraries are not instrumented, so the checker must be told what they do.
//
// tools/baton_host/program/instrument.py sends the program's own calls of NAME to
// baton_checked_NAME where this folder has one, and otherwise through stubs.cpp. A __wrap_NAME gets
// everyone's calls.
#pragma once

#include <stdio.h>
#include <string.h>

#include "check/hooks/hooks.h"

extern "C" char __data_start[];
/// instrument.py defines it if the program locks a stream, or can read back what it prints.
extern "C" [[gnu::weak]] const char baton_minds_printing;
/// Likewise if it has streams of its own, whose buffers hold what it prints.
extern "C" [[gnu::weak]] const char baton_has_streams;

inline bool is_console(const void* stream) {
    return stream == stdout || stream == stderr || is_in_standard_stream(key_of(stream));
}

inline bool is_opened_by_program(const FILE* file) {
    return file != stdin && !is_console(file);
}

/// One call that reads and writes the program's memory, as one step.
class LibraryAccess {
public:
    /// Parks if the call is known to race. Under TSO its stores are not buffered, so they wait for
    /// those that are.
    LibraryAccess(const Caller& from, const void* first, bool drains = true) : from_{from} {
        settle_write();
        mailbox().site = from.site;
        is_point_ = is_under_way && arrive_if_racy(from.site, key_of(first), drains);
    }

    /// For a call that stores nothing and takes no lock, and so is no fence.
    static LibraryAccess reading(const Caller& from, const void* first) {
        return {from, first, is_version_1()};
    }

    /// For a call that uses the library's shared state, such as the input, and so always parks.
    static LibraryAccess shared(const Caller& from, bool drains = true, u64 what = 0) {
        arrive(PointKind::library, {.site = from.site, .a = what}, drains);
        baton_hidden_effect = true;
        return LibraryAccess{from};
    }

    /// For what a call has stored by the time it returns.
    static LibraryAccess after_call(const Caller& from) { return LibraryAccess{from}; }

    /// The order of output matters only to --outcomes. But printing is a cancellation point, and
    /// stdio will hold its lock by the time it looks.
    static LibraryAccess printing(const Caller& from, const void* first, bool to_console) {
        if (&baton_minds_printing || (&baton_has_streams && !to_console))
            arrive(PointKind::library, {.site = from.site}, true);
        else if ((mailbox().orders_output || mailbox().has_cancels) && !is_racy(from.site))
            arrive(PointKind::output, {.site = from.site}, false);
        LibraryAccess access{from, first};
        access.only_prints_ = true;
        return access;
    }

    void reads(const void* at, size_t size) const {
        if (may_change(at)) log(EntryKind::read, at, size);
    }
    void writes(const void* at, size_t size) const { log(EntryKind::write, at, size); }
    void writes_text(const char* text) const { writes(text, strlen(text) + 1); }
    /// Returns its length.
    size_t reads_text(const char* text, size_t most = ~size_t{0}) const {
        const size_t length = strnlen(text, most);
        reads(text, length < most ? length + 1 : length);
        return length;
    }

    /// A stream's std::ios is a virtual base, which its reading and its writing half have in
    /// common.
    void uses_stream(const char* stream, bool changes_it = true) const {
        if (is_in_standard_stream(key_of(stream))) return;
        constexpr int offset_in_table = -3;  // Itanium C++ ABI, section 2.5.2
        const char* ios = stream + (*reinterpret_cast<const i64* const*>(stream))[offset_in_table];
        changes_it ? writes(ios, sizeof(void*)) : reads(ios, sizeof(void*));
    }
    /// So that it races with fclose.
    const LibraryAccess& uses_file(const FILE* file) const {
        if (&baton_has_streams && is_opened_by_program(file)) reads(file, 1);
        return *this;
    }
    /// For a call that does more than we can tell.
    void is_unseen(const char* name) const { admit_unseen(name, from_.site); }

    /// False for a literal, and for null.
    static bool may_change(const void* at) { return key_of(at) >= key_of(__data_start); }

private:
    explicit LibraryAccess(const Caller& from) : from_{from}, is_point_{is_racy(from.site)} {}

    void log(EntryKind kind, const void* at, size_t size) const {
        // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the line that getline allocates is the user's
        if (Entry* entry = size ? new_entry(kind, from_.site, key_of(at), size) : nullptr) {
            entry->is_point = is_point_;
            entry->is_inlined = from_.is_in_header;
            entry->is_only_printed = only_prints_ && kind == EntryKind::read;
            // Only a load from one word is surely a single instruction of the library's.
            entry->is_divisible =
                kind != EntryKind::read || has_logged_ || key_of(at) % 8 + size > 8;
            has_logged_ = true;
        }
    }

    Caller from_;
    bool is_point_;
    bool only_prints_ = false;
    mutable bool has_logged_ = false;
};

/// For the library's own atomic flags, such as a pthread_once_t: an access that orders.
inline void synchronize_on(const void* flag, Site site, bool writes) {
    if (Entry* entry = new_entry(EntryKind::library_atomic, site, key_of(flag), 1)) {
        entry->is_point = entry->acquires = true;
        entry->releases = writes;
    }
}
