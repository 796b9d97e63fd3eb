/* Small calls about the machine, memory and the process. Each case holds on Linux too. */
#include "cases.h"

#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/utsname.h>

enum { page = 4096, writable = PROT_READ | PROT_WRITE, fresh = MAP_PRIVATE | MAP_ANONYMOUS };

static int by_remainder(const void* a, const void* b) {
    return *(const int*)a % 3 - *(const int*)b % 3;
}

/* The C library asks how much memory there is before it takes some for a merge sort. */
static void a_large_sort_is_stable(void) {
    static int numbers[3000];
    for (int i = 0; i < COUNT(numbers); ++i) numbers[i] = i;
    qsort(numbers, COUNT(numbers), sizeof(int), by_remainder);
    for (int i = 0; i < COUNT(numbers); ++i) EXPECT(numbers[i], i % 1000 * 3 + i / 1000);
}

static void the_machine_describes_itself(void) {
    struct sysinfo memory;
    struct utsname names;
    unsigned cpu = ~0U, node = ~0U;
    OK(sysinfo(&memory));
    REQUIRE(memory.freeram > 0 && memory.freeram <= memory.totalram);
    EXPECT(sysconf(_SC_PHYS_PAGES), memory.totalram * memory.mem_unit / page);
    EXPECT(sysconf(_SC_CLK_TCK), 100);
    REQUIRE(sysconf(_SC_OPEN_MAX) >= 20);
    OK(uname(&names));
    REQUIRE(names.sysname[0] && names.machine[0]);
    OK(getcpu(&cpu, &node));
    REQUIRE(cpu < sysconf(_SC_NPROCESSORS_CONF) && node <= cpu);
}

static void clocks(void) {
    struct timespec time, millisecond = {0, 1000000};
    struct timeval day;
    struct timezone zone = {7777, 7777};
    OK(clock_getres(CLOCK_THREAD_CPUTIME_ID, &time));
    EXPECT(time.tv_nsec, 1);
    OK(gettimeofday(&day, &zone));
    REQUIRE(zone.tz_minuteswest != 7777);
    time = from_now(CLOCK_TAI, 2);
    REQUIRE(labs(time.tv_sec - day.tv_sec) < 1000);
    OK(clock_nanosleep(CLOCK_TAI, 0, &millisecond, NULL));
    OK(syscall(SYS_nanosleep, &millisecond, NULL));
    REQUIRE(has_passed(CLOCK_TAI, time));
}

static int use_stack(int megabytes) {
    volatile char array[1 << 20];
    array[0] = 1;
    return megabytes > 1 ? use_stack(megabytes - 1) + array[0] : 1;
}

static void a_higher_limit_gives_more_stack(void) {
    struct rlimit limit, read_back;
    OK(getrlimit(RLIMIT_STACK, &limit));
    limit.rlim_cur = 32 << 20;
    OK(setrlimit(RLIMIT_STACK, &limit));
    OK(getrlimit(RLIMIT_STACK, &read_back));
    EXPECT(read_back.rlim_cur, limit.rlim_cur);
    EXPECT(use_stack(20), 20);
    FAILS(setrlimit(RLIMIT_CORE, &(struct rlimit){2, 1}), EINVAL);
}

static void descriptors(void) {
    struct stat status;
    OK(fstat(STDOUT_FILENO, &status));
    FAILS(fstat(99, &status), EBADF);
    FAILS(lseek(99, 0, SEEK_SET), EBADF);
    REQUIRE(!isatty(99) && errno == EBADF);
}

static void mappings(void) {
    char* own = mmap(NULL, 2 * page, writable, fresh, -1, 0);
    char* shared = mmap(NULL, page, writable, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    FAILS(mmap(own, page, writable, fresh | MAP_FIXED_NOREPLACE, -1, 0), EEXIST);
    FAILS(mmap(NULL, page, writable, MAP_ANONYMOUS, -1, 0), EINVAL);
    own[0] = own[page] = shared[0] = 5;
    OK(madvise(own, page, MADV_DONTNEED));
    OK(madvise(shared, page, MADV_DONTNEED));
    REQUIRE(own[0] == 0 && shared[0] == 5);
    own = mremap(own, 2 * page, 200 * page, MREMAP_MAYMOVE);
    REQUIRE(own != MAP_FAILED && own[page] == 5 && own[199 * page] == 0);
    OK(munmap(own, 200 * page));
}

static int gate, other_gate;

static void* wait_at_the_gate(void* unused) {
    while (!__atomic_load_n(&gate, __ATOMIC_SEQ_CST))
        syscall(SYS_futex, &gate, FUTEX_WAIT_PRIVATE, 0, NULL);
    return unused;
}

static void a_requeued_waiter_is_not_lost(void) {
    const pthread_t waiter = start(wait_at_the_gate, 0);
    let_others_block();
    __atomic_store_n(&gate, 1, __ATOMIC_SEQ_CST);
    FAILS(syscall(SYS_futex, &gate, FUTEX_CMP_REQUEUE_PRIVATE, 0, 1, &other_gate, 0), EAGAIN);
    REQUIRE(syscall(SYS_futex, &gate, FUTEX_CMP_REQUEUE_PRIVATE, 0, 1, &other_gate, 1) >= 0);
    syscall(SYS_futex, &other_gate, FUTEX_WAKE_PRIVATE, 1);
    finish(waiter);
}

static void* is_called_boss(void* unused) {
    char name[16];
    OK(prctl(PR_GET_NAME, name));
    return strcmp(name, "boss") == 0 ? as_pointer(1) : unused;
}

static void the_main_thread_has_a_name_and_a_stack(void) {
    char name[16], *stack;
    size_t size;
    pthread_attr_t attributes;
    OK(pthread_getname_np(pthread_self(), name, sizeof name));
    REQUIRE(name[0]);
    OK(pthread_setname_np(pthread_self(), "boss"));
    EXPECT(in_other_thread(is_called_boss, 0), 1);
    OK(pthread_getattr_np(pthread_self(), &attributes));
    OK(pthread_attr_getstack(&attributes, (void**)&stack, &size));
    REQUIRE(stack < name && name < stack + size);
}

static void random_bytes(void) {
    static long first[125], second[125];
    EXPECT(getrandom(first, sizeof first, 0), sizeof first);
    EXPECT(getrandom(second, sizeof second, 0), sizeof second);
    REQUIRE(first[124] != second[124]);
}

MAIN(CASE(a_large_sort_is_stable), CASE(the_machine_describes_itself), CASE(clocks),
     CASE(a_higher_limit_gives_more_stack), CASE(descriptors), CASE(mappings),
     CASE(a_requeued_waiter_is_not_lost), CASE(the_main_thread_has_a_name_and_a_stack),
     CASE(random_bytes))
