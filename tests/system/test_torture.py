"""A short slice of `make torture`: each scenario on each number of CPUs."""

import pytest

from baton_host.machine.protocol import Record
from torture.driver import CPUS, SCENARIOS, check_report, family_once, plan, torture_once
from torture.guest import build


@pytest.fixture(scope="module")
def program():
    return build("torture.cpp", "mix.cpp")


def describe(seed):
    scenario, cpus = plan(seed)
    return "-".join([scenario.plant, scenario.policy, *scenario.words, str(cpus)])


@pytest.mark.parametrize("seed", range(len(SCENARIOS) * len(CPUS)), ids=describe)
def test_a_mix_is_reported_only_for_what_was_planted(program, seed):
    counts = torture_once(program, seed, 30_000)
    scenario, _ = plan(seed)
    assert counts["reports"] == scenario.rings
    assert counts["operations"] > 0 or scenario.is_cut_short


@pytest.mark.parametrize("seed", range(3 * len(CPUS)))
def test_a_mix_of_processes_is_reported_only_for_its_ring(seed):
    counts = family_once(build("family.cpp"), seed)
    assert counts["reports"] == (seed % 3 == 0) and counts["operations"] > 0


@pytest.mark.parametrize("right, wrong", [
    ("id=3 number=2 stuck=1", "id=3 number=2 stuck=0"),
    ("id=4 number=3 stuck=0", "id=4 number=3 stuck=1"),
    ("wants thread=2 key=20", "wants thread=2 key=10"),
    ("holds thread=3 key=20", "holds thread=4 key=20"),
    ("kind=deadlock", "kind=crash"),
])
def test_a_wrong_report_would_not_pass(right, wrong):
    def records(text):
        return [Record(line.encode()) for line in text.split(", ")]

    ring = records("planted thread=2 holds=10 wants=20, planted thread=3 holds=20 wants=10")
    report = ("finding kind=deadlock, thread id=2 number=1 stuck=1, thread id=3 number=2 stuck=1, "
              "thread id=4 number=3 stuck=0, holds thread=2 key=10, wants thread=2 key=20, "
              "holds thread=3 key=20, wants thread=3 key=10")
    check_report(records(report), ring, SCENARIOS[1])
    with pytest.raises(AssertionError):
        check_report(records(report.replace(right, wrong)), ring, SCENARIOS[1])


def test_a_cycle_closed_by_inherited_priority_is_found_at_once(baton, write):
    """`urgent` holds nothing, but it lifts `writer` ahead of `reader`, whom main waits for."""
    done = baton("run", write("lift.c", """
        #include <pthread.h>
        #include <sched.h>
        #include <time.h>
        pthread_rwlock_t book = PTHREAD_RWLOCK_INITIALIZER;
        pthread_mutex_t pen = PTHREAD_MUTEX_INITIALIZER, lamp;
        void* impatient(void* _) {
            pthread_rwlock_timedwrlock(&book, &(struct timespec){time(0) + 100000});
        }
        void* reader(void* _) { pthread_mutex_lock(&pen); pthread_rwlock_rdlock(&book); }
        void* writer(void* _) { pthread_mutex_lock(&lamp); pthread_rwlock_wrlock(&book); }
        void* urgent(void* _) {
            sched_yield();
            pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){5});
            pthread_mutex_lock(&lamp);
        }
        int main(void) {
            pthread_mutexattr_t inherit;
            pthread_mutexattr_init(&inherit);
            pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
            pthread_mutex_init(&lamp, &inherit);
            pthread_rwlock_rdlock(&book);
            void* (*cast[])(void*) = {impatient, reader, writer, urgent};
            for (pthread_t i = 0, thread; i < 4; ++i) pthread_create(&thread, 0, cast[i], 0);
            sched_yield();
            pthread_mutex_lock(&pen);
        }"""), "--cpus", 1, "--scheduler", "cooperative", "--timeout", 60)
    assert done.verdict == "deadlock"
    assert sorted(done.waits.values()) == ["book", "book", "pen"]
