// Where the libraries synchronize by themselves: running something once, running the handlers at
// exit, and sharing an exception.
#include <pthread.h>

#include "check/hooks/library.h"
#include "runtime/self.h"

// runtime.mk lets exceptions pass through this file. C's way to run a destructor then is the same
// as C++'s, and needs no C++ library.
asm(".set __gxx_personality_v0, __gcc_personality_v0");

namespace {

/// Once it is done, all callers only read it.
template <typename Run>
void run_once(const int* state, Site site, Run run) {
    constexpr int done = 2;
    // A look that finds it done is a plain load, and no fence.
    if (mailbox().buffers_stores && !is_version_1()) {
        arrive(PointKind::access, {.site = site, .a = key_of(state)}, false);
        synchronize_on(state, site, false);
        if (*state == done) return;
    }
    arrive(PointKind::access, {.site = site, .a = key_of(state)}, true);
    const bool was_done = *state == done;
    const bool is_ours = *state == 0;
    synchronize_on(state, site, is_ours);
    if (was_done) return run();
    // An attempt that throws or is cancelled comes before the next, too.
    struct Attempt {
        const int* state;
        Site site;
        bool may_have_run;
        ~Attempt() { synchronize_on(state, site, may_have_run); }
    } const attempt{state, site, is_ours};
    run();
}

/// Stands for the lock of the C library's list of them.
char exit_handlers;

/// The library counts the references to an exception, and whoever drops the last destroys it.
void before_dropping_exception(const void* exception, Site site) {
    static char all_counts;
    const void* count = exception && !is_version_1() ? exception : &all_counts;
    arrive(PointKind::access, {.site = site, .a = key_of(count)}, true);
    synchronize_on(count, site, true);
}

extern "C" [[gnu::weak]] const char* const* __cxa_get_globals();

/// The one that the calling thread is handling. Itanium C++ ABI, "Exception Handling", section 2.2.
const void* caught_exception() {
    constexpr size_t header_size = 112, class_in_header = 80;
    const char* header = __cxa_get_globals ? *__cxa_get_globals() : nullptr;
    if (!header) return nullptr;
    const bool was_thrown_again = header[class_in_header] == 1;  // then it points to the first
    return was_thrown_again ? *reinterpret_cast<const void* const*>(header) : header + header_size;
}

}  // namespace

extern "C" {

int __real_pthread_once(pthread_once_t*, void (*)());
int __wrap_pthread_once(pthread_once_t* state, void (*function)()) {
    // The libraries' own uses run none of the program's code, and so can't be interrupted.
    const u64 code = reinterpret_cast<u64>(function);
    const u64 from = key_of(__builtin_return_address(0));
    if (!is_compiled_code(code) && !is_compiled_code(from))
        return __real_pthread_once(state, function);
    run_once(state, caller(), [&] { __real_pthread_once(state, function); });
    return 0;
}

void __wrap_call_once(pthread_once_t* state, void (*function)()) {
    run_once(state, caller(), [&] { __real_pthread_once(state, function); });
}

int __cxa_atexit(void (*)(void*), void*, void*);
int baton_checked___cxa_atexit(void (*handler)(void*), void* argument, void* module) {
    const Caller from = compiled_caller();
    LibraryAccess::shared(from);
    synchronize_on(&exit_handlers, from.site, true);
    return __cxa_atexit(handler, argument, module);
}

int baton_checked_atexit(void (*handler)(void*)) {
    return baton_checked___cxa_atexit(handler, nullptr, nullptr);
}

[[noreturn]] void __real_exit(int status);
[[noreturn]] void __wrap_exit(int status) {
    if (!is_version_1() && (features & abi::is_first_process) && checker::lowest_frame_of_main) {
        const bool has_left = self.cancel & cancel_under_way;
        const bool has_main_returned =
            self.block.number == 0 && !is_compiled_code(key_of(__builtin_return_address(0)));
        const u64 floor =
            has_main_returned ? checker::frame_of_mains_caller : key_of(__builtin_frame_address(0));
        arrive(PointKind::library, {.site = caller(), .a = begins_exit, .b = has_left, .c = floor},
               true);
        synchronize_on(&exit_handlers, 0, false);
    }
    __real_exit(status);
}

// A function's static variable. These exist only in a C++ program, hence weak.
[[gnu::weak]] int __cxa_guard_acquire(u64*);
[[gnu::weak]] void __cxa_guard_release(u64*);
[[gnu::weak]] void __cxa_guard_abort(u64*);

int baton_checked___cxa_guard_acquire(u64* guard) {
    const Site site = compiled_caller().site;
    arrive(PointKind::access, {.site = site, .a = key_of(guard)}, true);
    synchronize_on(guard, site, true);
    const int must_initialize = __cxa_guard_acquire(guard);
    synchronize_on(guard, site, false);
    return must_initialize;
}

static void end_guard(u64* guard, Site site, void (*end)(u64*)) {
    arrive(PointKind::access, {.site = site, .a = key_of(guard)}, true);
    synchronize_on(guard, site, true);
    end(guard);
}

void baton_checked___cxa_guard_release(u64* guard) {
    end_guard(guard, compiled_caller().site, __cxa_guard_release);
}

void baton_checked___cxa_guard_abort(u64* guard) {
    end_guard(guard, compiled_caller().site, __cxa_guard_abort);
}

[[gnu::weak]] void __cxa_end_catch();
void baton_checked___cxa_end_catch() {
    before_dropping_exception(caught_exception(), compiled_caller().site);
    __cxa_end_catch();
}

// std::exception_ptr::_M_release
[[gnu::weak]] void __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(void*);
void __wrap__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(void* pointer) {
    before_dropping_exception(*static_cast<void**>(pointer), caller());
    __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(pointer);
}

}  // extern "C"
