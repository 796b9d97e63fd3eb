"""The C++20 thread library: the same as on Linux, and seen by the detector."""

import pytest

import programs


def test_the_same_as_on_linux(baton, native):
    linux = native(programs.path("library.cpp"))
    assert linux.status == 0, linux.stderr
    for cpus in (1, 2, 4):
        done = baton("run", programs.path("library.cpp"), "--cpus", cpus)
        programs.assert_all_passed(done, "library.cpp")
        assert done.stdout == linux.stdout


@pytest.mark.parametrize("case, name", [
    ("short_latch", "latch"), ("short_barrier", None), ("unkept_promise", None),
    ("empty_semaphore", "units"), ("unchanged_atomic", "flag"), ("unsignalled", "condition"),
    ("read_then_write", "shared"), ("once_inside_once", "once")])
def test_a_wait_that_cannot_end_is_reported_at_the_users_line(baton, case, name):
    done = baton("run", programs.path("stuck.cpp"), "--", case)
    assert (done.verdict, list(done.culprits)) == ("deadlock", ["main"])
    assert done.culprits["main"]["at"] == programs.place("stuck.cpp", f"// {case}")
    assert name is None or done.waits["main"].split(".")[0] == name
