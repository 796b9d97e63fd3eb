/* Sending, blocking, awaiting and handling signals. Each case holds on Linux too. */
#include "children.h"

#include <fenv.h>
#include <setjmp.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <ucontext.h>

static void every_signal_can_be_handled(void) {
    for (int number = 1; number <= SIGRTMAX; ++number) {
        if (number == SIGKILL || number == SIGSTOP || (number > SIGSYS && number < SIGRTMIN))
            continue;
        caught = 0;
        handle(number, count, 0);
        OK(raise(number));
        REQUIRE(caught == 1 && last_caught.si_signo == number);
        OK(kill(getpid(), number));
        REQUIRE(caught == 2 && last_caught.si_code == SI_USER);
        REQUIRE(last_caught.si_pid == getpid() && last_caught.si_uid == getuid());
        REQUIRE(signal(number, SIG_IGN) == (void*)count);
        OK(raise(number));
        EXPECT(caught, 2);
    }
}

static void default_actions(void) {
    OK(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}));
    const int fatal[] = {SIGHUP,  SIGINT,  SIGABRT, SIGKILL, SIGSEGV, SIGUSR1,
                         SIGPIPE, SIGALRM, SIGTERM, SIGPROF, SIGRTMAX};
    for (int i = 0; i < COUNT(fatal); ++i) {
        signal(fatal[i], SIG_DFL);
        CHILD(child) {
            for (;;) pause();
        }
        OK(kill(child, fatal[i]));
        const int status = status_of(child);
        REQUIRE(WIFSIGNALED(status) && WTERMSIG(status) == fatal[i]);
    }
    OK(raise(SIGCHLD) | raise(SIGURG) | raise(SIGWINCH) | raise(SIGCONT));
}

static void bad_arguments(void) {
    const struct sigaction ignore = {.sa_handler = SIG_IGN};
    struct sigaction before;
    FAILS(sigaction(SIGKILL, &ignore, NULL), EINVAL);
    FAILS(sigaction(SIGSTOP, &ignore, NULL), EINVAL);
    OK(sigaction(SIGKILL, NULL, &before));
    FAILS(sigaction(65, &ignore, NULL), EINVAL);
    FAILS(kill(getpid(), -1), EINVAL);
    FAILS(kill(INT32_MAX, 0), ESRCH);
    FAILS(killpg(INT32_MAX, 0), ESRCH);
    FAILS(killpg(getpgrp(), 99), EINVAL);
    FAILS(raise(10000), EINVAL);
    FAILS(sigqueue(INT32_MAX, 0, (union sigval){0}), ESRCH);
    FAILS(sigqueue(getpid(), -1, (union sigval){0}), EINVAL);
    FAILS(sigprocmask(77, only(SIGINT), NULL), EINVAL);
    OK(sigprocmask(77, NULL, NULL));
    EXPECT(pthread_kill(pthread_self(), -1), EINVAL);
    FAILS(sigtimedwait(only(SIGINT), NULL, &(struct timespec){0, -1}), EINVAL);
    block(SIGKILL);
    block(SIGSTOP);
    REQUIRE(!is_blocked(SIGKILL) && !is_blocked(SIGSTOP));
}

static void blocked_signals_wait_and_merge(void) {
    handle(SIGUSR1, count, 0);
    block(SIGUSR1);
    OK(raise(SIGUSR1) | raise(SIGUSR1));
    REQUIRE(is_pending(SIGUSR1) && caught == 0);
    unblock(SIGUSR1);
    REQUIRE(!is_pending(SIGUSR1) && caught == 1);
    block(SIGUSR1);
    OK(raise(SIGUSR1));
    signal(SIGUSR1, SIG_IGN);
    REQUIRE(!is_pending(SIGUSR1));
}

