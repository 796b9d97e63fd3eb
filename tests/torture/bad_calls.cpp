// usage: bad_calls SEED CHILDREN CALLS_EACH
//
// Starts children that make system calls with nonsense for arguments, while another process does
// honest work beside them. A tame child spares its own code and stacks, so it lives to make all its
// calls, and they are counted. A wild one spares nothing, and may end in any way.
#include <fcntl.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <atomic>
#include <initializer_list>

#include "abi/locks.h"
#include "common.h"

namespace {

using abi::Call;

constexpr u32 callers = 4;
constexpr u64 page = 4096, set_fs_base = 0x1002;
// The calls' pointers lead here. One half is overwritten under them, and the other is unmapped.
constexpr u64 steady = 0x2000'0000'0000, half = 4 * page, shaky = steady + half;

constexpr u64 edges[] = {
    0x7f,
    0x100,
    0x101,
    0xfff,
    0x1000,
    0x7fff'ffff,
    0x8000'0000,
    0xffff'ffff,
    0x1'0000'0000,
    0x100'0000'0000,
    0x7fff'ffff'f000,  // the end of user space
    0x8000'0000'0000,  // not canonical
    0x8000'0000'0000'0000,
    0xffff'8000'0010'0000,  // the direct map
    0xffff'c000'0000'1000,  // a kernel stack
    0xffff'ffff'8010'0000,  // the kernel's code
    0xffff'ffff'ffff'f000,
    0xffff'ffff'ffff'ffff,
};
constexpr u64 linux_calls[] = {0,   1,   2,   3,   8,   9,   9,   10,  11,  12,  13,  14,  20,
                               24,  28,  56,  62,  96,  142, 143, 144, 145, 146, 158, 201, 202,
                               202, 204, 218, 228, 229, 230, 234, 257, 302, 309, 318};

bool is_wild;
u32 first_thread, calls_each;
std::atomic<u32> callers_done;

template <typename T, size_t Count>
T one_of(Dice& dice, const T (&choices)[Count]) {
    return choices[dice.below(Count)];
}

/// Few addresses, so that calls meet at the same objects.
u64 any_address(Dice& dice) {
    const u64 base = steady + dice.below(2 * half / page + 1) * page;
    return dice.one_in(8) ? base - dice.below(40) : base + dice.below(2) * sizeof(abi::UserLock);
}

u64 any_value(Dice& dice) {
    switch (dice.below(is_wild ? 11 : 10)) {
    case 0: return first_thread + dice.below(callers + 3);
    case 1: return one_of(dice, edges);
    case 2: return dice.one_in(2) ? dice.next() : address_of(any_value) | 1;
    case 3:
    case 4:
    case 5: return any_address(dice);
    case 10: return (dice.one_in(2) ? address_of(&dice) : address_of(&errno)) & -page;
    default: return dice.below(dice.one_in(2) ? 3 : 13);
    }
}

struct Attempt {
    u64 number, a, b, c, d, e;

