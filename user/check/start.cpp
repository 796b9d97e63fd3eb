// Where the program's first thread turns into the conductor, before any constructor has run.
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>

#include "check/arena.h"
#include "check/conductor.h"
#include "check/hooks/hooks.h"
#include "check/model/story.h"
#include "runtime/self.h"

extern "C" {
void become_conductor(void* stack, void (*conduct)(const char* settings, u64 rsp),
                      const char* settings);
int __real_pthread_create(pthread_t*, const pthread_attr_t*, void* (*)(void*), void*);
int __real_pthread_join(pthread_t, void**);
/// std::ios_base::Init::Init, if the program has iostreams.
[[gnu::weak]] void _ZNSt8ios_base4InitC1Ev(void*);
bool has_avx;  // for hooks/switch.asm
void reflected_call();
void run_handler();
/// instrument.py defines it if the program forks and makes no thread.
[[gnu::weak]] extern const char baton_only_forks;
}

namespace {

/// Does now what every run would otherwise do again. Above all a run should map no memory, because
/// undoing that flushes the TLB, and with it QEMU's cache of jumps.
void warm_up() {
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, INT32_MAX);
    mallopt(M_TOP_PAD, 1 << 20);
    char unused = 0;
    if (_ZNSt8ios_base4InitC1Ev) _ZNSt8ios_base4InitC1Ev(&unused);

    // The library keeps the stacks of joined threads for the next ones.
    if (&baton_only_forks) return;  // each fork would have to copy them
    pthread_t threads[24];
    size_t count = 0;
    for (pthread_t& thread : threads)
        count += __real_pthread_create(
                     &thread, nullptr, [](void*) -> void* { return nullptr; }, nullptr) == 0;
    for (size_t i = 0; count == sizeof threads / sizeof threads[0] && i < count; ++i)
        __real_pthread_join(threads[i], nullptr);
}

void conduct(const char* text, u64 main_rsp) {
    const Settings settings{text};
    int status = abi::status_failed;
    is_under_way = true;
    const auto entry = [&](void (*code)()) {
        return settings.rules.version == 1 ? 0 : reinterpret_cast<u64>(code);
    };
    if (enter_kernel({Call::control_begin, 0, entry(reflected_call), entry(run_handler)}) < 0) {
        Message{"trouble"}.add(" cause=memory");
    } else if (Execution execution{settings, main_rsp}; settings.plan == Plan::replay) {
        status = replay(settings, execution);
    } else {
        Conductor{settings, execution}.search();
        status = 0;
    }
    enter_kernel({Call::control_finish, 0, static_cast<u64>(status)});
    enter_kernel({Call::power_off});
}

}  // namespace

void checker::start(const char* settings) {
    __builtin_cpu_init();
    has_avx = __builtin_cpu_supports("avx");
    if (!(features & abi::is_first_process)) {
        is_under_way = true;
        return;
    }
    warm_up();
    void* stack = map_search_memory();
    if (!stack || !settings) abort();
    become_conductor(stack, conduct, settings);
}
