"""`baton check` sees what the runtime and the libraries do for a program, or says that it can't."""

import re

import pytest
from check_helpers import PROGRAMS, assert_found, assert_proved, check

RACING = {
    "settings": "duration deadline attributes signals old_state",
    "formats": "wide count format built_in",
    "baton": "message received length units",
}
OLD_CPP = "--cflags=-std=c++11"


def racing_variables(done):
    assert done.verdict == "race", done.stderr
    return {re.match(r"\w+", finding["object"])[0] for finding in done.json["findings"]}


def assert_unseen(done, words):
    assert (done.verdict, done.json["complete"]) == ("ok", False), done.stderr
    assert any(f"can't see what {words}" in gap for gap in done.json["gaps"]), done.stderr


@pytest.mark.parametrize("case", RACING)
def test_a_race_through_an_argument_is_found(baton, case):
    done = check(baton, f"wrappers.c {case}", schedules=2)
    assert racing_variables(done) == set(RACING[case].split())


@pytest.mark.parametrize("case", RACING)
def test_with_a_lock_the_same_calls_are_proved(baton, case):
    assert_proved(check(baton, f"wrappers.c {case} locked"))


def test_a_result_that_is_assigned_to_a_local_races(baton):
    assert racing_variables(check(baton, "wrappers.c own-local")) == {"job"}


def test_all_of_a_word_that_is_read_from_a_stream_races(baton):
    assert racing_variables(check(baton, "wrappers.cpp word", OLD_CPP, input="abcd\n")) == {"word"}


def test_a_spinlock_can_be_used_before_it_is_initialized(baton):
    assert_found(check(baton, "wrappers.c late-spinlock"), "misuse", "use_spinlock")


def test_initializing_a_condition_is_a_step(baton):
    done = check(baton, "wrappers.c late-condition")
    assert any(re.match("initializes .*condition", step["action"]) for step in done.json["steps"])


@pytest.mark.parametrize("case, culprit", [("name", "named"), ("atexit", "main")])
def test_the_order_of_calls_that_share_the_librarys_state_is_searched(baton, case, culprit):
    done = check(baton, f"wrappers.c {case}", "--strategy", "exhaustive")
    assert_found(done, "assertion", culprit)


def test_a_loop_that_draws_until_the_number_differs_ends(baton):
    assert_proved(check(baton, "wrappers.c redraw"))
    assert_proved(check(baton, "wrappers.cpp redraw", OLD_CPP))


def test_a_semaphore_keeps_its_count_when_it_is_moved(baton):
    assert_proved(check(baton, "wrappers.c moved"))
    assert baton("run", PROGRAMS / "wrappers.c", "--", "moved").status == 0


@pytest.mark.parametrize("name", ["printf", "scanf", "syscall"])
def test_a_call_that_cannot_be_followed_is_admitted_to_be_unseen(baton, name):
    assert_unseen(check(baton, f"wrappers.c unseen {name}"), f"{name} at wrappers.c:")


def test_an_asynchronous_cancel_is_admitted_to_be_unseen(baton):
    assert_unseen(check(baton, "wrappers.c asynchronous"), "pthread_cancel at wrappers.c:")


def test_a_virtual_call_into_the_library_is_unseen_unless_it_is_known(baton):
    assert_unseen(check(baton, "wrappers.cpp virtual", OLD_CPP),
                  "a call into the C++ library at wrappers.cpp:")
    assert_proved(check(baton, "wrappers.cpp what", OLD_CPP))


@pytest.mark.parametrize("case", ["cancel-printf", "cancel-wait"])
def test_a_cancel_can_come_just_before_a_cancellation_point(baton, case):
    assert_found(check(baton, f"wrappers.c {case}"), "assertion", "main")


def test_printf_prints_and_returns_what_the_c_librarys_does(baton):
    text = ("0 -17 -2147483648 4294967295 c text|-9223372036854775808 10 300 18446744073709551615|"
            f"  7 ff 0.5 %|{'x' * 299}|")
    assert check(baton, "wrappers.c print").json["output"] == f"first\n{text}{len(text)}\n"
