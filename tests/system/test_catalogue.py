"""Every row of the catalogue: what the search finds, whom it blames, and that a run ends."""

import configparser
import re
from pathlib import Path

import pytest

PROGRAMS = Path(__file__).resolve().parents[2] / "user" / "programs"
CATALOGUE = configparser.ConfigParser(interpolation=None)
CATALOGUE.read(PROGRAMS / "catalogue.ini")
NAMES = CATALOGUE.sections()

# A complete search stops when it is done, so a long budget costs time only on a slow machine.
GENEROUS = ("--timeout", 150)
# On a slow machine a second QEMU joins the search, and may come upon another failure first.
REPEATABLE = (*GENEROUS, "--jobs", 1)


def verdicts(name):
    return CATALOGUE[name]["verdict"].split(" or ")


def rows(verdict):
    return [name for name in NAMES if verdicts(name) == [verdict]]


def source_line(name, place):
    """The text at a report's `file:line`."""
    file, line = place.rsplit(":", 1)
    candidates = [(PROGRAMS / name).parent / Path(file).name, PROGRAMS / Path(file).name]
    source = next(path for path in candidates if path.exists())
    return source.read_text().splitlines()[int(line) - 1]


def waits(done):
    """Who waits for what, leaving out which of several alike threads it is."""
    return {(name.partition("#")[0], wanted["name"]) for name, thread in done.culprits.items()
            for wanted in thread["wants"] if wanted["kind"] != "thread"}


DEADLOCKS = {
    "mutex/sleep-wakeup": [("worker", "locked")],
    "semaphore/signed-off-by-one": [("worker", "value")],
    "semaphore/wait-twice": [("careless", "mutex")],
    "semaphore/forgot-signal": [("careful", "mutex")],
    "semaphore/opposite-order": [("p0", "Q"), ("p1", "S")],
    "producer-consumer/lost-wakeup": [("consumer", "not_empty")],
    "producer-consumer/swapped-waits": [("consumer", "mutex"), ("producer", "empty")],
    "readers-writers/one-condvar": [("reader", "ok_to_go"), ("writer", "ok_to_go")],
    "readers-writers/one-condvar-reader-broadcasts": [("reader", "ok_to_go"),
                                                      ("writer", "ok_to_go")],
    "readers-writers/notify": [("reader", "changed"), ("writer", "changed")],
    "monitor/nested": [("signaller", "outer"), ("waiter", "is_ready")],
    "monitor/region-one-delay": [("runner", "delay")],
    "philosophers/naive": [("philosopher", f"forks[{fork}]") for fork in range(5)],
    "philosophers/k-handed": [("philosopher", "forks")],
    "deadlock/two-locks": [("thread_a", "lock2"), ("thread_b", "lock1")],
    "deadlock/three-way": [("A", "S"), ("B", "T"), ("C", "R")],
    "deadlock/two-disks": [("copier", "disks")],
    "deadlock/bridge": [("car", "east_half"), ("car", "west_half")],
    "deadlock/matrices-stuck": [("P1", "tape_drives"), ("P1", "cd_roms"),
                                ("P2", "tape_drives"), ("P2", "scanners"),
                                ("P3", "tape_drives"), ("P3", "plotters"), ("P3", "scanners")],
    "deadlock/pages": [("A", "pages"), ("B", "pages"), ("C", "pages")],
    "processes/copied-semaphore": [("main", "table_laid")],
    "processes/pause": [],
    "processes/pipe-left-open": [("main", "ends")],
    "processes/semop-each": [("main", "devices[1]"), ("main of process 2", "devices[0]")],
}

# The thread that fails, and the text that it fails at.
ASSERTIONS = {
    "race/counter": ("main", "counter == 5"),
    "race/bank": ("main", "paid_out + balance == opening"),
    "race/chairs": ("student", "inside <= places"),
    "milk/no-note": ("main", "!too_much_milk"),
    "milk/one-note": ("main", "!too_much_milk"),
    "milk/two-notes": ("main", "!no_milk"),
    "producer-consumer/if-mesa": ("consumer", "slot_has_item"),
    "processes/counter": ("main", "page->count == 2 * rounds"),
}

# The two threads that meet in the Section called `critical`.
OVERLAPS = {
    "mutex/interrupts-off": {"worker#1", "worker#2"},
    "mutex/check-then-set": {"worker#1", "worker#2"},
    "mutex/bakery-split-doorway": {"worker#1", "worker#2"},
    "mutex/bakery-no-choosing": {"worker#1", "worker#2"},
    "mutex/naive-flag": {"worker#1", "worker#2"},
    "semaphore/signal-then-wait": {"careless#1", "careful#2"},
}

LIVELOCKS = {
    "mutex/turn": {"worker#1"},
    "mutex/set-then-check": {"worker#1", "worker#2"},
    "philosophers/fixed-backoff": {"philosopher#1", "philosopher#2"},
}


def test_the_index_lists_every_program_and_nothing_else():
    files = {f"{path.parent.name}/{path.stem}" for path in PROGRAMS.glob("*/*.cpp")}
    assert set(NAMES) == files
    assert len(NAMES) == 101


def test_a_problem_alone_names_one_correct_solution():
    defaults = [name for name in NAMES if CATALOGUE[name].get("default") == "yes"]
    assert sorted(name.split("/")[0] for name in defaults) == sorted(
        {name.split("/")[0] for name in NAMES})
    assert set(defaults) <= set(rows("ok"))


