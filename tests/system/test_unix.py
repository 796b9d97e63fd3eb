"""Processes, shared memory, files, pipes, System V and signals. Each program checks itself against
the standard, on Linux and on Baton."""

import subprocess

import pytest

import programs

PORTABLE = ["unix_signals.c", "unix_interruptions.c", "unix_families.c", "unix_memory.c",
            "unix_ipc.c", "unix_files.c", "unix_streams.cpp"]


def assert_all_passed(done, name):
    """Some cases leave a note, as for the files that they wrote."""
    assert (done.verdict, done.status) == ("ok", 0), done.stderr
    assert done.stdout.split() == programs.cases(name)
    assert "lacks" not in done.stderr


@pytest.mark.parametrize("name", PORTABLE)
def test_the_same_as_on_linux(baton, tmp_path, name):
    compiler = "g++" if name.endswith(".cpp") else "gcc"
    subprocess.run([compiler, programs.path(name), "-pthread", "-lm", "-lrt", "-o", "native"],
                   cwd=tmp_path, check=True, timeout=120)
    linux = subprocess.run([tmp_path / "native"], cwd=tmp_path, stdin=subprocess.DEVNULL,
                           stdout=subprocess.PIPE, check=True, timeout=120)
    for cpus in (1, 2):
        done = baton("run", programs.path(name), "--cpus", cpus, "--timeout", 150)
        assert_all_passed(done, name)
        assert done.stdout_bytes == linux.stdout


@pytest.mark.parametrize("name", ["unix_signals.c", "unix_interruptions.c", "unix_memory.c"])
def test_optimized_and_with_preemption_inside_the_kernel(baton, name):
    done = baton("run", programs.path(name), "--cflags=-O2", "--cpus", 4, "--timeout", 150,
                 env={"BATON_KERNEL_WORDS": "chaos=1"})
    assert_all_passed(done, name)


def test_a_thread_in_a_handler_has_still_arrived_at_its_barrier(baton, write):
    source = write("away.c", f'#include "{programs.path("children.h")}"\n'
                             f'#include "{programs.path("staging.h")}"\n' + r"""
        pthread_barrier_t barrier;
        sem_t may_return;
        void stay(int number, siginfo_t* info, void* context) { note('h'); pass(&may_return); }
        void* meet(void* unused) { OK(pthread_barrier_wait(&barrier)); note('w'); return unused; }
        int main(void) {
            OK(pthread_barrier_init(&barrier, NULL, 2) | sem_init(&may_return, 0, 0));
            handle(SIGUSR1, stay, 0);
            const pthread_t waiter = start_at(1, meet, 0);
            OK(pthread_kill(waiter, SIGUSR1));
            EXPECT(pthread_barrier_wait(&barrier), PTHREAD_BARRIER_SERIAL_THREAD);
            note('m');
            OK(pthread_barrier_destroy(&barrier) | sem_post(&may_return));
            finish(waiter);
            HAPPENED("hmw");
        }
    """)
    done = baton("run", source, "--cpus", 1)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr


def test_a_timer_keeps_the_detector_silent_until_it_has_rung(baton, write):
    source = write("timer.c", r"""
        #include <semaphore.h>
        #include <signal.h>
        #include <stdio.h>
        #include <time.h>
        sem_t rung;
        void ring(int number) { sem_post(&rung); }
        int main(void) {
            timer_t timer;
            sem_init(&rung, 0, 0);
            signal(SIGALRM, ring);
            timer_create(CLOCK_MONOTONIC, NULL, &timer);
            timer_settime(timer, 0, &(struct itimerspec){.it_value = {0, 20000000}}, NULL);
            for (;;) sem_wait(&rung), puts("rung");
        }
    """)
    done = baton("run", source)
    assert (done.verdict, done.stdout, done.waits) == ("deadlock", "rung\n", {"main": "rung"})


def test_process_1_is_another_users(baton, write):
    source = write("init.c", """
        #include <errno.h>
        #include <signal.h>
        int main(void) { return kill(1, 0) != -1 || errno != EPERM; }
    """)
    done = baton("run", source)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr
