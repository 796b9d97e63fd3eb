"""What POSIX leaves undefined ends the program with a report of who did it, where, and to what."""

import pytest

import programs

MISUSES = {
    "unlock_anothers_mutex": ("unlock-not-owner", "mutex", "intrude#1"),
    "unlock_anothers_read_lock": ("unlock-not-owner", "rwlock", "intrude#1"),
    "unlock_anothers_spinlock": ("unlock-not-owner", "spinlock", "intrude#1"),
    "unlock_twice": ("unlock-not-locked", "mutex", "main"),
    "wait_without_mutex": ("wait-without-mutex", "condition", "main"),
    "wait_with_two_mutexes": ("two-mutexes", "condition", "main"),
    "destroy_locked_mutex": ("destroy-in-use", "mutex", "main"),
    "destroy_awaited_condition": ("destroy-in-use", "condition", "main"),
    "destroy_awaited_semaphore": ("destroy-in-use", "semaphore", "main"),
    "init_awaited_mutex": ("init-in-use", "mutex", "main"),
    "init_awaited_barrier": ("init-in-use", "barrier", "main"),
    "lock_destroyed_mutex": ("use-after-destroy", "mutex", "main"),
    "post_destroyed_semaphore": ("use-after-destroy", "semaphore", "main"),
    "lock_garbage": ("not-initialized", "mutex", "main"),
    "wait_at_zeroed_barrier": ("not-initialized", "barrier", "main"),
    "join_no_thread": ("bad-join", None, "main"),
}


@pytest.mark.parametrize("case", programs.cases("misuse.c"))
def test_misuse(baton, case):
    cause, subject, culprit = MISUSES[case]
    done = baton("run", programs.path("misuse.c"), "--cpus", 1, "--", case)
    assert (done.verdict, done.status, done.finding["cause"]) == ("misuse", 66, cause)
    assert done.finding.get("object") == subject
    assert done.culprits[culprit]["at"] == programs.place("misuse.c", f"/* {case} */")
    assert done.culprits[culprit]["backtrace"] and done.finding["advice"]


def test_a_wait_without_the_mutex_names_both(baton):
    done = baton("run", programs.path("misuse.c"), "--", "wait_without_mutex")
    assert "main waited on condition without holding mutex at" in done.finding["message"]


@pytest.mark.parametrize("kind, call, noun", [
    ("pthread_spinlock_t", "pthread_spin_trylock", "a spinlock"),
    ("pthread_barrier_t", "pthread_barrier_wait", "a barrier"),
])
def test_an_object_with_no_name_is_called_what_it_is(baton, write, kind, call, noun):
    done = baton("run", write("a.c", f"""
        #include <pthread.h>
        #include <stdlib.h>
        int main(void) {{ return {call}(calloc(1, sizeof({kind}))); }}
    """))
    assert (done.finding["cause"], done.finding["object"]) == ("not-initialized", noun)
