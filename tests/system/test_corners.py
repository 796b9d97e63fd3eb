"""Rare orders of events, staged so that they happen on every run, or tried many times over."""

import pytest

import programs
from check_helpers import NO_HURRY, assert_proved


def run_case(baton, case, *options):
    return baton("run", programs.path("corners.c"), "--cpus", 1, "--timeout", 120, *options,
                 "--", case)


@pytest.mark.parametrize("how, output", [
    ("times_out", ""), ("is_cancelled", "staged\n"), ("is_lowered", "staged\n")])
def test_a_reader_that_loses_its_loan_closes_a_cycle(baton, how, output):
    done = run_case(baton, f"lender_{how}")
    assert (done.verdict, done.stdout) == ("deadlock", output)
    assert done.waits == {"holder#1": "plain", "reader#3": "table", "writer#5": "table"}


@pytest.mark.parametrize("case", [
    "cancel_between_two_sleeps", "neglected_process_runs_its_best_thread"])
def test_it_passes(baton, case):
    done = run_case(baton, case)
    assert (done.verdict, done.status, done.stdout) == ("ok", 0, f"{case}\n"), done.stderr


@pytest.mark.parametrize("local_bytes", [8, 16, 32])
def test_the_kernel_sees_a_threads_locks_wherever_a_page_ends(baton, local_bytes):
    case = "a_page_ends_in_the_threads_storage"
    done = run_case(baton, case, f"--cflags=-DLOCAL_BYTES={local_bytes}")
    assert (done.verdict, done.status, done.stdout) == ("ok", 0, f"{case}\n"), done.stderr


@pytest.mark.parametrize("case", ["as_it_returns", "as_it_cancels_others"])
def test_cancelling_a_thread_at_any_instruction(baton, case):
    done = baton("run", programs.path("cancel_races.c"), "--cpus", 2, "--cflags=-O2",
                 "--timeout", 150, "--", case)
    assert (done.verdict, done.status, done.stdout) == ("ok", 0, f"{case}\n"), done.stderr


def test_a_threads_locks_are_noted_before_its_storage_is_given_away(baton):
    done = run_case(baton, "exit_word_wipes_a_held_lock")
    assert (done.verdict, done.waits) == ("deadlock", {"forget#1": None, "main": "plain"})
    assert programs.place("corners.c", "never unlocked") in done.stderr


def test_closing_a_named_semaphore_does_not_close_another_threads_opening(baton, write):
    source = write("a.c", """
        #include <assert.h>
        #include <fcntl.h>
        #include <pthread.h>
        #include <semaphore.h>
        void* use(void* unused) {
            sem_t* semaphore = sem_open("/shared", O_CREAT, 0600, 0);
            assert(sem_post(semaphore) == 0);
            assert(sem_close(semaphore) == 0);
            return unused;
        }
        int main(void) {
            pthread_t other;
            pthread_create(&other, 0, use, 0);
            use(0);
            pthread_join(other, 0);
        }
        """)
    assert_proved(baton("check", source, *NO_HURRY))
