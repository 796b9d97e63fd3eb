// What happens before the program's constructors and its main.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime/checker.h"
#include "runtime/unix.h"

constinit thread_local Self self{};
u64 features;
bool reports_lock_order;
char** program_arguments;

extern "C" void enter_cancelled();
extern "C" int __real_setvbuf(FILE* file, char* buffer, int mode, size_t size);
extern "C" int __real_main(int count, char** arguments, char** environment);

namespace {

const char* entry_setting;

const char* take_setting(const char* name) {
    const char* value = getenv(name);
    unsetenv(name);
    return value;
}

void start(int, char** arguments, char**) {
    const u64 offset = key_of(&self.block) - key_of(__builtin_thread_pointer());
    features =
        enter_kernel({Call::hello, 0, offset, reinterpret_cast<u64>(enter_cancelled), habits()});
    program_arguments = arguments;
    const char* slash = strrchr(arguments[0], '/');
    strncpy(self.block.name, slash ? slash + 1 : arguments[0], sizeof self.block.name - 1);
    reports_lock_order = take_setting("BATON_LOCK_ORDER");
    entry_setting = take_setting("BATON_ENTRY");
    // Whatever was printed before a hang or a crash should be on the screen, half lines too.
    __real_setvbuf(stdout, nullptr, _IONBF, 0);
    prepare_for_families();
    if constexpr (checking) checker::start(take_setting("BATON_CHECK"));
}

[[gnu::used, gnu::section(".preinit_array")]] void (*const run_first)(int, char**, char**) = start;

int count_cpus() {
    if constexpr (checking) return checker::cpu_count();
    u64 mask = 1;
    linux_call(SYS_sched_getaffinity, 0, sizeof mask, key_of(&mask));
    return __builtin_popcountll(mask);
}

}  // namespace

extern "C" {

int __wrap_main(int count, char** arguments, char** environment) {
    if (!entry_setting) {
        if constexpr (checking) checker::frame_of_mains_caller = key_of(__builtin_frame_address(0));
        const int status = __real_main(count, arguments, environment);
        // Other threads go on while the program ends. The search lets them go on for long, so the
        // ending must not write over main's variables.
        if constexpr (checking)
            if (const u64 floor = checker::lowest_frame_of_main)
                asm volatile("mov %0, %%rsp; call exit" : : "r"(floor), "D"(status) : "memory");
        return status;
    }
    char* rest = nullptr;
    const auto entry = reinterpret_cast<int (*)(long)>(strtoul(entry_setting, &rest, 10));
    return entry(strtol(rest + 1, nullptr, 10));
}

// With no tables registered, the unwinder uses the linker's sorted index. Otherwise the first
// exception, or pthread_exit, sorts every function in the program.
void __wrap___register_frame_info() {}
void __wrap___deregister_frame_info() {}

// The C library would look in /sys.
long __real_sysconf(int name);
long __wrap_sysconf(int name) {
    const bool counts_cpus = name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF;
    return counts_cpus ? count_cpus() : __real_sysconf(name);
}

int __wrap_get_nprocs() {
    return count_cpus();
}

int __wrap_get_nprocs_conf() {
    return count_cpus();
}

}  // extern "C"
