"""`baton check` sees the accesses that the compiler does not announce, or says that it can't."""

import re

import pytest
from check_helpers import PROGRAMS, assert_found, assert_proved, check

INPUT = "12 abc\nmore\n"
RACING = {
    "text": "sorted words joined number scanned seed digits",
    "files": "line bytes printed written",
    "results": "returned units now",
    "by-value": "small_in small_out medium_in medium_out large_in large_out",
    "localtime": "localtime_result",
}


def racing_variables(done):
    assert done.verdict == "race", done.stderr
    return {re.match(r"\w+", finding["object"])[0] for finding in done.json["findings"]}


@pytest.mark.parametrize("case", RACING)
def test_a_race_through_the_c_library_is_found(baton, case):
    done = check(baton, f"hidden.c {case}", schedules=2, input=INPUT)
    assert racing_variables(done) == set(RACING[case].split())


def test_realloc_races_with_a_use_of_the_block(baton):
    done = check(baton, "hidden.c realloc", schedules=1)
    assert_found(done, "race", "run_side")


@pytest.mark.parametrize("case", [*RACING, "realloc"])
def test_with_a_lock_the_same_calls_are_proved(baton, case):
    assert_proved(check(baton, f"hidden.c {case} locked", input=INPUT))


def test_structures_by_value_race_in_optimized_code_too(baton):
    done = check(baton, "hidden.c by-value", "--cflags=-O2 -fno-ipa-sra -fno-ipa-modref",
                 schedules=2)
    assert racing_variables(done) >= {"small_in", "small_out", "medium_in", "large_in"}


@pytest.mark.parametrize("flag", ["-flto", "-pipe", "-fno-sanitize=all", "-masm=intel"])
def test_no_compiler_flag_hides_a_race(baton, flag):
    done = check(baton, "hidden.c by-value", f"--cflags={flag}", schedules=2)
    assert racing_variables(done) == set(RACING["by-value"].split())


def test_a_race_through_the_cpp_library_is_found(baton):
    done = check(baton, "hidden.cpp", "--cflags=-std=c++11", schedules=1, input=INPUT)
    source = (PROGRAMS / "hidden.cpp").read_text().splitlines()
    first = source.index("void call() {") + 2
    lines = {thread["at"] for finding in done.json["findings"] for thread in finding["threads"]}
    assert lines >= {f"hidden.cpp:{line}" for line in range(first, source.index("}", first) + 1)}


def test_with_a_lock_the_same_cpp_calls_are_proved(baton):
    assert_proved(check(baton, "hidden.cpp locked", "--cflags=-std=c++11", input=INPUT))


def test_a_lock_that_is_initialized_while_another_thread_may_hold_it_is_misused(baton):
    assert_found(check(baton, "hidden.c late-init"), "misuse", "main", "use_lock")


@pytest.mark.parametrize("flag", ["-O0", "-fno-plt"])
def test_an_unknown_function_beside_other_threads_is_admitted_to_be_unseen(baton, flag):
    done = check(baton, "hidden.c unknown", f"--cflags={flag}")
    assert (done.verdict, done.json["complete"]) == ("ok", False)
    [gap] = done.json["gaps"]
    assert "memfrob at hidden.c:" in gap
