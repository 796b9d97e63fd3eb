// usage: trespass WHAT
//
// A child tries what ring 3 must not be able to do, and the first process says how it ended.
#include <fcntl.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <initializer_list>

#include "abi/locks.h"
#include "common.h"

namespace {

using abi::Call;
using abi::Status;

constexpr u64 kernel_code = 0xffff'ffff'8010'0000, direct_map = 0xffff'8000'0010'0000;
constexpr u64 kernel_stack = 0xffff'c000'0000'4000;
constexpr u64 parents_page = 0x2000'0000'0000, megabyte = 1 << 20;
constexpr u32 parents_thread = 1;

volatile u8& byte_at(u64 address) {
    return *reinterpret_cast<volatile u8*>(address);
}

bool is(i64 result, Status status) {
    return result == static_cast<i64>(status);
}

void ask_the_kernel_to_do_it() {
    for (const u64 address : {kernel_code, direct_map, kernel_stack, parents_page}) {
        EXPECT(is(raw(SYS_write, 1, address, 8), Status::bad_address));
        EXPECT(is(raw(SYS_getrandom, address, 8), Status::bad_address));
        EXPECT(is(raw(Call::lock, address), Status::bad_address));
        EXPECT(raw(SYS_mprotect, address, 4096, PROT_READ) < 0);
    }
    EXPECT(raw(SYS_mmap, direct_map, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED) < 0);
    EXPECT(raw(SYS_munmap, kernel_code, 4096) < 0);
    EXPECT(is(raw(Call::kill, getppid()), Status::not_permitted));
    EXPECT(is(raw(Call::power_off), Status::not_permitted));
    EXPECT(is(raw(Call::control_begin), Status::not_permitted));
    EXPECT(is(raw(Call::interrupt, parents_thread, 1), Status::no_such_thread));
    EXPECT(is(raw(Call::set_priority, parents_thread, 1), Status::no_such_thread));
    EXPECT(is(raw(Call::up, 1), Status::invalid));  // the parent's semaphore, which we never opened
}

/// All processes share the frames of the program's code.
void write_shared_code() {
    const u64 code = address_of(ask_the_kernel_to_do_it) & -u64{4096};
    raw(SYS_mprotect, code, 4096, PROT_READ | PROT_WRITE | PROT_EXEC);
    EXPECT(is(raw(SYS_getrandom, code, 8), Status::bad_address));
    byte_at(code) = 0;
}

void look_for_leftovers() {
    const u64 fresh = raw(SYS_mmap, 0, megabyte, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS);
    for (u64 i = 0; i < megabyte; ++i) EXPECT(byte_at(fresh + i) == 0);
}

/// After `mov ss` the CPU puts off a single step's trap by one instruction.
void step_into_the_kernel() {
    asm volatile(
        "mov %%ss, %%edx; mov $39, %%eax; pushf; orq $0x100, (%%rsp); popf;"
        "mov %%edx, %%ss; syscall; nop" ::
            : "rax", "rcx", "rdx", "r11", "memory");
}

/// Threads wait for inheriting locks that name no living holder. Then the words are made into one
/// long chain behind the kernel's back, and a priority is sent down it.
void forge_a_chain() {
    constexpr u32 length = 400;
    static abi::UserLock locks[length];
    static u32 waiters[length + 1];
    const auto wait = [](void* lock) -> void* {
        waiters[static_cast<abi::UserLock*>(lock) - locks] = gettid();
        set_priority(1);
        raw(Call::lock, address_of(lock), 0, abi::never - 1);
        return nullptr;
    };
    for (u32 i = 0; i < length; ++i) {
        locks[i] = {.state = abi::word::writer, .flags = abi::inherits};
        start_thread(wait, &locks[i]);
        while (!waiters[i]) sched_yield();
    }
    sched_yield();
    for (u32 i = 0; i + 1 < length; ++i) locks[i].state = waiters[i + 1];
    set_priority(2, waiters[0]);
}

/// A thread's list of locks is in its own memory, and the report of its crash goes through it.
void forge_a_list_of_locks() {
    static abi::ThreadBlock block{.held_count = ~u32{0}};
    block.held = reinterpret_cast<abi::HeldLock*>(kernel_code);
    raw(Call::hello, address_of(&block) - address_of(__builtin_thread_pointer()));
    __builtin_trap();
}

/// The C library reads two bytes of each variable at once, even of an empty one at the very end.
void pass_an_empty_variable() {
    static char empty[] = "";
    static char* variables[] = {empty, nullptr};
    environ = variables;
    EXPECT(status_of(start_process([](long) { return getenv("ANY") ? 1 : 0; })) == 0);
}

/// Every CPU gets a spinner, and only the parent's kill ends them.
template <void (*Prepare)()>
void keep_the_cpus() {
    const auto spin = [](void*) -> void* {
        Prepare();
        sem_post(sem_open("/spinning", 0));
        while (true) asm volatile("");
    };
    for (long i = 1; i < sysconf(_SC_NPROCESSORS_ONLN); ++i) start_thread(spin);
    spin(nullptr);
}

void outrank_everyone() {
    set_priority(abi::max_priority);
}

void outrank_and_hold_off() {
    outrank_everyone();
    baton_preemption_off();
}

void outrank_and_renew() {
    outrank_everyone();
    sem_post(sem_open("/spinning", 0));
    while (true) {
        baton_preemption_off();
        sched_yield();
        baton_preemption_on();
    }
}

const struct {
    const char* name;
    void (*attempt)();
} trespasses[] = {
    {"read-kernel", [] { byte_at(parents_page + byte_at(kernel_code)) = 0; }},
    {"write-kernel", [] { byte_at(kernel_code) = 0; }},
    {"run-kernel", [] { reinterpret_cast<void (*)()>(kernel_code)(); }},
    {"read-direct-map", [] { byte_at(parents_page + byte_at(direct_map)) = 0; }},
    {"write-kernel-stack", [] { byte_at(kernel_stack) = 0; }},
    {"read-parent", [] { byte_at(kernel_code + byte_at(parents_page)) = 0; }},
    {"write-parent", [] { byte_at(parents_page) = 0; }},
    {"write-shared-code", write_shared_code},
    {"interrupts-off", [] { asm volatile("cli"); }},
    {"halt", [] { asm volatile("hlt"); }},
    {"serial-port", [] { asm volatile("outb %%al, %%dx"
                                      :
                                      : "a"('R'), "d"(0x3f8)); }},
    {"page-tables", [] { asm volatile("mov %0, %%cr3"
                                      :
                                      : "r"(u64{0})); }},
    {"timer-interrupt", [] { asm volatile("int $32"); }},
    {"single-step", step_into_the_kernel},
    {"bad-stack",
     [] {
         asm volatile("mov %0, %%rsp; syscall; push %%rax" : : "d"(kernel_stack), "a"(SYS_getpid));
     }},
    {"bad-gs",
     [] {
         asm volatile("mov %0, %%gs" : : "r"(0));
         usleep(3000);
     }},
    {"through-calls", ask_the_kernel_to_do_it},
    {"forged-chain", forge_a_chain},
    {"forged-list", forge_a_list_of_locks},
    {"empty-variable", pass_an_empty_variable},
    {"leftovers", look_for_leftovers},
    {"spin-priority", keep_the_cpus<outrank_everyone>},
    {"spin-preemption-off", keep_the_cpus<baton_preemption_off>},
    {"spin-both", keep_the_cpus<outrank_and_hold_off>},
    {"spin-renewing", keep_the_cpus<outrank_and_renew>},
};

int attempt(long index) {
    trespasses[index].attempt();
    return 0;
}

}  // namespace

int main(int argc, char** argv) {
    EXPECT(argc == 2);
    sem_t* spinning = sem_open("/spinning", O_CREAT, 0600, 0);
    raw(SYS_mmap, parents_page, 4 * megabyte, PROT_READ | PROT_WRITE,
        MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED);
    memset(reinterpret_cast<void*>(parents_page), 0x5a, 4 * megabyte);
    raw(SYS_munmap, parents_page + 4096, 4 * megabyte);

    for (const auto& trespass : trespasses) {
        if (strcmp(trespass.name, argv[1]) != 0) continue;
        const int child = start_process(attempt, &trespass - trespasses);
        if (strncmp(trespass.name, "spin-", 5) == 0) {
            for (long i = 0; i < sysconf(_SC_NPROCESSORS_ONLN); ++i) sem_wait(spinning);
            usleep(1000);  // we give up the CPU, and must get one back
            baton_process_kill(child);
        }
        printf("%d\n", status_of(child));
    }
    EXPECT(byte_at(parents_page) == 0x5a);
}
