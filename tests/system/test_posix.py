"""POSIX and C11 threads. Each program checks itself against the standard, on Linux and on Baton."""

import os
import subprocess
import time

import pytest

import programs

PORTABLE = ["threads.c", "locks.c", "waits.c", "cancel.c", "c11.c", "small_calls.c"]


@pytest.fixture
def silent_input(tmp_path):
    """A pipe that stays open and never delivers."""
    read_end, write_end = os.pipe()
    yield read_end
    os.close(read_end)
    os.close(write_end)


@pytest.mark.parametrize("name", PORTABLE)
def test_the_same_as_on_linux(baton, tmp_path, silent_input, name):
    subprocess.run(["gcc", programs.path(name), "-pthread", "-lm", "-latomic", "-o", "native"],
                   cwd=tmp_path, check=True, timeout=120)
    linux = subprocess.run([tmp_path / "native"], stdin=silent_input, stdout=subprocess.PIPE,
                           check=True, timeout=120)
    for cpus in (1, 2, 4):
        done = baton("run", programs.path(name), "--cpus", cpus, stdin=silent_input)
        programs.assert_all_passed(done, name)
        assert done.stdout_bytes == linux.stdout


@pytest.mark.parametrize("name", ["locks.c", "waits.c", "cancel.c"])
def test_optimized_and_with_preemption_inside_the_kernel(baton, silent_input, name):
    done = baton("run", programs.path(name), "--cflags=-O2", stdin=silent_input,
                 env={"BATON_KERNEL_WORDS": "chaos=1"})
    programs.assert_all_passed(done, name)


def test_cancellation_runs_destructors(baton, write, silent_input):
    source = write("cancel.cpp", f'#include "{programs.path("cancel.c")}"\n')
    programs.assert_all_passed(baton("run", source, stdin=silent_input), "cancel.c")


@pytest.mark.parametrize("cpus", [1, 3])
def test_the_cpu_count_and_the_date(baton, write, cpus):
    source = write("machine.c", r"""
        #define _GNU_SOURCE
        #include <sched.h>
        #include <stdio.h>
        #include <sys/sysinfo.h>
        #include <time.h>
        #include <unistd.h>
        int main(void) {
            cpu_set_t set;
            sched_getaffinity(0, sizeof set, &set);
            printf("%ld %d %d %ld", sysconf(_SC_NPROCESSORS_ONLN), get_nprocs(), CPU_COUNT(&set),
                   time(NULL));
        }
    """)
    before = time.time()
    *counts, date = map(int, baton("run", source, "--cpus", cpus).stdout.split())
    assert counts == [cpus] * 3
    assert before - 2 <= date <= time.time() + 2  # the hardware clock has whole seconds


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_sleep_until_a_moment_ago_returns(baton, write, command):
    source = write("past.cpp", """
        #include <chrono>
        #include <thread>
        int main() {
            using namespace std::chrono;
            std::this_thread::sleep_until(steady_clock::now() - 600UL * seconds{1});  // unsigned
        }
    """)
    done = baton(command, source, "--timeout", 100)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr


@pytest.mark.parametrize("command", ["run", "check"])
def test_the_process_id_names_the_main_thread(baton, write, command):
    source = write("pid.c", """
        #include <assert.h>
        #include <sched.h>
        #include <unistd.h>
        int main(void) {
            struct sched_param asked = {7}, got = {0};
            assert(sched_setscheduler(getpid(), SCHED_RR, &asked) == 0);
            assert(sched_getparam(0, &got) == 0 && got.sched_priority == 7);
        }
    """)
    done = baton(command, source, "--timeout", 100)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr


def test_check_knows_which_clocks_exist(baton, write):
    source = write("clocks.c", """
        #include <assert.h>
        #include <errno.h>
        #include <time.h>
        int main(void) {
            struct timespec time;
            assert(clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time) == 0);
            assert(clock_gettime(9999, &time) == -1 && errno == EINVAL);
        }
    """)
    done = baton("check", source, "--timeout", 100)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr


def test_a_blocked_signal_ends_nothing(baton, write):
    source = write("blocked.c", """
        #include <signal.h>
        int main(void) {
            sigset_t all;
            sigfillset(&all);
            sigprocmask(SIG_BLOCK, &all, 0);
            raise(SIGUSR1);
        }
    """)
    done = baton("run", source)
    assert (done.verdict, done.status, done.json["notes"]) == ("ok", 0, []), done.stderr


def test_what_baton_lacks_fails_with_an_error_number(baton):
    done = baton("run", programs.path("lacks.c"))
    assert (done.verdict, done.status) == ("ok", 0), done.stderr
    expected = [("posix_spawn", "posix_spawn("), ("sockets", "socket("),
                ("symbolic links", "symlink("), ("epoll", "epoll_create1(")]
    assert len(done.json["notes"]) == len(expected), done.stderr
    for note, (feature, call) in zip(done.json["notes"], expected):
        assert f"lacks {feature}" in note and programs.place("lacks.c", call) in note
