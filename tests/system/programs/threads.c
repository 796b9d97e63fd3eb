/* Creating, joining and ending threads, and what each has of its own. Also runs on Linux. */
#include "cases.h"

#include <fenv.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>

static sem_t started, go;
static atomic_int calls;

static void* echo(void* argument) {
    return argument;
}

static void* exit_early(void* argument) {
    pthread_exit(argument);
}

static void* wait_for_go(void* argument) {
    OK(sem_wait(&go));
    return argument;
}

static void* own_id(void* unused) {
    return as_pointer((long)pthread_self());
}

static void results(void) {
    EXPECT(in_other_thread(echo, 7), 7);
    EXPECT(in_other_thread(exit_early, -8), -8);
    const pthread_t thread = start(own_id, 0);
    REQUIRE(!pthread_equal(thread, pthread_self()));
    EXPECT(finish(thread), thread);
}

static void join_errors(void) {
    EXPECT(pthread_join(pthread_self(), NULL), EDEADLK);
    const pthread_t thread = start(wait_for_go, 3);
    EXPECT(pthread_tryjoin_np(thread, NULL), EBUSY);
    struct timespec deadline = from_now(CLOCK_REALTIME, soon);
    EXPECT(pthread_timedjoin_np(thread, NULL, &deadline), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_REALTIME, deadline));
    OK(pthread_kill(thread, 0));
    OK(sem_post(&go));
    void* result = NULL;
    deadline = from_now(CLOCK_MONOTONIC, an_hour);
    OK(pthread_clockjoin_np(thread, &result, CLOCK_MONOTONIC, &deadline));
    EXPECT(result, 3);
#if !__GLIBC_PREREQ(2, 43) /* POSIX only recommends these, and glibc has stopped giving them */
    EXPECT(pthread_join(thread, NULL), ESRCH);
    EXPECT(pthread_detach(thread), ESRCH);
#endif
}

static void* wait_then_post(void* unused) {
    OK(sem_wait(&go));
    OK(sem_post(&started));
    return NULL;
}

static void detached(void) {
    pthread_attr_t attributes;
    pthread_t threads[2] = {start(wait_then_post, 0)};
    OK(pthread_detach(threads[0]));
    OK(pthread_attr_init(&attributes));
    OK(pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED));
    OK(pthread_create(&threads[1], &attributes, wait_then_post, NULL));
    for (int i = 0; i < 2; ++i) {
        EXPECT(pthread_join(threads[i], NULL), EINVAL);
        EXPECT(pthread_detach(threads[i]), EINVAL);
    }
    for (int i = 0; i < 2; ++i) OK(sem_post(&go));
    for (int i = 0; i < 2; ++i) OK(sem_wait(&started));
}

static void* print_and_exit(void* bytes) {
    char local[(long)bytes];
    pthread_attr_t attributes;
    size_t size = 0;
    OK(pthread_getattr_np(pthread_self(), &attributes));
    OK(pthread_attr_getstacksize(&attributes, &size));
    REQUIRE((long)size >= PTHREAD_STACK_MIN &&
            (long)size <= PTHREAD_STACK_MIN + 4096); /* it may be reused */
    printf("%s %.2f\n", strcpy(local, "on a small stack"), 0.5);
    pthread_exit(local);
}

static void stacks(void) {
    static char own[1 << 16] __attribute__((aligned(4096)));
    pthread_attr_t attributes;
    pthread_t thread;
    OK(pthread_attr_init(&attributes));
    EXPECT(pthread_attr_setstacksize(&attributes, 100), EINVAL);
    OK(pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN));
    for (size_t guard = 0; guard <= 4096; guard += 4096) {
        OK(pthread_attr_setguardsize(&attributes, guard));
        OK(pthread_create(&thread, &attributes, print_and_exit, as_pointer(4000)));
        finish(thread);
    }
    OK(pthread_attr_setstack(&attributes, own + 4096, PTHREAD_STACK_MIN));
    OK(pthread_create(&thread, &attributes, print_and_exit, as_pointer(20)));
    const char* local = as_pointer(finish(thread));
    REQUIRE(local > own + 4096 && local < own + 4096 + PTHREAD_STACK_MIN);
    for (int i = 0; i < 4096; ++i) EXPECT(own[i], 0);
}

static void* use_stack(void* megabytes) {
    volatile char large[(long)megabytes << 20];
    large[4095] = 0;
    for (size_t i = sizeof large; i > 0; i -= 4096) large[i - 1] = 1;
    return as_pointer(large[4095]);
}

static void large_stacks(void) {
    pthread_attr_t attributes;
    pthread_t thread;
    EXPECT(use_stack(as_pointer(1)), 1);
    EXPECT(in_other_thread(use_stack, 1), 1);
    OK(pthread_attr_init(&attributes));
    OK(pthread_attr_setstacksize(&attributes, 16 << 20));
    OK(pthread_create(&thread, &attributes, use_stack, as_pointer(10)));
    EXPECT(finish(thread), 1);
}

static void names(void) {
    char name[16];
    const pthread_t thread = start(wait_for_go, 0);
    OK(pthread_setname_np(thread, "fifteen letters"));
    EXPECT(pthread_setname_np(thread, "sixteen  letters"), ERANGE);
    OK(pthread_getname_np(thread, name, sizeof name));
    OK(strcmp(name, "fifteen letters"));
    EXPECT(pthread_getname_np(thread, name, 4), ERANGE);
    OK(sem_post(&go));
    finish(thread);
}