static void real_time_signals_queue_in_order(void) {
    sigset_t both = *only(SIGRTMIN);
    sigaddset(&both, SIGRTMIN + 1);
    OK(sigprocmask(SIG_BLOCK, &both, NULL));
    for (int i = 0; i < 6; ++i) OK(sigqueue(getpid(), SIGRTMIN + (i < 3), (union sigval){i}));
    for (int i = 0; i < 6; ++i) {
        siginfo_t info;
        EXPECT(sigwaitinfo(&both, &info), SIGRTMIN + (i >= 3));
        REQUIRE(info.si_code == SI_QUEUE && info.si_value.sival_int == (i + 3) % 6);
    }
    FAILS(sigtimedwait(&both, NULL, &(struct timespec){0, 0}), EAGAIN);
    const struct timespec end = from_now(CLOCK_MONOTONIC, soon);
    FAILS(sigtimedwait(&both, NULL, &(struct timespec){0, soon * 1000000}), EAGAIN);
    REQUIRE(has_passed(CLOCK_MONOTONIC, end));
}

static void the_queue_has_a_limit(void) {
    REQUIRE(sysconf(_SC_SIGQUEUE_MAX) >= 32);
    OK(setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){0, 0}));
    block(SIGRTMIN);
    FAILS(sigqueue(getpid(), SIGRTMIN, (union sigval){0}), EAGAIN);
    OK(kill(getpid(), SIGRTMIN));
    REQUIRE(is_pending(SIGRTMIN));
}

static volatile int was_blocked[2];

static void note_mask(int number, siginfo_t* info, void* context) {
    was_blocked[0] = is_blocked(SIGUSR1);
    was_blocked[1] = is_blocked(SIGUSR2);
    block(SIGTERM);
}

static void the_mask_in_a_handler(void) {
    struct sigaction action = {.sa_sigaction = note_mask, .sa_flags = SA_SIGINFO}, now;
    action.sa_mask = *only(SIGUSR2);
    OK(sigaction(SIGUSR1, &action, NULL));
    OK(raise(SIGUSR1));
    REQUIRE(was_blocked[0] && was_blocked[1]);
    REQUIRE(!is_blocked(SIGUSR1) && !is_blocked(SIGUSR2) && !is_blocked(SIGTERM));
    handle(SIGUSR1, note_mask, SA_NODEFER | SA_RESETHAND);
    OK(raise(SIGUSR1));
    REQUIRE(!was_blocked[0] && !was_blocked[1]);
    OK(sigaction(SIGUSR1, NULL, &now));
    REQUIRE(now.sa_handler == SIG_DFL);
}

static void sigsuspend_swaps_the_mask(void) {
    handle(SIGUSR1, note_mask, SA_RESTART);
    block(SIGUSR1);
    OK(raise(SIGUSR1));
    FAILS(sigsuspend(only(SIGUSR2)), EINTR);
    REQUIRE(was_blocked[1] && is_blocked(SIGUSR1) && !is_blocked(SIGUSR2));
}

static void* await_one(void* unused) {
    int number = 0;
    OK(sigwait(only(SIGUSR1), &number));
    return as_pointer(number);
}

static void* take_it(void* unused) {
    REQUIRE(is_blocked(SIGUSR1));
    while (!caught) sigsuspend(only(0));
    return unused;
}

static void* has_it_pending(void* unused) {
    return as_pointer(is_pending(SIGUSR1));
}

static void threads_have_their_own(void) {
    handle(SIGUSR1, count, 0);
    block(SIGUSR1);
    const pthread_t first = start(await_one, 0), second = start(await_one, 0);
    OK(pthread_kill(second, SIGUSR1));
    EXPECT(finish(second), SIGUSR1);
    OK(kill(getpid(), SIGUSR1));
    EXPECT(finish(first), SIGUSR1);
    EXPECT(caught, 0);
    OK(kill(getpid(), SIGUSR1));
    in_other_thread(take_it, 0);
    OK(raise(SIGUSR1));
    EXPECT(in_other_thread(has_it_pending, 0), 0);
}

static char other_stack[1 << 16];

static void on_the_other_stack(int number, siginfo_t* info, void* context) {
    stack_t now;
    OK(sigaltstack(NULL, &now));
    EXPECT(now.ss_flags, SS_ONSTACK);
    REQUIRE((size_t)((char*)&now - other_stack) < sizeof other_stack);
    FAILS(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL), EPERM);
    if (number == SIGSEGV) _exit(0);
    ++caught;
}

