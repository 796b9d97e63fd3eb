// The C and C++ libraries are not instrumented, so the checker must be told what they do.
//
// tools/baton_host/program/instrument.py sends the program's own calls of NAME to
// baton_checked_NAME where this folder has one, and otherwise through stubs.cpp. A __wrap_NAME gets
// everyone's calls.
#pragma once

#include <string.h>

#include "check/hooks/hooks.h"

extern "C" char __data_start[];

/// One call that reads and writes the program's memory, as one step.
class LibraryAccess {
public:
    /// Parks if the call is known to race.
    LibraryAccess(const Caller& from, const void* first) : from_{from} {
        settle_write();
        is_point_ = is_under_way && arrive_if_racy(from.site, key_of(first), true);
    }

    /// For a call that uses the library's shared state, such as the input, and so always parks.
    static LibraryAccess shared(const Caller& from) {
        arrive(PointKind::library, {.site = from.site}, true);
        baton_hidden_effect = true;
        return LibraryAccess{from};
    }

    /// The order of output matters only to --outcomes.
    static LibraryAccess printing(const Caller& from, const void* first) {
        if (mailbox().orders_output && !is_racy(from.site))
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
        }
    }

    Caller from_;
    bool is_point_;
    bool only_prints_ = false;
};

/// For the library's own atomic flags, such as a pthread_once_t: an access that orders.
inline void synchronize_on(const void* flag, Site site, bool writes) {
    if (Entry* entry = new_entry(EntryKind::library_atomic, site, key_of(flag), 1)) {
        entry->is_point = entry->acquires = true;
        entry->releases = writes;
    }
}