static void scheduling_parameters(void) {
    struct sched_param parameters = {5};
    int policy = -1;
    EXPECT(pthread_setschedparam(pthread_self(), SCHED_OTHER, &parameters), EINVAL);
    EXPECT(pthread_setschedparam(pthread_self(), 77, &parameters), EINVAL);
    parameters.sched_priority = 100;
    EXPECT(pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameters), EINVAL);
    OK(pthread_getschedparam(pthread_self(), &policy, &parameters));
    EXPECT(policy, SCHED_OTHER);
    EXPECT(parameters.sched_priority, 0);
    EXPECT(sched_get_priority_min(SCHED_RR), 1);
    EXPECT(sched_get_priority_max(SCHED_FIFO), 99);
    FAILS(sched_get_priority_max(-1), EINVAL);
    OK(sched_yield());
}

static void initialize_slowly(void) {
    let_others_block();
    ++calls;
}

static void* call_once_only(void* unused) {
    static pthread_once_t control = PTHREAD_ONCE_INIT;
    OK(pthread_once(&control, initialize_slowly));
    EXPECT(calls, 1);
    return NULL;
}

static void once(void) {
    calls = 0;
    run_threads(call_once_only, 6);
}

static pthread_key_t key;
static pthread_barrier_t all_set;
static __thread long own_value = 40;

/* Setting the value again asks for another round of destructors. */
static void count_down(void* value) {
    ++calls;
    OK(pthread_setspecific(key, as_pointer((long)value - 1)));
}

static void* keep_own_values(void* number) {
    EXPECT(pthread_getspecific(key), NULL);
    OK(pthread_setspecific(key, number));
    own_value += (long)number;
    errno = (int)(long)number;
    pthread_barrier_wait(&all_set);
    EXPECT(errno, number);
    EXPECT(pthread_getspecific(key), number);
    EXPECT(own_value, 40 + (long)number);
    return NULL;
}

static void keys_and_thread_locals(void) {
    calls = 0;
    OK(pthread_key_create(&key, count_down));
    OK(pthread_barrier_init(&all_set, NULL, 4));
    run_threads(keep_own_values, 4);
    EXPECT(calls, 0 + 1 + 2 + 3);
    EXPECT(own_value, 40);
    OK(pthread_key_delete(key));
}

static atomic_int turn;

/* Passes the turn round with no system call, so on few CPUs only preemption lets the next one in.
 * A vector register and the top of the x87 stack hold a value meanwhile. */
static void* keep_floats(void* argument) {
    static const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    const int me = (int)(long)argument;
    volatile double one = 1, three = 3;
    OK(fesetround(modes[me]));
    const double third = one / three;
    for (int mine = me; mine < 12; mine += 3) {
        double vector = mine + 0.25;
        long double x87 = mine + 0.5L;
        __asm__ volatile("1: cmpl %3, %2; jne 1b" : "+x"(vector), "+t"(x87) : "m"(turn), "r"(mine));
        REQUIRE(vector == mine + 0.25 && x87 == mine + 0.5L);
        ++turn;
    }
    usleep(100);
    EXPECT(fegetround(), modes[me]);
    REQUIRE(one / three == third);
    return NULL;
}

static void* rounding_mode(void* unused) {
    return as_pointer(fegetround());
}

static void floating_point(void) {
    run_threads(keep_floats, 3);
    EXPECT(fegetround(), FE_TONEAREST);
    OK(fesetround(FE_UPWARD));
    EXPECT(in_other_thread(rounding_mode, 0), FE_UPWARD);
    OK(fesetround(FE_TONEAREST));
}

static void* allocate_and_meet(void* number) {
    long* own = malloc(100);
    *own = (long)number;
    pthread_barrier_wait(&all_set);
    const long result = *own;
    free(own);
    return as_pointer(result);
}

static void a_thousand_at_once(void) {
    static pthread_t threads[1000];
    OK(pthread_barrier_init(&all_set, NULL, COUNT(threads)));
    for (int i = 0; i < COUNT(threads); ++i) threads[i] = start(allocate_and_meet, i);
    for (int i = 0; i < COUNT(threads); ++i) EXPECT(finish(threads[i]), i);
}

static void more_than_the_limit_in_turn(void) {
    for (int i = 0; i < 1100; ++i) EXPECT(in_other_thread(echo, i), i);
}

static void* block_another_signal(void* unused) {
    sigset_t set, before;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR2);
    OK(pthread_sigmask(SIG_BLOCK, &set, &before));
    return as_pointer(sigismember(&before, SIGUSR1));
}

static void signal_masks(void) {
    sigset_t set, first, now;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    EXPECT(pthread_sigmask(77, &set, NULL), EINVAL);
    OK(pthread_sigmask(SIG_SETMASK, &set, &first));
    EXPECT(in_other_thread(block_another_signal, 0), 1);
    OK(pthread_sigmask(SIG_UNBLOCK, &set, &now));
    REQUIRE(sigismember(&now, SIGUSR1) && !sigismember(&now, SIGUSR2));
    OK(pthread_sigmask(SIG_SETMASK, &first, &now));
    REQUIRE(!sigismember(&now, SIGUSR1));
}

static void the_time_slice(void) {
    struct timespec slice = {-1, -1};
    OK(sched_rr_get_interval(getpid(), &slice));
    REQUIRE(slice.tv_sec == 0 && slice.tv_nsec >= 0);
    FAILS(sched_rr_get_interval(0x7ffffff0, &slice), ESRCH);
}

MAIN(CASE(results), CASE(join_errors), CASE(detached), CASE(stacks), CASE(large_stacks),
     CASE(names), CASE(scheduling_parameters), CASE(once), CASE(keys_and_thread_locals),
     CASE(floating_point), CASE(a_thousand_at_once), CASE(more_than_the_limit_in_turn),
     CASE(signal_masks), CASE(the_time_slice))
