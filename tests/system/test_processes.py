"""Named semaphores and pools between processes, and the one detector across them."""

import pytest

import programs


@pytest.fixture
def run(baton):
    return lambda case, *options: baton("run", programs.path("processes.c"), *options, "--", case)


@pytest.mark.parametrize("case, output", [
    ("own_memory_and_status", ""), ("named_semaphores", "ping pong ping pong "),
    ("units_come_back_when_a_process_ends", "")])
def test_sharing(run, case, output):
    done = run(case)
    assert (done.verdict, done.status, done.stdout) == ("ok", 0, f"{output}{case}\n"), done.stderr


def test_a_cycle_through_two_processes(run):
    done = run("deadlock")
    assert (done.verdict, done.finding["cause"]) == ("deadlock", "cycle")
    assert done.waits == {"main": "printer", "main of process 2": "scanner"}


def test_recovery_reaches_into_another_process(run):
    done = run("deadlock", "--on-deadlock", "preempt")
    assert (done.verdict, done.stdout) == ("ok", "deadlock\n")
    assert done.finding["recovery"]["victim"] == "main of process 2"


def test_the_last_process_that_could_post_ends(run):
    done = run("poster_ends")
    assert (done.verdict, done.waits) == ("deadlock", {"main": "never"})


def test_a_crash_ends_only_its_own_process(run):
    done = run("child_crashes")
    assert (done.verdict, list(done.culprits)) == ("crash", ["main of process 2"])
    assert done.stdout == "child_crashes\n"


def test_the_limit_is_named(run):
    done = run("too_many")
    assert (done.verdict, done.status) == ("ok", 0), done.stderr
    assert ["64 processes" in note for note in done.json["notes"]] == [True]