static int recurse(int depth) {
    volatile char frame[4096] = {1};
    return depth < 0 ? 0 : recurse(depth + 1) + frame[0];
}

static void an_alternate_stack(void) {
    stack_t now;
    OK(sigaltstack(NULL, &now));
    EXPECT(now.ss_flags, SS_DISABLE);
    FAILS(sigaltstack(&(stack_t){other_stack, 0, 100}, NULL), ENOMEM);
    FAILS(sigaltstack(&(stack_t){other_stack, 77, sizeof other_stack}, NULL), EINVAL);
    OK(sigaltstack(&(stack_t){other_stack, 0, sizeof other_stack}, NULL));
    handle(SIGUSR1, on_the_other_stack, SA_ONSTACK);
    handle(SIGSEGV, on_the_other_stack, SA_ONSTACK);
    OK(raise(SIGUSR1));
    EXPECT(caught, 1);
    CHILD(child) {
        _exit(recurse(0) | 1);
    }
    REAP(child);
}

static sigjmp_buf way_back;

static void jump(int number, siginfo_t* info, void* context) {
    last_caught = *info;
    siglongjmp(way_back, number);
}

static void faults_and_siglongjmp(void) {
    char* constant = mmap(NULL, page, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    volatile int zero = 0, seven = 7;
    handle(SIGSEGV, jump, 0);
    handle(SIGFPE, jump, 0);
    handle(SIGILL, jump, 0);
    if (!sigsetjmp(way_back, 1)) *(volatile char*)constant = 1;
    REQUIRE(last_caught.si_code == SEGV_ACCERR && last_caught.si_addr == constant);
    OK(munmap(constant, page));
    if (!sigsetjmp(way_back, 1)) zero = *(volatile unsigned char*)constant;
    EXPECT(last_caught.si_code, SEGV_MAPERR);
    if (!sigsetjmp(way_back, 1)) zero = seven / zero;
    REQUIRE(last_caught.si_signo == SIGFPE && last_caught.si_code == FPE_INTDIV);
    if (!sigsetjmp(way_back, 1)) __builtin_trap();
    EXPECT(last_caught.si_signo, SIGILL);
}

static void jumping_out_of_a_wait(void) {
    static sem_t never;
    int value = -1;
    OK(sem_init(&never, 0, 0));
    handle(SIGALRM, jump, 0);
    if (!sigsetjmp(way_back, 1)) ualarm(2000, 0), sem_wait(&never);
    EXPECT(last_caught.si_signo, SIGALRM);
    OK(sem_post(&never) | sem_getvalue(&never, &value));
    EXPECT(value, 1);
}

static void repair(int number, siginfo_t* info, void* context) {
    OK(mprotect(info->si_addr, page, writable));
}

static void a_handler_repairs_a_fault(void) {
    volatile char* closed = mmap(NULL, page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    handle(SIGSEGV, repair, 0);
    *closed = 5;
    EXPECT(*closed, 5);
}

static void tick_every(int timer, long microseconds) {
    OK(setitimer(timer, &(struct itimerval){{0, microseconds}, {0, microseconds}}, NULL));
}

static void compute(int number, siginfo_t* info, void* context) {
    static volatile double product = 1.5;
    static volatile long double wide = 1.5;
    EXPECT(fegetround(), FE_TONEAREST);
    fesetround(FE_UPWARD);
    product = product * 1.1 / 1.3;
    wide = wide * 1.1L / 1.3L;
    ++caught;
}

static void floating_point_survives(void) {
    double sum = 0;
    long double wide = 0;
    long turns = 0;
    fesetround(FE_DOWNWARD);
    handle(SIGALRM, compute, 0);
    tick_every(ITIMER_REAL, 2000);
    for (; caught < 20; ++turns) sum += 0.5, wide += 0.25L;
    REQUIRE(sum == turns * 0.5 && wide == turns * 0.25L);
    EXPECT(fegetround(), FE_DOWNWARD);
}

static void interval_timers(void) {
    struct itimerval left;
    EXPECT(alarm(1000), 0);
    OK(getitimer(ITIMER_REAL, &left));
    REQUIRE(left.it_value.tv_sec > 500 && left.it_value.tv_sec <= 1000);
    REQUIRE(alarm(0) > 500);
    REQUIRE(alarm(0) == 0);
    FAILS(setitimer(9, &left, NULL), EINVAL);
    FAILS(setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 1000000}}, NULL), EINVAL);
    const int signals[] = {SIGALRM, SIGVTALRM, SIGPROF};
    for (int timer = 0; timer < 3; ++timer) {
        caught = 0;
        handle(signals[timer], count, 0);
        tick_every(timer, 2000);
        while (caught < 3) continue;
        tick_every(timer, 0);
        EXPECT(last_caught.si_signo, signals[timer]);
    }
}

