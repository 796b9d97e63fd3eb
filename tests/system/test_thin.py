"""A semaphore or a condition with no waiters needs no system call, and no report can tell."""

import pytest

import programs

ALWAYS_IN_KERNEL = ("--trace", "t.json")
HEADER = """
    #include <pthread.h>
    #include <semaphore.h>
    #include <string.h>
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t ready = PTHREAD_COND_INITIALIZER;
    sem_t a, b;
    pthread_t t;
"""
# Each program starts at line 8. With it, what its report must say.
REPORTS = {
    "the last of several lost signals": ("""
    void* tell(void* unused) {
        pthread_cond_signal(&ready);
        pthread_cond_broadcast(&ready);
        sem_wait(&a);
    }
    int main(void) {
        pthread_cond_signal(&ready);
        pthread_create(&t, 0, tell, 0);
        sched_yield();
        pthread_mutex_lock(&mutex);
        pthread_cond_wait(&ready, &mutex);
    }""", "It was signalled by tell#1 at p.c:10, when nobody was waiting."),
    "a signal that was heard after one that was lost": ("""
    void* listen(void* unused) {
        pthread_mutex_lock(&mutex);
        for (;;) pthread_cond_wait(&ready, &mutex);
    }
    int main(void) {
        for (int i = 0; i < 3; ++i) pthread_cond_signal(&ready);
        pthread_create(&t, 0, listen, 0);
        sched_yield();
        pthread_cond_signal(&ready);
        pthread_join(t, 0);
    }""", "It was last signalled by main at p.c:16."),
    "who took each semaphore": ("""
    void* other(void* unused) {
        sem_wait(&b);
        sem_wait(&a);
    }
    int main(void) {
        sem_init(&a, 0, 1), sem_init(&b, 0, 1);
        sem_wait(&b), sem_post(&b);
        sem_trywait(&a);
        pthread_create(&t, 0, other, 0);
        sched_yield();
        sem_wait(&b);
    }""", "main holds a p.c:15 waits on b p.c:18 last taken by other#1 other#1 holds b p.c:9"),
    "a taker that has ended": ("""
    void* leave(void* unused) {
        sem_wait(&a);
        return 0;
    }
    int main(void) {
        sem_init(&a, 0, 1);
        pthread_create(&t, 0, leave, 0);
        pthread_join(t, 0);
        sem_wait(&a);
    }""", "leave#1"),
    "the last post": ("""
    int main(void) {
        sem_post(&a);
        sem_post(&a);
        for (;;) sem_wait(&a);
    }""", "It was last posted by main at p.c:10."),
    "a semaphore whose memory was reused": ("""
    int main(void) {
        sem_init(&b, 0, 1);
        for (int i = 0; i < 8; ++i) ((int*)&b)[i] = 1;
        sem_wait(&a);
    }""", "nobody is left to post it main waits on a p.c:11 Check"),
}


@pytest.mark.parametrize("options, expected", [
    ((), "000 000 111 10"), (ALWAYS_IN_KERNEL, "111 111 111 11"),
    (("--on-deadlock", "rollback"), "111 111 111 11")])
def test_which_calls_need_the_kernel(baton, options, expected):
    """The third semaphore crosses the end of a page."""
    done = baton("run", programs.path("thin.c"), *options)
    assert (done.verdict, done.stdout) == ("ok", expected), done.stderr


@pytest.mark.parametrize("case", REPORTS)
def test_the_report_is_the_same_without_the_system_calls(baton, write, case):
    text, expected = REPORTS[case]
    words = ("run", write("p.c", HEADER.rstrip() + text), "--cpus", 1, "--scheduler", "cooperative")
    thin, in_kernel = baton(*words), baton(*words, *ALWAYS_IN_KERNEL)
    assert expected in " ".join(thin.stderr.split())
    assert thin.json["findings"] == in_kernel.json["findings"]


@pytest.mark.parametrize("cpus", [1, 2, 4])
def test_no_unit_and_no_signal_is_lost_between_the_program_and_the_kernel(baton, cpus):
    done = baton("run", programs.path("thin_races.c"), "--cpus", cpus,
                 env={"BATON_KERNEL_WORDS": f"chaos={cpus}"})
    programs.assert_all_passed(done, "thin_races.c")


def test_a_convoy_that_ends_in_a_deadlock_is_reported(baton, write):
    """Each of the two seems to the other to be on its way out of the same wait."""
    done = baton("run", write("p.c", HEADER + """
    void take(sem_t* fork) { sem_wait(fork); }
    void* eat(void* last) {
        for (int meal = 0;; ++meal) {
            const int swaps = last && meal > 20000;
            take(swaps ? &b : &a), take(swaps ? &a : &b);
            if (meal % 64 == 0) sched_yield();
            sem_post(&a), sem_post(&b);
        }
    }
    int main(void) {
        sem_init(&a, 0, 1), sem_init(&b, 0, 1);
        pthread_create(&t, 0, eat, 0);
        eat(&t);
    }"""), "--cpus", 1)
    assert (done.verdict, done.finding["cause"]) == ("deadlock", "cycle")
