// What the programs in this folder share: dice, checks that stay on, and the kernel's raw calls.
#pragma once

#include <baton/calls.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "abi/calls.h"
#include "abi/limits.h"

#define EXPECT(condition) ((condition) ? void() : failed(#condition, __FILE__, __LINE__))
/// For the tours, in which one allocation fails.
#define TRY_TWICE(works) EXPECT((works) || (puts("refused"), (works)))

[[noreturn]] inline void failed(const char* condition, const char* file, int line) {
    fprintf(stderr, "%s:%d: expected %s (errno %d)\n", file, line, condition, errno);
    abort();
}

/// SplitMix64.
struct Dice {
    u64 state;

    u64 next() {
        u64 mixed = state += 0x9e37'79b9'7f4a'7c15;
        mixed = (mixed ^ mixed >> 30) * 0xbf58'476d'1ce4'e5b9;
        mixed = (mixed ^ mixed >> 27) * 0x94d0'49bb'1331'11eb;
        return mixed ^ mixed >> 31;
    }
    u32 below(u32 bound) { return next() % bound; }
    bool one_in(u32 count) { return below(count) == 0; }
};

template <typename Number>
i64 raw(Number number, u64 a = 0, u64 b = 0, u64 c = 0, u64 d = 0, u64 e = 0, u64 f = 0) {
    i64 result = static_cast<i64>(number);
    asm volatile("mov %4, %%r10; mov %5, %%r8; mov %6, %%r9; syscall"
                 : "+a"(result)
                 : "D"(a), "S"(b), "d"(c), "r"(d), "r"(e), "r"(f)
                 : "rcx", "r8", "r9", "r10", "r11", "memory", "xmm0", "xmm1", "xmm2", "xmm3",
                   "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12",
                   "xmm13", "xmm14", "xmm15");
    return result;
}

template <typename T>
u64 address_of(T* object) {
    return reinterpret_cast<u64>(object);
}

inline i64 statistic(abi::Statistic which) {
    return raw(abi::Call::statistic, static_cast<u64>(which));
}

inline void set_priority(u64 priority, u64 thread = 0) {
    raw(abi::Call::set_priority, thread, priority);
}

inline timespec in_microseconds(long count, clockid_t clock = CLOCK_REALTIME) {
    constexpr long second = 1'000'000'000;
    timespec time;
    clock_gettime(clock, &time);
    time.tv_nsec += count * 1000;
    return {time.tv_sec + time.tv_nsec / second, time.tv_nsec % second};
}

inline pthread_t start_thread(void* (*function)(void*), void* argument = nullptr) {
    pthread_t thread;
    EXPECT(pthread_create(&thread, nullptr, function, argument) == 0);
    return thread;
}

inline void* join(pthread_t thread) {
    void* result = nullptr;
    EXPECT(pthread_join(thread, &result) == 0);
    return result;
}

inline int start_process(int (*entry)(long), long argument = 0) {
    const int process = baton_process_start(entry, argument);
    EXPECT(process > 0);
    return process;
}

inline int status_of(int process) {
    int status = -1;
    EXPECT(baton_process_wait(process, &status) == 0);
    return status;
}