static void posix_timers(void) {
    struct sigevent event = {.sigev_signo = SIGRTMIN, .sigev_value.sival_int = 42};
    const struct itimerspec often = {{0, 1000000}, {0, 1000000}}, off = {{0, 0}, {0, 0}};
    struct itimerspec left;
    timer_t timer, plain;
    siginfo_t info;
    block(SIGRTMIN);
    block(SIGALRM);
    FAILS(timer_create(9999, &event, &timer), EINVAL);
    OK(timer_create(CLOCK_MONOTONIC, &event, &timer) | timer_create(CLOCK_REALTIME, NULL, &plain));
    FAILS(timer_settime(timer, 0, &(struct itimerspec){{0, 0}, {0, -1}}, NULL), EINVAL);
    OK(timer_settime(timer, 0, &often, NULL));
    usleep(10000);
    EXPECT(sigwaitinfo(only(SIGRTMIN), &info), SIGRTMIN);
    REQUIRE(info.si_code == SI_TIMER && info.si_value.sival_int == 42);
    REQUIRE(info.si_overrun > 0 && timer_getoverrun(timer) == info.si_overrun);
    OK(timer_settime(timer, 0, &off, &left));
    EXPECT(left.it_interval.tv_nsec, 1000000);
    const struct itimerspec at = {.it_value = from_now(CLOCK_REALTIME, soon)};
    OK(timer_settime(plain, TIMER_ABSTIME, &at, NULL));
    EXPECT(sigwaitinfo(only(SIGALRM), NULL), SIGALRM);
    REQUIRE(has_passed(CLOCK_REALTIME, at.it_value));
    OK(timer_gettime(plain, &left));
    REQUIRE(left.it_value.tv_sec == 0 && left.it_value.tv_nsec == 0);
    CHILD(child) {
        FAILS(timer_gettime(plain, &left), EINVAL);
    }
    REAP(child);
    OK(timer_delete(timer));
    FAILS(timer_delete(timer), EINVAL);
}

static void post(union sigval gate) {
    OK(sem_post(gate.sival_ptr));
}

static void a_timer_starts_threads(void) {
    sem_t* gate = new_gate();
    struct sigevent event = {
        .sigev_notify = SIGEV_THREAD, .sigev_notify_function = post, .sigev_value.sival_ptr = gate};
    timer_t timer;
    OK(timer_create(CLOCK_REALTIME, &event, &timer));
    OK(timer_settime(timer, 0, &(struct itimerspec){{0, 5000000}, {0, 1000000}}, NULL));
    for (int i = 0; i < 3; ++i) pass(gate);
    OK(timer_delete(timer));
}

static void a_group_is_signalled(void) {
    OK(setpgid(0, 0));
    block(SIGUSR1);
    CHILD(inside) {
        await_one(NULL);
    }
    CHILD(outside) {
        await_one(NULL);
    }
    OK(setpgid(outside, outside));
    OK(kill(0, SIGUSR1));
    REAP(inside);
    REQUIRE(is_pending(SIGUSR1));
    EXPECT(waitpid(outside, NULL, WNOHANG), 0);
    OK(killpg(outside, SIGUSR1));
    EXPECT(waitpid(-outside, NULL, 0), outside);
}

