"""The detector's matrix for processes: each pattern must be reported, and its look-alike not."""

import pytest

import programs

CHILD, SIBLING = "main of process 2", "main of process 3"

# Each case's cause, what its culprits wait for, and words of its text.
MUST_REPORT = {
    "cycle_of_mutexes": ("cycle", {"main": "b->locks[1]", CHILD: "b->locks[0]"}, "one order"),
    "cycle_of_semaphores": ("cycle", {"main": "b->turns[1]", CHILD: "b->turns[0]"}, "one order"),
    "cycle_in_a_set": ("cycle", {"main": "sems[1]", CHILD: "sems[0]"}, "one order"),
    "cycle_of_files": ("cycle", {"main": "savings", CHILD: "checking"}, f"held by {CHILD}"),
    "both_read_first": ("cycle", {"main": "back", CHILD: "fd"}, "write before it reads"),
    "both_write_first": ("cycle", {"main": "back", CHILD: "fd"}, "holds only so much"),
    "waits_with_the_lock": ("cycle", {"main": "process 2", CHILD: "b->locks[0]"},
                            "before waiting for a child"),
    "reads_with_the_lock": ("cycle", {"main": "fd", CHILD: "b->locks[0]"},
                            "before waiting on a pipe"),
    "child_is_stuck": ("no-signal", {CHILD: "b->done"},
                       "main is stuck behind it: it waits for process 2"),
    "own_write_end": ("open-pipe", {"main": "fd"}, "only its own process has the write end"),
    "parents_write_end": ("open-pipe", {CHILD: "fd", "main": "process 2"},
                          "write end is still open in process 1"),
    "siblings_write_end": ("no-signal", {SIBLING: "b->done"},
                           "if its write end were closed in process 3"),
    "full_pipe": ("full-pipe", {CHILD: "fd", "main": "process 2"}, "read it before waiting"),
    "own_read_end": ("full-pipe", {"main": "fd"}, "close the read end in process 1"),
    "lonely_fifo": ("no-signal", {"main": "orders"}, "nobody is left to open it to write"),
    "crossed_fifos": ("no-signal", {"main": "orders", CHILD: "replies"}, "in the same order"),
    "empty_queue": ("no-signal", {"main": "mail"}, "which is empty"),
    "other_type": ("no-signal", {"main": "mail"}, "only messages of other types"),
    "full_queue": ("no-signal", {CHILD: "/jobs"}, "which is full"),
    "never_zero": ("no-signal", {"main": "sems[1]"}, "to lower it from 1"),
    "unit_is_gone": ("no-signal", {"main": "sems[0]"}, "SEM_UNDO"),
    "polls_own_pipe": ("no-signal", {"main": "its descriptors"}, "close every write end"),
    "locks_a_file_twice": ("self", {"main": "checking"}, "one opening of the file"),
    "copied_semaphore": ("two-objects", {"main": "own_semaphore"}, "MAP_SHARED"),
    "copied_local": ("two-objects", {"main": "ready", CHILD: "ready of process 2"},
                     f"main and {CHILD} wait on ready, but fork"),
    "copied_condition": ("two-objects", {"main": "own_condition"}, "PTHREAD_PROCESS_SHARED"),
    "copied_barrier": ("two-objects", {"main": "own_barrier", CHILD: "own_barrier of process 2"},
                       "has made two objects of it"),
    "copied_mutex": ("two-objects", {CHILD: "own_mutex"}, "PTHREAD_PROCESS_SHARED"),
    "copied_among_threads": ("no-signal", {"main": "own_semaphore"}, "each process has its own"),
    "made_after_the_fork": ("no-signal", {"main": "own_semaphore"}, "first value"),
    "relocked_after_the_fork": ("self", {"main": "own_mutex"}, "recursive"),
    "held_at_the_fork": ("held-at-fork", {CHILD: "own_mutex"}, "pthread_atfork"),
    "holder_has_ended": ("exited-holder", {"main": "b->locks[1]"}, "robust"),
    "no_signal": ("no-signal", {CHILD: None}, "a signal that cannot come"),
    "early_signal": ("lost-signal", {"main": None}, "SIGUSR1 has already been handled"),
    "early_for_sigsuspend": ("lost-signal", {"main": None}, "SIGUSR2 has already been handled"),
    "blocked_signal": ("blocked-signal", {"main": None}, "SIGUSR1 has come, but it is blocked"),
    "stopped_child": ("stopped", {CHILD: None}, "process 2 is stopped"),
}


@pytest.mark.parametrize("index, case", enumerate(programs.cases("family_stuck.c")))
def test_must_report(baton, index, case):
    done = baton("run", programs.path("family_stuck.c"), "--cpus", 1 + index % 2, "--", case)
    cause, waits, words = MUST_REPORT[case]
    assert (done.verdict, done.status, done.finding["cause"]) == ("deadlock", 66, cause)
    assert done.waits == waits
    assert words in " ".join(done.stderr.split())
    assert ("shared memory" in done.stderr) == case.startswith("copied_")


def test_a_pipes_json_has_the_processes_at_its_other_end(baton):
    done = baton("run", programs.path("family_stuck.c"), "--", "siblings_write_end")
    wants = {thread["name"]: thread["wants"][0] for thread in done.finding["stuck_behind"]}
    assert [wants[CHILD][key] for key in ("kind", "mode", "processes")] == ["pipe", "read", [3]]
    assert [wants["main"][key] for key in ("kind", "processes")] == ["child", [2, 3]]


@pytest.mark.parametrize("cpus", [1, 2])
@pytest.mark.parametrize("flag, left_out", [("-DWITH_KILL", 0), ("-UWITH_KILL", 3)])
def test_must_stay_silent(baton, cpus, flag, left_out):
    done = baton("run", programs.path("family_silent.c"), "--cpus", cpus, f"--cflags={flag}")
    cases = programs.cases("family_silent.c")
    assert (done.verdict, done.status, done.json["findings"]) == ("ok", 0, []), done.stderr
    assert done.stdout.split() == cases[:len(cases) - left_out]
