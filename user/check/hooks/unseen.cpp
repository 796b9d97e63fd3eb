// What the hooks can't follow, they admit to. The search is then not complete, and says where.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "check/hooks/library.h"

/// From instrument.py: the library's functions that may be called through a pointer. Weak,
/// since it may link the program once before it has made them.
extern "C" [[gnu::weak]] const u64 baton_known_functions[], baton_known_functions_end[];

namespace {

bool is_known(u64 function) {
    for (const u64* known = baton_known_functions; known != baton_known_functions_end; ++known)
        if (*known == function) return true;
    return false;
}

}  // namespace

void admit_unseen(const char* name, Site site) {
    UnseenCall& call = mailbox().unseen_call;
    if (!is_under_way || is_version_1() || call.is_active()) return;
    // It is over when this step is, so it gets a hash that its return slot never has.
    static constexpr u64 no_return_address = 0;
    call = {.name = name, .site = site, .return_slot = &no_return_address, .callers = 1};
}

extern "C" {

// These three come through switch.asm.

void on_unseen_assembly(const u64* frame) {
    admit_unseen("asm", caller_of(frame).site);
}

bool calls_own_code(const u64*, u64 function) {
    return is_compiled_code(function);
}

/// A C function whose address is taken has a stub, so this one has a name that starts with _Z.
void on_call_into_library(const u64* frame, u64 function) {
    if (!is_known(function)) admit_unseen("_Z", caller_of(frame).site);
}

long baton_checked_syscall(long number, long a, long b, long c, long d, long e, long f) {
    const Caller from = compiled_caller();
    const long time = number == SYS_futex ? d : number == SYS_nanosleep ? a : c;
    const long command = b & FUTEX_CMD_MASK;
    const bool is_futex_wait =
        number == SYS_futex && (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET);
    if (time && (is_futex_wait || number == SYS_nanosleep || number == SYS_clock_nanosleep)) {
        const auto* timeout = reinterpret_cast<const timespec*>(time);
        LibraryAccess::reading(from, timeout).reads(timeout, sizeof *timeout);
    } else if (number != SYS_futex && number != SYS_gettid && number != SYS_getpid) {
        admit_unseen("syscall", from.site);
    }
    return syscall(number, a, b, c, d, e, f);
}

}  // extern "C"