static void expect_news(pid_t child, int code, int status) {
    siginfo_t info;
    EXPECT(sigwaitinfo(only(SIGCHLD), &info), SIGCHLD);
    EXPECT(info.si_code, code);
    REQUIRE(info.si_pid == child && info.si_status == status);
}

static void stopping_and_continuing(void) {
    int status;
    sem_t* gate = new_gate();
    block(SIGCHLD);
    CHILD(child) {
        pass(gate);
        _exit(3);
    }
    OK(kill(child, SIGSTOP));
    expect_news(child, CLD_STOPPED, SIGSTOP);
    EXPECT(waitpid(child, &status, WUNTRACED), child);
    REQUIRE(WIFSTOPPED(status) && WSTOPSIG(status) == SIGSTOP);
    OK(kill(child, SIGCONT));
    expect_news(child, CLD_CONTINUED, SIGCONT);
    EXPECT(waitpid(child, &status, WCONTINUED), child);
    REQUIRE(WIFCONTINUED(status));
    OK(sem_post(gate));
    expect_news(child, CLD_EXITED, 3);
    EXPECT(status_of(child), 3 << 8);
    handle(SIGCHLD, count, SA_NOCLDSTOP);
    CHILD(quiet) {
        raise(SIGSTOP);
    }
    EXPECT(waitpid(quiet, &status, WUNTRACED), quiet);
    REQUIRE(!is_pending(SIGCHLD));
    OK(kill(quiet, SIGKILL));
    expect_news(quiet, CLD_KILLED, SIGKILL);
}

static void a_broken_pipe(void) {
    int ends[2];
    signal(SIGPIPE, SIG_DFL);
    OK(pipe(ends) | close(ends[0]));
    CHILD(child) {
        _exit(write(ends[1], "x", 1));
    }
    EXPECT(status_of(child), SIGPIPE);
    handle(SIGPIPE, count, 0);
    FAILS(write(ends[1], "x", 1), EPIPE);
    EXPECT(caught, 1);
}

static void leave(int number, siginfo_t* info, void* context) {
    _exit(0);
}

static void abort_runs_a_handler(void) {
    handle(SIGABRT, leave, 0);
    block(SIGABRT);
    abort();
}

static ucontext_t contexts[2];

static void switch_away(int number, siginfo_t* info, void* context) {
    const int from = caught++ % 2;
    OK(swapcontext(&contexts[from], &contexts[!from]));
}

static void spin(void) {
    for (unblock(SIGALRM);;) continue;
}

/* A course's own library of threads. */
static void a_timer_switches_contexts(void) {
    OK(getcontext(&contexts[1]));
    contexts[1].uc_stack = (stack_t){other_stack, 0, sizeof other_stack};
    sigaddset(&contexts[1].uc_sigmask, SIGALRM);
    makecontext(&contexts[1], spin, 0);
    handle(SIGALRM, switch_away, 0);
    tick_every(ITIMER_REAL, 2000);
    while (caught < 10) continue;
    block(SIGALRM);
    EXPECT(caught % 2, 0);
}

MAIN_APART(CASE(every_signal_can_be_handled), CASE(default_actions), CASE(bad_arguments),
           CASE(blocked_signals_wait_and_merge), CASE(real_time_signals_queue_in_order),
           CASE(the_queue_has_a_limit), CASE(the_mask_in_a_handler),
           CASE(sigsuspend_swaps_the_mask), CASE(threads_have_their_own), CASE(an_alternate_stack),
           CASE(faults_and_siglongjmp), CASE(jumping_out_of_a_wait),
           CASE(a_handler_repairs_a_fault), CASE(floating_point_survives), CASE(interval_timers),
           CASE(posix_timers), CASE(a_timer_starts_threads), CASE(a_group_is_signalled),
           CASE(stopping_and_continuing), CASE(a_broken_pipe), CASE(abort_runs_a_handler),
           CASE(a_timer_switches_contexts))
