"""What happens inside a compiled library never gives a false finding."""

import subprocess

import pytest

from baton_host.needs import compiler_version, tool
from check_helpers import NO_HURRY, PROGRAMS, assert_proved, check, replay


@pytest.mark.parametrize("case", ["latch", "wait_bool", "wait_int", "wait_long", "barrier",
                                  "binary_semaphore", "timed_semaphore"])
def test_the_waits_of_the_cpp_library_are_proved(baton, case):
    assert_proved(check(baton, f"atomic_waits.cpp {case}", schedules=50000))


@pytest.mark.parametrize("case, verdict", [
    ("latch_too_early", "race"), ("wait_relaxed", "race"), ("wait_int_unnotified", "deadlock"),
    ("wait_long_unnotified", "deadlock"), ("semaphore_never_released", "deadlock")])
def test_their_misuse_is_found(baton, case, verdict):
    done = check(baton, f"atomic_waits.cpp {case}", schedules=50000)
    assert (done.verdict, done.status) == (verdict, 66), done.stderr


def test_an_atomic_shared_pointer_does_not_race_with_itself(baton):
    if compiler_version("g++") < 12:
        pytest.skip("it came with g++ 12")
    done = check(baton, "atomic_waits.cpp shared_pointer", schedules=300)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr


@pytest.fixture(scope="module")
def with_library(tmp_path_factory):
    library = tmp_path_factory.mktemp("library") / "library.o"
    subprocess.run([tool("gcc"), "-O2", "-c", PROGRAMS / "compiled_library.c", "-o", library],
                   check=True, timeout=120)
    return f"--cflags={library}"


@pytest.mark.parametrize("memory", ["sc", "tso"])
@pytest.mark.parametrize("case", ["lock", "callback", "it_sets", "it_gets", "it_yields", "fence"])
def test_an_unknown_function_leaves_a_gap_and_no_finding(baton, with_library, case, memory):
    done = check(baton, f"uses_library.c {case}", with_library, "--memory", memory, schedules=300)
    assert (done.verdict, done.json["complete"]) == ("ok", False), done.stderr
    assert "library_" in done.stderr


@pytest.mark.parametrize("case, verdict", [("wrong_race", "race"), ("wrong_order", "deadlock")])
def test_a_bug_beside_an_unknown_function_is_still_found(baton, with_library, case, verdict):
    done = check(baton, f"uses_library.c {case}", with_library)
    assert done.verdict == verdict, done.stderr
    again = replay(baton, f"uses_library.c {case}", done.json["schedule"], with_library)
    assert again.verdict == verdict, again.stderr


def test_threads_of_a_librarys_own_are_not_blamed(baton, write):
    source = write("sum.c", """
        #include <assert.h>
        int sum;
        int main(void) {
        #pragma omp parallel for num_threads(2)
            for (int i = 0; i < 4; ++i) {
        #pragma omp critical
                sum += i;
            }
            assert(sum == 6);
        }""")
    done = baton("check", source, "--cflags=-fopenmp", "--schedules", 100, *NO_HURRY)
    assert (done.verdict, done.json["complete"]) == ("ok", False), done.stderr
