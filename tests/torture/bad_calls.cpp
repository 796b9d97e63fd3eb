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

#include "abi/unix.h"
#include "unix_noise.h"

namespace {

constexpr u64 set_fs_base = 0x1002;
constexpr u64 linux_calls[] = {0,   1,   2,   3,   8,   9,   9,   10,  11,  12,  13,  14,  20,
                               24,  28,  56,  62,  96,  142, 143, 144, 145, 146, 158, 201, 202,
                               202, 204, 218, 228, 229, 230, 234, 257, 302, 309, 318};

u32 calls_each;
std::atomic<u32> callers_done;
u32 generation;  // how many forks lie behind this process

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
bool tame(Attempt& call, const Scratch& scratch) {
    const u64 number = call.number;
    const bool changes_memory = number == SYS_mmap || number == SYS_munmap ||
                                number == SYS_mprotect || number == SYS_madvise ||
                                number == SYS_mremap;
    const bool lets_kernel_choose = number == SYS_mmap && call.a <= page;
    if (changes_memory && !lets_kernel_choose && call.a < shaky) call.a = shaky + call.a % half;
    if (call.is(Call::hello) && call.b < 0x7fff'ffff'f000) call.b = 0;  // divert nobody
    if (call.is(Call::complain)) return call.a >= static_cast<u64>(abi::Misuse::end_of_misuses);
    if (call.is(Call::linux_call)) return call.a < steady - page || call.a >= shaky + half;
    if (number == SYS_execve) return generation > 0;
    return number != SYS_exit && number != SYS_exit_group && is_harmless(call, scratch);
}

/// A write from a huge mapping would give each of its pages a frame. Processes have no quota, so
/// the neighbour would then be refused its threads, and rightly.
void spare_memory(Attempt& call) {
    const bool grants_access = call.number == SYS_mmap || call.number == SYS_mprotect;
    if (grants_access && call.b > 256 * page) call.c &= ~u64{PROT_READ | PROT_WRITE | PROT_EXEC};
}

/// A thread that comes of this has no stack to speak of, so it takes no signal and exits at once.
void clone_and_exit(const Attempt& call) {
    u64 mask = ~u64{0};
    raw(SYS_rt_sigprocmask, SIG_SETMASK, address_of(&mask), address_of(&mask));
    u64 number = SYS_clone;
    asm volatile(
        "mov %4, %%r10; mov %5, %%r8; syscall; test %%rax, %%rax; jnz 1f;"
        "mov $60, %%eax; syscall; 1:"
        : "+a"(number)
        : "D"(call.a), "S"(call.b), "d"(call.c), "r"(call.d), "r"(call.e)
        : "rcx", "r8", "r10", "r11", "memory");
    raw(SYS_rt_sigprocmask, SIG_SETMASK, address_of(&mask));
}

/// The runtime's way to make a Linux call, which may bring its own deadline.
i64 call_through_baton(Dice& dice, const Attempt& call) {
    const abi::LinuxCall inner{call.number, {call.a, call.b, call.c, call.d, call.e, call.f}};
    return raw(Call::linux_call, address_of(&inner), 0, any_value(dice), 0, dice.below(32));
}

void make_calls(Dice& dice, u32 count) {
    for (u32 made = 0; made < count;) {
        Scratch scratch;
        const Shape shape = dice.one_in(2) ? one_of(dice, shapes) : Shape{0, nullptr};
        Attempt call = shape.arguments ? any_unix_attempt(dice, shape, scratch) : any_attempt(dice);
        // Most waits end by themselves, and most output is short, or the test would take hours.
        if (call.is_baton_call() && call.c > 0xffff && !dice.one_in(20)) call.c = dice.below(2);
        if ((call.is(Call::lock) || call.is(Call::join)) && dice.one_in(20)) call.c = abi::never;
        if (call.number == SYS_write && !dice.one_in(20)) call.c %= 64;
        if (call.number == SYS_fork && (generation == 2 || !dice.one_in(8))) continue;
        if (!(is_wild && dice.one_in(10)) && !tame(call, scratch)) continue;
        spare_memory(call);
        ++made;
        if (call.number == SYS_clone) {
            clone_and_exit(call);
            continue;
        }
        const i64 result = shape.arguments && dice.one_in(4)
                               ? call_through_baton(dice, call)
                               : raw(call.number, call.a, call.b, call.c, call.d, call.e, call.f);
        if (result > 0) recent(shape.makes)[dice.below(4)] = result;
        if (call.number != SYS_fork || result != 0) continue;
        ++generation;
        dice.next();
        make_calls(dice, 200);  // nobody ends its waits, so most get no further than a few
        raw(SYS_exit);
    }
}

/// It may lose its FS base, so it never goes back to the C library.
void* be_a_caller(void* seed) {
    Dice dice{address_of(seed)};
    make_calls(dice, calls_each);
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

u64 any_sharing(Dice& dice) {
    return (dice.one_in(2) ? MAP_PRIVATE : MAP_SHARED) | MAP_ANONYMOUS | MAP_FIXED;
}

void remap(Dice& dice) {
    const u64 start = shaky + dice.below(half / page) * page;
    if (dice.one_in(3))
        raw(SYS_munmap, start, page);
    else
        raw(SYS_mmap, start, page, dice.one_in(4) ? PROT_READ : PROT_READ | PROT_WRITE,
            any_sharing(dice));
}

/// The upper half of the seed is the number of calls to make.
int misbehave(long seed) {
    Dice dice{static_cast<u64>(seed)};
    is_wild = seed % 2;
    calls_each = (seed >> 32) / callers;
    first_thread = gettid();
    EXPECT(raw(SYS_mmap, steady, 2 * half, PROT_READ | PROT_WRITE, any_sharing(dice)) > 0);
    recent('i')[0] = getpid();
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
                return be_a_caller(its_seed);
            },
            reinterpret_cast<void*>(dice.next()));
        while (!(ids[i] = last_id)) sched_yield();
    }
    raw(Call::hello, 0, 0);           // from now on an interrupted thread stays in its own code
    handle_every_signal();            // only now, because pthread_create takes one for itself
    const u64 all_signals = ~u64{0};  // or they would cut our sleeps short, and starve the callers
    raw(SYS_rt_sigprocmask, SIG_BLOCK, address_of(&all_signals));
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

/// Waits for a child, and ends all that came of it: some are stopped, or wait for ever.
int collect(int child) {
    const int status = status_of(child);
    for (int reach = 64; statistic(abi::Statistic::processes) > 2; reach += 64) {
        for (int id = child; id < child + reach; ++id) raw(Call::kill, id);
        usleep(1000);
    }
    return status;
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
        if (collect(start_child(false)) == 0) calls += quota;
        for (int j = 0; j < 3; ++j) {
            const int wild = start_child(true);
            usleep(dice.below(40'000));
            baton_process_kill(wild);
            collect(wild);
        }
    }

    sem_post(stop);
    EXPECT(status_of(neighbour) == 42);
    printf("\nbad calls: %ld\n", calls);
}