@pytest.mark.parametrize("name", rows("ok"))
def test_check_proves(baton, name):
    done = baton("check", name, *GENEROUS)
    assert (done.verdict, done.json["complete"], done.status) == ("ok", True, 0), done.stderr


@pytest.mark.parametrize("name", rows("deadlock"))
def test_check_finds_the_deadlock(baton, name):
    done = baton("check", name, *REPEATABLE)
    assert (done.verdict, done.status) == ("deadlock", 66), done.stderr
    # Whether the producer ends up asleep too depends on which wakeup the search loses first.
    assert waits(done) - {("producer", "not_full")} == set(DEADLOCKS[name]), done.stderr


@pytest.mark.parametrize("name", rows("assertion"))
def test_check_finds_the_broken_invariant(baton, name):
    done = baton("check", name, *REPEATABLE)
    assert (done.verdict, done.status) == ("assertion", 66), done.stderr
    if name in OVERLAPS:
        assert (done.finding["object"], set(done.culprits)) == ("critical", OVERLAPS[name])
    else:
        role, condition = ASSERTIONS[name]
        [(thread, culprit)] = done.culprits.items()
        assert thread.partition("#")[0] == role
        assert condition in source_line(name, culprit["at"])


@pytest.mark.parametrize("name", rows("livelock"))
def test_check_finds_the_livelock(baton, name):
    done = baton("check", name, *REPEATABLE)
    assert (done.verdict, done.status) == ("livelock", 66), done.stderr
    assert set(done.culprits) - {"main"} == LIVELOCKS[name]


def test_check_finds_what_a_lost_count_leads_to(baton):
    done = baton("check", "producer-consumer/counter", *REPEATABLE)
    assert done.verdict in ("assertion", "livelock"), done.stderr
    assert set(done.culprits) & {"producer#1", "consumer#2"}


def test_check_finds_the_signal_that_came_before_pause(baton):
    done = baton("check", "processes/pause", *REPEATABLE)
    assert "pause()" in source_line("processes/pause", done.culprits["main"]["at"])
    assert "SIGUSR1" in done.finding["message"]


def test_no_search_proves_random_backoff(baton):
    done = baton("check", "philosophers/random-backoff", "--schedules", 300, *GENEROUS)
    assert done.verdict in ("ok", "livelock"), done.stderr
    assert not done.json["complete"]


@pytest.mark.parametrize("name", NAMES)
def test_run_narrates_and_ends(baton, name):
    done = baton("run", name, "--timeout", 60)
    assert done.stdout.strip(), done.stderr
    if "giving up" in done.stdout:
        assert "livelock" in verdicts(name) and done.status == 1
    elif done.verdict == "ok":
        assert done.status == 0, done.stderr
    elif name == "mutex/peterson-unfenced":  # its row is for a machine with no store buffers
        assert done.finding["cause"] == "section-overlap", done.stderr
    else:
        assert done.verdict in verdicts(name), done.stderr


@pytest.mark.parametrize("name", OVERLAPS)
def test_no_schedule_ends_before_both_have_said_that_they_are_inside(baton, name):
    done = baton("check", name, "--outcomes", *GENEROUS)
    assert done.json["complete"]
    for outcome in done.json["outcomes"]:
        inside = set(re.findall(r"(\S+) is in the critical section", outcome["output"]))
        assert inside == OVERLAPS[name], outcome


@pytest.mark.parametrize("words", [
    "producer-consumer/semaphores 8 0",
    "producer-consumer/ring 8 1",
    "producer-consumer/messages 0",
    "philosophers/states 1",
    "philosophers/naive five",
    "philosophers/ordered 33",
    "philosophers/k-handed 5 1 1",
    "readers-writers/monitor -1",
    "mutex/peterson 3x",
    "mutex/bakery 99999999999999999999",
    "semaphore/signed 3 0",
    "race/two-writes 1",
    "deadlock/pages 3",
    "deadlock/pages 8 4 9",
    "processes/pipe-closed 27",
])
def test_senseless_sizes_get_a_usage_line(baton, words):
    name, *sizes = words.split()
    done = baton("run", name, "--", *sizes)
    assert (done.status, done.stdout) == (2, "")
    assert f"usage: {name}" in done.stderr


@pytest.mark.parametrize("name", ["philosophers/naive", "mutex/turn", "milk/one-note",
                                  "readers-writers/one-condvar"])
def test_a_copy_with_no_arguments_gets_the_same_verdict(baton, write, name):
    done = baton("check", write("copy.cpp", baton("source", name).stdout_bytes), *REPEATABLE)
    assert [done.verdict] == verdicts(name), done.stderr


def test_a_copy_that_is_mended_passes_and_runs(baton, write):
    text = baton("source", "philosophers/naive").stdout
    write("mine.cpp", text.replace("first = left(i)", "first = i ? left(i) : right(i)")
          .replace("second = right(i)", "second = i ? right(i) : left(i)"))
    checked = baton("check", "mine.cpp", *GENEROUS, "--", 3, 1)
    assert (checked.verdict, checked.json["complete"]) == ("ok", True), checked.stderr
    assert "meals: 15," in baton("run", "mine.cpp").stdout
