// The C and C++ libraries are not instrumented, so the checker must be told what they do.
#include <malloc.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <threads.h>

#include "check/hooks/hooks.h"

extern "C" char __data_start[];

namespace {

constexpr u64 second = 1'000'000'000;

bool is_header_code(u64 address) {
    return address >= key_of(baton_compiled_start) && address < key_of(baton_program_start);
}

/// One call that reads and writes the program's memory, as one step.
class LibraryAccess {
public:
    /// Inlined into the hook, so that the return address is the hook's.
    [[gnu::always_inline]] LibraryAccess(Site site, const void* first)
        : site_{site}, is_inlined_{is_header_code(key_of(__builtin_return_address(0)))} {
        settle_write();
        is_point_ = is_under_way && arrive_if_racy(site, key_of(first), true);
    }

    void reads(const void* at, size_t size) const { log(EntryKind::read, at, size); }
    void writes(const void* at, size_t size) const { log(EntryKind::write, at, size); }
    size_t reads_text(const char* text, size_t most = ~size_t{0}) const {
        const size_t length = strnlen(text, most);
        reads(text, length < most ? length + 1 : length);
        return length;
    }

    bool only_prints = false;

private:
    void log(EntryKind kind, const void* at, size_t size) const {
        if (Entry* entry = size ? new_entry(kind, site_, key_of(at), size) : nullptr) {
            entry->is_point = is_point_;
            entry->is_inlined = is_inlined_;
            entry->is_only_printed = only_prints;
        }
    }

    Site site_;
    bool is_inlined_;
    bool is_point_;
};

/// False for a literal, and for null.
bool may_change(const char* text) {
    return key_of(text) >= key_of(__data_start);
}

/// Finds the strings that printf will read. It gives up at a format with numbered arguments.
void reads_strings(const LibraryAccess& access, const char* pattern, va_list values) {
    for (const char* at = strchr(pattern, '%'); at; at = strchr(at + 1, '%')) {
        size_t precision = ~size_t{0};
        bool is_long = false;
        for (++at; *at && strchr("-+ #'.*0123456789hlLqjzt", *at); ++at) {
            if (*at == '.') precision = strtoul(at + 1, nullptr, 10);
            if (*at == '*' && at[-1] == '.') precision = va_arg(values, int);
            if (*at == '*' && at[-1] != '.') va_arg(values, int);
            is_long |= *at == 'l' || *at == 'L';
        }
        if (*at == 0 || *at == '$') return;
        if (strchr("aAeEfFgG", *at) && at[-1] == 'L') {
            va_arg(values, long double);
        } else if (strchr("aAeEfFgG", *at)) {
            va_arg(values, double);
        } else if (*at != '%' && *at != 'm') {
            const char* text = va_arg(values, const char*);
            if (*at == 's' && may_change(text) && !is_long) access.reads_text(text, precision);
        }
    }
}

/// The order of output matters only to --outcomes.
LibraryAccess before_printing(Site site, const void* first) {
    if (mailbox().orders_output && !is_racy(site)) arrive(PointKind::output, {.site = site}, false);
    LibraryAccess access{site, first};
    access.only_prints = true;
    return access;
}

int format(const LibraryAccess& access, char* to, size_t room, const char* pattern,
           va_list values) {
    va_list copy;
    va_copy(copy, values);
    reads_strings(access, pattern, copy);
    va_end(copy);
    const int length = vsnprintf(to, room, pattern, values);
    if (length >= 0) access.writes(to, static_cast<size_t>(length) < room ? length + 1 : room);
    return length;
}

int print(Site site, FILE* file, const char* pattern, va_list values) {
    va_list copy;
    va_copy(copy, values);
    reads_strings(before_printing(site, file), pattern, copy);
    va_end(copy);
    return vfprintf(file, pattern, values);
}

/// Input is shared state, so each read of it is a step already.
void before_reading(Site site) {
    arrive(PointKind::library, {.site = site}, true);
    baton_hidden_effect = true;
}

/// The first byte is enough to show a race with any use of the variable.
void was_read_into(const void* variable, Site site) {
    if (Entry* entry = new_entry(EntryKind::write, site, key_of(variable), 1))
        entry->is_point = is_racy(site);
}

/// The whole block is new, since `free` writes all of it and not only what was asked for.
void* allocated(void* block, size_t asked, Site site) {
    settle_write();
    if (!block) return nullptr;
    if (Entry* entry = new_entry(EntryKind::block, site, key_of(block), malloc_usable_size(block)))
        entry->after = asked;
    return block;
}

/// Freeing a block races with any use of it.
void take_back(void* block, Site site) {
    if (mailbox().buffers_stores) arrive(PointKind::fence, {.site = site}, true);
    constexpr size_t worth_checking = 1 << 14;
    const LibraryAccess access{site, block};
    const size_t size = malloc_usable_size(block);
    access.writes(block, size < worth_checking ? size : worth_checking);
    baton_hidden_effect = true;
}

/// For the library's own atomic flags, such as a pthread_once_t: an access that orders.
void synchronize_on(const void* flag, Site site, bool writes) {
    if (Entry* entry = new_entry(EntryKind::library_atomic, site, key_of(flag), 1)) {
        entry->is_point = entry->acquires = true;
        entry->releases = writes;
    }
}

/// Once it is done, all callers only read it.
template <typename Run>
void run_once(const int* state, Site site, Run run) {
    constexpr int done = 2;
    arrive(PointKind::access, {.site = site, .a = key_of(state)}, true);
    const bool was_done = *state == done;
    const bool is_ours = *state == 0;
    synchronize_on(state, site, is_ours);
    run();
    if (!was_done) synchronize_on(state, site, is_ours);
}

/// The library counts the references to an exception, and whoever drops the last destroys it.
void before_dropping_exception(Site site) {
    static char all_counts;
    arrive(PointKind::access, {.site = site, .a = key_of(&all_counts)}, true);
    synchronize_on(&all_counts, site, true);
}

u64 read_virtual_clock(clockid_t clock, Site site) {
    arrive(PointKind::clock, {.site = site}, false);
    const bool is_date = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE;
    return mailbox().clock + (is_date ? checker::boot_date : 0);
}

}  // namespace

