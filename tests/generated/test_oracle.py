"""The oracle is right about programs whose failures are plain to see, and about runs on Linux."""

import pytest

from . import judge, oracle
from .compare import Plan, compare
from .description import Program, Shared, flat

needs_spin = pytest.mark.needs("spin")

SHARED = {"m": Shared("mutex"), "n": Shared("mutex"), "spin": Shared("spin"), "c": Shared("cond"),
          "rw": Shared("rwlock"), "sem": Shared("sem"), "x": Shared("int"), "a": Shared("atomic"),
          "cell": Shared("stack cell"), "gate": Shared("barrier", 2), "first": Shared("once")}
BOTH = ["create 1", "create 2", "join 1", "join 2"]
ADD = "x = [x] + 1"


def locked(name, *body):
    return [f"lock {name}", *body, f"unlock {name}"]


def backing_off(first, second):
    return locked(first, (f"while [trylock {second}] != 0", [f"unlock {first}", f"lock {first}"]),
                  f"unlock {second}")


def waiter(number):
    return locked("m", "up sem", "wait c m", f"a = {number}")


# Each has the failures, main, and the other threads.
CASES = {
    "locked": ("", [BOTH, "assert [x] == 2"], locked("m", ADD), locked("m", ADD)),
    "lost update": ("race assertion", [BOTH, "assert [x] == 2"], [ADD], [ADD]),
    "two readers": ("", BOTH, ["seen = [x]"], ["seen = [x]"]),
    "once": ("", BOTH, *2 * [[("once first", [ADD]), "assert [x] == 1"]]),
    "barrier": ("", BOTH, ["x = 1", "barrier gate"], ["barrier gate", "assert [x]"]),
    "two orders": ("deadlock", BOTH, locked("m", locked("n")), locked("n", locked("m"))),
    "tangled at exit": ("deadlock", BOTH[:2], locked("m", locked("n")), locked("n", locked("m"))),
    "waiting at exit": ("", ["create 1"], ["down sem"]),
    "foreign unlock": ("misuse", ["lock m", "create 1", "join 1"], ["unlock m"]),
    "lost signal": ("deadlock", BOTH, locked("m", "wait c m"), ["signal c"]),
    "the later waiter is woken": (
        "assertion", ["create 1", "down sem", "create 2", "down sem", locked("m", "signal c"),
                      ("while ![a]", []), "assert [a] == 1"], waiter(1), waiter(2)),
    "reader behind a writer": ("deadlock", ["read rw", "create 1", "create 2", "join 2"],
                               locked("rw"), ["read rw", "unlock rw"]),
    "reader reads again": ("", ["read rw", "create 1", "read rw", "unlock rw", "unlock rw",
                                "join 1"], locked("rw")),
    "poll that ends": ("", BOTH, [("while ![a]", [])], ["a = 1"]),
    "poll that may not": ("hang", BOTH, [("while ![a]", [])], ["a = 1", "a = 0"]),
    "back-off": ("stall", BOTH, backing_off("m", "n"), backing_off("n", "m")),
    "endless": ("", BOTH, *2 * [[("forever", locked("m", "x = 1 - [x]", "say"))]]),
    "late spinlock": ("lifetime", ["create 1", "init spin", "join 1"], locked("spin")),
    "late mutex": ("early", ["create 1", "init m", "join 1"], locked("m")),
    "early destroy": ("lifetime", ["create 1", "destroy sem", "join 1"], ["up sem"]),
    "dead frame": ("dangling", [("lend cell", ["create 1"]), "join 1"], ["cell = 1"]),
    "live frame": ("", [("lend cell", ["create 1", "join 1"])], ["cell = 1"]),
}


@needs_spin
def test_what_spin_finds(tmp_path):
    programs = [Program(seed, SHARED, [flat(body) for body in workers], flat(main))
                for seed, (_, main, *workers) in enumerate(CASES.values())]
    found = [set(truth.failures) for truth in oracle.consult(programs, tmp_path)]
    assert dict(zip(CASES, found)) == {name: set(case[0].split()) for name, case in CASES.items()}


@needs_spin
def test_the_shared_data_may_end_too_soon(tmp_path):
    early = Program(0, SHARED, [["a = 1"]], ["create 1"], afterwards=["join 1"])
    in_time = Program(1, SHARED, [["a = 1"]], ["create 1", "join 1"], afterwards=[])
    assert [set(truth.failures) for truth in oracle.consult([early, in_time], tmp_path)] == [
        {"gone"}, set()]


@needs_spin
def test_programs_that_spin_calls_correct_pass_on_linux():
    correct = [each["seed"] for each in compare(range(100, 120), Plan(())) if not each["failures"]]
    assert len(correct) > 5
    for each in compare(correct, Plan(("native",), seconds=150)):
        assert [run[2] for run in each["runs"]] == ["ok"], each


@pytest.mark.parametrize("failures, verdict, is_complete, is_thorough, expected", [
    ("", "ok", True, True, None), ("", "ok", False, True, "not complete"),
    ("", "race", False, False, "false finding"), ("race", "ok", True, False, "false pass"),
    ("race", "ok", False, True, "missed"), ("race", "ok", False, False, None),
    ("race", "deadlock", False, True, "wrong kind"), ("hang", "deadlock", False, True, None),
    ("stall", "ok", True, True, None), ("stall", "livelock", False, True, None),
    ("gone", "unsupported", False, True, "no verdict")])
def test_the_judge(failures, verdict, is_complete, is_thorough, expected):
    result = {"verdict": verdict, "complete": is_complete}
    assert judge.complaint(failures.split(), result, is_thorough) == expected
    assert judge.complaint(failures.split(), {**result, "checker_bug": True}, True) == "checker bug"
