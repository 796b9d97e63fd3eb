// Making Baton's system calls, and finding the user's line that they are made for.
//
// The linker's --wrap sends a program's call of `name` to our `__wrap_name`, and our call of
// `__real_name` to the C library.
#pragma once

#include <errno.h>
#include <time.h>

#include "abi/calls.h"
#include "abi/limits.h"

using abi::Call;
using abi::Deadline;
using abi::Kind;
using abi::Misuse;
using abi::Status;

/// A return address in the user's own code, or 0.
using Site = u32;

struct Request {
    Call call;
    Site site = 0;
    u64 a = 0, b = 0, c = 0, d = 0;
    u64 flags = 0;
};

constexpr u64 any_order = abi::any_order;

[[gnu::always_inline]] inline i64 enter_kernel(const Request& request) {
    i64 result = static_cast<i64>(request.call);
    register u64 d asm("r10") = request.d;
    register u64 flags asm("r8") = request.flags;
    register u64 site asm("r9") = request.site;
    asm volatile("syscall"
                 : "+a"(result)
                 : "D"(request.a), "S"(request.b), "d"(request.c), "r"(d), "r"(flags), "r"(site)
                 : "rcx", "r11", "memory", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6",
                   "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15");
    return result;
}

inline i64 linux_call(i64 number, u64 a = 0, u64 b = 0, u64 c = 0) {
    asm volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c) : "rcx", "r11", "memory");
    return number;
}

#ifdef BATON_CHECK
constexpr bool checking = true;
/// Lets the search decide when the call is made.
i64 call(const Request& request);
#else
constexpr bool checking = false;
[[gnu::always_inline]] inline i64 call(const Request& request) {
    return enter_kernel(request);
}
#endif

inline bool is(i64 result, Status status) {
    return result == static_cast<i64>(status);
}

/// 0, or POSIX's error number.
inline int error_of(i64 result) {
    return result < 0 ? static_cast<int>(-result) : 0;
}

/// For the calls that return -1 and set errno.
inline i64 with_errno(i64 result) {
    if (result >= 0) return result;
    errno = error_of(result);
    return -1;
}

inline u64 key_of(const volatile void* object) {
    return reinterpret_cast<u64>(object);
}

template <typename Enum>
u64 number_of(Enum value) {
    return static_cast<u64>(value);
}

// From program.ld.
extern "C" const char baton_compiled_start[], baton_retry_end[], baton_program_start[],
    baton_program_end[], baton_program_size[];

inline bool is_program_code(u64 address) {
    return address - key_of(baton_program_start) < key_of(baton_program_size);
}

/// The user's own code, and what it has from the library's headers.
inline bool is_compiled_code(u64 address) {
    return address >= key_of(baton_compiled_start) && address < key_of(baton_program_end);
}

/// Null if the saved frame pointer can't be one.
const u64* outer_frame(const u64* frame);
/// The first return address into the program, from this frame upward.
Site find_site(const u64* frame);
/// Above every frame of the calling thread.
u64 stack_limit();

/// For the functions that a program calls, and only there.
[[gnu::always_inline]] inline Site caller() {
    const u64 address = key_of(__builtin_return_address(0));
    if (is_program_code(address)) [[likely]]
        return address;
    return find_site(static_cast<const u64*>(__builtin_frame_address(0)));
}

/// The same with no stack frame, for a fast path. It is 0 unless the program itself made the call.
[[gnu::always_inline]] inline Site direct_caller() {
    const u64 address = key_of(__builtin_return_address(0));
    return is_program_code(address) ? address : 0;
}

/// Reports the mistake and ends the process.
[[noreturn]] void complain(Misuse misuse, u64 key, Site site, u64 detail = 0);
void send_record(const char* text, int length);

Deadline monotonic_now();
/// Lets another thread finish something short. A yield would not, if it has a lower priority.
inline void nap() {
    call({Call::sleep, 0, 0, 0, monotonic_now() + 100'000});
}
inline bool can_wait_by(clockid_t clock) {
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}
/// Returns false if the clock or the time is not valid.
bool to_deadline(clockid_t clock, const timespec* time, Deadline& deadline);
bool to_deadline_after(const timespec* duration, Deadline& deadline);