extern "C" {

// ---- Called by the stubs in switch.asm, before a library function with shared state ----

void before_shared_call(u64 return_address) {
    arrive(PointKind::library,
           {.site = is_program_code(return_address) ? static_cast<Site>(return_address) : 0}, true);
}

void before_output_call(u64 return_address) {
    if (mailbox().orders_output)
        arrive(PointKind::output,
               {.site = is_program_code(return_address) ? static_cast<Site>(return_address) : 0},
               false);
}

// ---- The program's own calls of NAME are renamed to baton_checked_NAME ----

void* baton_checked_memmove(void* to, const void* from, size_t size) {
    const LibraryAccess access{compiled_caller().site, to};
    access.reads(from, size);
    access.writes(to, size);
    return memmove(to, from, size);
}
[[gnu::alias("baton_checked_memmove")]] void* baton_checked_memcpy(void*, const void*, size_t);

void* baton_checked_memset(void* to, int byte, size_t size) {
    LibraryAccess{compiled_caller().site, to}.writes(to, size);
    return memset(to, byte, size);
}

int baton_checked_memcmp(const void* a, const void* b, size_t size) {
    const LibraryAccess access{compiled_caller().site, a};
    access.reads(a, size);
    access.reads(b, size);
    return memcmp(a, b, size);
}

size_t baton_checked_strlen(const char* text) {
    return LibraryAccess{compiled_caller().site, text}.reads_text(text);
}

int baton_checked_strncmp(const char* a, const char* b, size_t most) {
    const LibraryAccess access{compiled_caller().site, a};
    access.reads_text(a, most);
    access.reads_text(b, most);
    return strncmp(a, b, most);
}

int baton_checked_strcmp(const char* a, const char* b) {
    const LibraryAccess access{compiled_caller().site, a};
    access.reads_text(a);
    access.reads_text(b);
    return strcmp(a, b);
}

char* baton_checked_strcpy(char* to, const char* from) {
    const LibraryAccess access{compiled_caller().site, to};
    const size_t size = access.reads_text(from) + 1;
    access.writes(to, size);
    return static_cast<char*>(memcpy(to, from, size));
}

char* baton_checked_strncpy(char* to, const char* from, size_t size) {
    const LibraryAccess access{compiled_caller().site, to};
    access.reads_text(from, size);
    access.writes(to, size);
    return strncpy(to, from, size);
}

char* baton_checked_strcat(char* to, const char* from) {
    const LibraryAccess access{compiled_caller().site, to};
    char* end = to + access.reads_text(to);
    const size_t size = access.reads_text(from) + 1;
    access.writes(end, size);
    memcpy(end, from, size);
    return to;
}

int baton_checked_vsnprintf(char* to, size_t room, const char* pattern, va_list values) {
    return format({compiled_caller().site, to}, to, room, pattern, values);
}

int baton_checked_snprintf(char* to, size_t room, const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int length = format({compiled_caller().site, to}, to, room, pattern, values);
    va_end(values);
    return length;
}

int baton_checked_vsprintf(char* to, const char* pattern, va_list values) {
    return format({compiled_caller().site, to}, to, INT32_MAX, pattern, values);
}

int baton_checked_sprintf(char* to, const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int length = format({compiled_caller().site, to}, to, INT32_MAX, pattern, values);
    va_end(values);
    return length;
}

int baton_checked_printf(const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int length = print(compiled_caller().site, stdout, pattern, values);
    va_end(values);
    return length;
}

int baton_checked_fprintf(FILE* file, const char* pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int length = print(compiled_caller().site, file, pattern, values);
    va_end(values);
    return length;
}

int baton_checked_puts(const char* text) {
    const LibraryAccess access = before_printing(compiled_caller().site, text);
    if (may_change(text)) access.reads_text(text);
    return puts(text);
}

int baton_checked___isoc99_scanf(const char* pattern, ...) {
    const Site site = compiled_caller().site;
    before_reading(site);
    va_list values;
    va_start(values, pattern);
    const int count = vscanf(pattern, values);
    va_end(values);
    va_start(values, pattern);
    for (int i = 0; i < count; ++i) was_read_into(va_arg(values, void*), site);
    va_end(values);
    return count;
}

char* baton_checked_fgets(char* to, int room, FILE* file) {
    const Site site = compiled_caller().site;
    before_reading(site);
    char* line = fgets(to, room, file);
    if (line) was_read_into(line, site);
    return line;
}

void baton_checked_flockfile(FILE* file) {
    const Site site = compiled_caller().site;
    arrive(PointKind::output, {.site = site}, true);
    synchronize_on(file, site, true);
    flockfile(file);
    synchronize_on(file, site, false);
    mailbox().has_printed = true;  // it keeps the others' output waiting
}

void baton_checked_funlockfile(FILE* file) {
    const Site site = compiled_caller().site;
    arrive(PointKind::output, {.site = site}, true);
    synchronize_on(file, site, true);
    funlockfile(file);
    mailbox().has_printed = true;
}

void baton_checked_free(void* block) {
    take_back(block, compiled_caller().site);
    free(block);
}
// The usual forms of operator delete, unless the program has its own.
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPv(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPvm(void*);

// ---- Everyone's calls of these are wrapped ----

void* __real_malloc(size_t);
void* __wrap_malloc(size_t size) {
    return allocated(__real_malloc(size), size, caller());
}

void* __real_calloc(size_t, size_t);
void* __wrap_calloc(size_t count, size_t size) {
    return allocated(__real_calloc(count, size), count * size, caller());
}

void* __real_realloc(void*, size_t);
void* __wrap_realloc(void* old, size_t size) {
    settle_write();
    return allocated(__real_realloc(old, size), size, caller());
}

void* __real_aligned_alloc(size_t, size_t);
void* __wrap_aligned_alloc(size_t alignment, size_t size) {
    return allocated(__real_aligned_alloc(alignment, size), size, caller());
}

int __real_posix_memalign(void**, size_t, size_t);
int __wrap_posix_memalign(void** block, size_t alignment, size_t size) {
    const int error = __real_posix_memalign(block, alignment, size);
    if (error == 0) allocated(*block, size, caller());
    return error;
}

int __real_munmap(void*, size_t);
int __wrap_munmap(void* start, size_t size) {
    settle_write();
    new_entry(EntryKind::block, 0, key_of(start), size);  // for whoever maps it next
    return __real_munmap(start, size);
}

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
    before_dropping_exception(compiled_caller().site);
    __cxa_end_catch();
}

// std::exception_ptr::_M_release
[[gnu::weak]] void __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(void*);
void __wrap__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(void* pointer) {
    before_dropping_exception(caller());
    __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(pointer);
}

int __wrap_clock_gettime(clockid_t clock, timespec* time) {
    const u64 now = read_virtual_clock(clock, caller());
    *time = {static_cast<time_t>(now / second), static_cast<long>(now % second)};
    return 0;
}

int __wrap_timespec_get(timespec* time, int base) {
    __wrap_clock_gettime(CLOCK_REALTIME, time);
    return base;
}

int __wrap_gettimeofday(timeval* time, void*) {
    const u64 now = read_virtual_clock(CLOCK_REALTIME, caller());
    if (time) *time = {static_cast<time_t>(now / second), static_cast<long>(now % second / 1000)};
    return 0;
}

time_t __wrap_time(time_t* result) {
    const auto now = static_cast<time_t>(read_virtual_clock(CLOCK_REALTIME, caller()) / second);
    if (result) *result = now;
    return now;
}

clock_t __wrap_clock() {
    return static_cast<clock_t>(read_virtual_clock(CLOCK_MONOTONIC, caller()) /
                                (second / CLOCKS_PER_SEC));
}

}  // extern "C"
