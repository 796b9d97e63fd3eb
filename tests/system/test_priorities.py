"""Priorities, the order of waiters, fairness, inheritance and the cooperative scheduler."""

import pytest

import programs

# It reports whether another thread ran while main computed for many time slices.
COMPUTES = r"""
    #include "staging.h"
    static volatile int has_run;
    static void* other(void* unused) { has_run = 1; return NULL; }
    int main(int argc, char** argv) {
        const struct timespec enough = from_now(CLOCK_MONOTONIC, atoi(argv[2]));
        set_priority(pthread_self(), 1);
        start_at(atoi(argv[1]), other, 0);
        while (!has_run && !has_passed(CLOCK_MONOTONIC, enough)) continue;
        printf("%d", has_run);
        sched_yield();
        printf("%d", has_run);
    }
"""


def test_order_fairness_and_inheritance(baton):
    done = baton("run", programs.path("priorities.c"), "--cpus", 1)
    programs.assert_all_passed(done, "priorities.c")


def test_a_waiter_for_a_mutex_is_overtaken_only_so_often(baton):
    done = baton("run", programs.path("overtaking.c"), "--cpus", 1, "--scheduler", "cooperative")
    assert (done.verdict, done.stdout) == ("ok", "plain 1024\nfifo 0\n")


@pytest.mark.parametrize("scheduler, priority, expected", [
    ("preemptive", 0, "00"), ("preemptive", 1, "11"), ("cooperative", 1, "01"),
    ("cooperative", 2, "01")])
def test_who_can_take_the_cpu(baton, write, scheduler, priority, expected):
    milliseconds = 100 if expected[0] == "0" else 100_000
    done = baton("run", write("computes.c", COMPUTES), f"--cflags=-I{programs.FOLDER}", "--cpus", 1,
                 "--scheduler", scheduler, "--", priority, milliseconds)
    assert (done.verdict, done.stdout) == ("ok", expected)


def test_a_second_cpu_runs_the_lower_priority(baton, write):
    done = baton("run", write("computes.c", COMPUTES), f"--cflags=-I{programs.FOLDER}", "--cpus", 2,
                 "--", 0, 100_000)
    assert (done.verdict, done.stdout) == ("ok", "11")
