"""The detector's matrix: each pattern on each primitive must be reported, or must not."""

import pytest

import programs

OBJECTS = {"mutex": "mutexes", "recursive": "mutexes", "inheriting": "mutexes",
           "spinlock": "spinlocks", "exclusive": "rwlocks", "shared": "rwlocks",
           "semaphore": "semaphores", "pool": "pools"}

# Each pattern's cause, and what its culprits wait for. {0} is the primitive's first object.
MUST_REPORT = {
    "cycle": ("cycle", {"ring#1": "{1}", "ring#2": "{0}"}),
    "cycle_while_others_run": ("cycle", {"ring#2": "{1}", "ring#3": "{2}", "ring#4": "{0}"}),
    "self": ("self", {"main": "{0}"}),
    "exited_holder": ("exited-holder", {"forget#1": None, "main": "{0}"}),
    "join_while_holding": ("cycle", {"main": "pass_through#1", "pass_through#1": "{0}"}),
    "nested_monitor": ("nested", {"main": "condition", "pass_through#1": "{0}"}),
}
MUST_STAY_SILENT = ["timed_wait_in_cycle", "sleeping_holder", "holder_reads_input", "late_post",
                    "opposite_orders_in_turn", "exited_holder_is_not_wanted"]

EXCEPTIONS = [
    ("self", "recursive"),  # that is what it is for
    ("self", "exclusive"),  # EDEADLK, as POSIX says
    ("cycle_while_others_run", "semaphore"),  # any of the others might post it
]


@pytest.fixture
def play(baton):
    def run(pattern, *primitives, options=(), **more):
        return baton("run", programs.path("matrix.c"), *options, "--", pattern, *primitives, **more)

    return run


def assert_silent(done, pattern, times=1):
    assert (done.verdict, done.status, done.json["findings"]) == ("ok", 0, []), done.stderr
    assert done.stdout.split() == [pattern] * times


CELLS = [(pattern, primitive) for pattern in MUST_REPORT for primitive in OBJECTS
         if (pattern, primitive) not in EXCEPTIONS]


@pytest.mark.parametrize("pattern, primitive", CELLS)
def test_must_report(play, pattern, primitive):
    cpus = (1, 2, 4)[CELLS.index((pattern, primitive)) % 3]
    done = play(pattern, primitive, options=("--cpus", cpus))
    cause, waits = MUST_REPORT[pattern]
    objects = [f"{OBJECTS[primitive]}[{index}]" for index in range(3)]
    assert (done.verdict, done.status, done.finding["cause"]) == ("deadlock", 66, cause)
    assert done.waits == {name: what and what.format(*objects) for name, what in waits.items()}


@pytest.mark.parametrize("cpus", [1, 2])
@pytest.mark.parametrize("pattern", MUST_STAY_SILENT)
def test_must_stay_silent(play, pattern, cpus):
    done = play(pattern, *OBJECTS, options=("--cpus", cpus), input="x" * len(OBJECTS))
    assert_silent(done, pattern, len(OBJECTS))


def test_a_recursive_mutex_does_not_wait_for_itself(play):
    assert_silent(play("self", "recursive"), "self")


def test_semaphores_are_not_given_up_while_a_thread_could_post(play):
    done = play("cycle_while_others_run", "semaphore", options=("--timeout", 1))
    assert [finding["kind"] for finding in done.json["findings"]] == ["timeout"]


def test_one_ring_through_every_primitive(play):
    done = play("cycle", "mixed")
    objects = [f"{name}[{index}]" for index, name in enumerate(OBJECTS.values())]
    assert done.waits == {f"ring#{n}": objects[n % 8] for n in range(1, 9)}
    for n in range(1, 9):
        assert [held["name"] for held in done.culprits[f"ring#{n}"]["holds"]] == [objects[n - 1]]


@pytest.mark.parametrize("pattern, cause, waits", [
    ("short_barrier", "short-barrier", {"meet#1": "all_hold", "meet#2": "all_hold"}),
    ("lost_wakeup", "lost-wakeup", {"main": "condition"}),
    ("last_poster_exits", "no-signal", {"main": "go"}),
    ("holder_exits_while_others_run", "exited-holder",
     {"hold_and_leave#1": None, "main": "mutexes[0]"}),
    ("reader_behind_writer", "cycle",
     {"main": "inner", "write_lock#1": "rwlocks[0]", "read_late#2": "rwlocks[0]"}),
    ("join_each_other", "cycle", {"main": "join_back#1", "join_back#1": "main"}),
    ("empty_channel", "no-signal", {"main": "mail"}),
])
def test_patterns_of_one_primitive_that_must_be_reported(play, pattern, cause, waits):
    done = play(pattern, "mutex")
    assert (done.verdict, done.finding["cause"], done.waits) == ("deadlock", cause, waits)


@pytest.mark.parametrize("pattern", ["readers_in_opposite_orders", "third_thread_posts_into_cycle",
                                     "main_leaves_a_waiter"])
def test_patterns_of_one_primitive_that_must_stay_silent(play, pattern):
    assert_silent(play(pattern, "mutex"), pattern)


@pytest.mark.parametrize("pattern, rounds", [("read-or-write", 6_000_000), ("nested", 300_000)])
def test_a_lock_that_changes_hands_under_the_detector(baton, pattern, rounds):
    done = baton("run", programs.path("full_speed.c"), "--cpus", 2, "--cflags=-O2", "--",
                 pattern, 8, rounds)
    assert_silent(done, str(8 * rounds // 3))