    bool is(Call call) const { return number == static_cast<u64>(call); }
    bool is_baton_call() const { return number >= static_cast<u64>(Call::hello); }
};

Attempt any_attempt(Dice& dice) {
    constexpr u32 first = static_cast<u32>(Call::hello);
    constexpr u32 count = static_cast<u32>(Call::end_of_calls) - first;
    u64 number = dice.one_in(4) ? one_of(dice, linux_calls) : first + dice.below(count + 1);
    if (dice.one_in(50)) number = dice.one_in(2) ? any_value(dice) : dice.below(500);
    Attempt call{number,          any_value(dice), any_value(dice),
                 any_value(dice), any_value(dice), any_value(dice)};

    // Pure noise is refused at the door, so half of the calls are nearly right.
    if (dice.one_in(2)) return call;
    call.a = any_address(dice);
    if (call.is_baton_call()) call.b = dice.below(dice.one_in(2) ? 3 : 9);
    if (call.is(Call::create)) call = {number, call.a, dice.below(9), dice.below(4), 3, 0};
    if (call.is(Call::lock) || call.is(Call::unlock)) call.d = 0;
    if (call.is(Call::open)) call = {number, call.a, call.b, dice.below(3), abi::open_create, 0};
    if (call.is(Call::send) || call.is(Call::receive))
        call = {number, dice.below(8), call.a, call.c, dice.below(300), 0};
    if (number == SYS_mmap) call.d = MAP_PRIVATE | MAP_ANONYMOUS | (dice.one_in(2) ? MAP_FIXED : 0);
    if (number == SYS_arch_prctl) call = {number, set_fs_base, call.a, 0, 0, 0};
    if (number == SYS_clone) call.a = CLONE_THREAD;
    return call;
}

/// Returns false for a call whose very purpose is to end the caller.
bool tame(Attempt& call) {
    const u64 number = call.number;
    const bool changes_memory = number == SYS_mmap || number == SYS_munmap ||
                                number == SYS_mprotect || number == SYS_madvise;
    if (changes_memory && call.a > page && call.a < shaky) call.a = shaky + call.a % half;
    if (call.is(Call::hello) && call.b < 0x7fff'ffff'f000) call.b = 0;  // divert nobody
    if (call.is(Call::complain)) return call.a >= static_cast<u64>(abi::Misuse::end_of_misuses);
    if (number == SYS_kill || number == SYS_tgkill)
        return call.a != 0 && call.a != static_cast<u64>(raw(SYS_getpid));
    return number != SYS_exit && number != SYS_exit_group;
}

/// A write from a huge mapping would give each of its pages a frame. Processes have no quota, so
/// the neighbour would then be refused its threads, and rightly.
void spare_memory(Attempt& call) {
    const bool grants_access = call.number == SYS_mmap || call.number == SYS_mprotect;
    if (grants_access && call.b > 256 * page) call.c &= ~u64{PROT_READ | PROT_WRITE | PROT_EXEC};
}

/// A thread that comes of this has no stack to speak of, so it exits at once.
void clone_and_exit(const Attempt& call) {
    u64 number = SYS_clone;
    asm volatile(
        "mov %4, %%r10; mov %5, %%r8; syscall; test %%rax, %%rax; jnz 1f;"
        "mov $60, %%eax; syscall; 1:"
        : "+a"(number)
        : "D"(call.a), "S"(call.b), "d"(call.c), "r"(call.d), "r"(call.e)
        : "rcx", "r8", "r10", "r11", "memory");
}

/// It may lose its FS base, so it never goes back to the C library.
void* make_calls(void* seed) {
    Dice dice{address_of(seed)};
    for (u32 made = 0; made < calls_each;) {
        Attempt call = any_attempt(dice);
        // Most waits end by themselves, and most output is short, or the test would take hours.
        if (call.is_baton_call() && call.c > 0xffff && !dice.one_in(20)) call.c = dice.below(2);
        if ((call.is(Call::lock) || call.is(Call::join)) && dice.one_in(20)) call.c = abi::never;
        if (call.number == SYS_write && !dice.one_in(20)) call.c %= 64;
        if (!(is_wild && dice.one_in(10)) && !tame(call)) continue;
        spare_memory(call);
        if (call.number == SYS_clone)
            clone_and_exit(call);
        else
            raw(call.number, call.a, call.b, call.c, call.d, call.e);
        ++made;
    }
    ++callers_done;
    raw(SYS_exit);
    return nullptr;
}

void overwrite(Dice& dice) {
    namespace word = abi::word;
    auto* place = reinterpret_cast<volatile u64*>(steady + any_address(dice) % half / 8 * 8);
    const u64 states[] = {0, word::one_reader, word::call_kernel, word::heir_awake, word::readers};
    place[0] = dice.one_in(2) ? any_value(dice) : one_of(dice, states);
    if (address_of(place + 4) > shaky) return;
    if (dice.one_in(2)) place[0] = place[0] | (first_thread + dice.below(callers + 1));
    place[1] = dice.below(4);              // as a request to a pool, its units
    place[2] = u64{dice.below(64)} << 32;  // as a lock, its flags
    place[3] = any_value(dice);
}

void remap(Dice& dice) {
    const u64 start = shaky + dice.below(half / page) * page;
    if (dice.one_in(3))
        raw(SYS_munmap, start, page);
    else
        raw(SYS_mmap, start, page, dice.one_in(4) ? PROT_READ : PROT_READ | PROT_WRITE,
            MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED);
}

/// The upper half of the seed is the number of calls to make.
int misbehave(long seed) {
    Dice dice{static_cast<u64>(seed)};
    is_wild = seed % 2;
    calls_each = (seed >> 32) / callers;
    first_thread = gettid();
    EXPECT(raw(SYS_mmap, steady, 2 * half, PROT_READ | PROT_WRITE,
               MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED) > 0);
    set_priority(abi::max_priority);
    u32 ids[callers];
    static pthread_barrier_t all_started;
    static std::atomic<u32> last_id;
    pthread_barrier_init(&all_started, nullptr, callers + 1);
    for (u32 i = 0; i < callers; ++i) {
        last_id = 0;
        start_thread(
            [](void* its_seed) {
                last_id = gettid();
                pthread_barrier_wait(&all_started);
                set_priority(0);
                return make_calls(its_seed);
            },
            reinterpret_cast<void*>(dice.next()));
        while (!(ids[i] = last_id)) sched_yield();
    }
    raw(Call::hello, 0, 0);  // from now on an interrupted thread stays in its own code
    pthread_barrier_wait(&all_started);

    while (callers_done < callers) {
        for (int i = 0; i < 4; ++i) overwrite(dice);
        remap(dice);
        for (const u32 id : ids) raw(Call::interrupt, id, 1);  // ends whatever it waits for
        const timespec moment{0, 100'000};
        raw(SYS_clock_nanosleep, CLOCK_MONOTONIC, 0, address_of(&moment));
    }
    return static_cast<int>(raw(SYS_exit_group, 0));
}

/// Adds up under a lock until it is told to stop, and checks the sum and its memory each time.
int work_honestly(long) {
    constexpr long rounds = 2000;
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static long sum;
    auto* memory = reinterpret_cast<u8*>(raw(SYS_mmap, steady, 2 * half, PROT_READ | PROT_WRITE,
                                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED));
    memset(memory, 0x5a, 2 * half);
    sem_t* stop = sem_open("/the children are done", 0);
    const auto add = [](void*) -> void* {
        for (long i = 1; i <= rounds; ++i) {
            pthread_mutex_lock(&mutex);
            sum += i;
            if (i % 500 == 0) usleep(1000);
            pthread_mutex_unlock(&mutex);
        }
        return nullptr;
    };
    do {
        sum = 0;
        for (const pthread_t thread : {start_thread(add), start_thread(add)}) join(thread);
        EXPECT(sum == rounds * (rounds + 1));
        for (u64 i = 0; i < 2 * half; ++i) EXPECT(memory[i] == 0x5a);
    } while (sem_trywait(stop) != 0);
    return 42;
}

}  // namespace

int main(int argc, char** argv) {
    if (getpid() != 1) return 2;  // a bad call has started us
    EXPECT(argc == 4);
    Dice dice{strtoull(argv[1], nullptr, 10)};
    sem_t* stop = sem_open("/the children are done", O_CREAT, 0600, 0);
    const int neighbour = start_process(work_honestly);

    const long quota = atol(argv[3]);
    const auto start_child = [&](bool wild) {
        return start_process(misbehave, quota << 32 | dice.below(1 << 30) << 1 | wild);
    };
    long calls = 0;
    for (int i = atoi(argv[2]); i > 0; --i) {
        if (status_of(start_child(false)) == 0) calls += quota;
        for (int j = 0; j < 3; ++j) {
            const int wild = start_child(true);
            usleep(dice.below(40'000));
            baton_process_kill(wild);
            status_of(wild);
        }
    }

    sem_post(stop);
    EXPECT(status_of(neighbour) == 42);
    while (statistic(abi::Statistic::processes) > 1) usleep(1000);  // orphans
    printf("\nbad calls: %ld\n", calls);
}
