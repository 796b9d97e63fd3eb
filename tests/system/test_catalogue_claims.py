"""What the lectures claim about the catalogue's programs, beyond the plain verdict."""

import contextlib
import itertools
import json
import os
import re

import pytest

from process_helpers import qemu_ids

GENEROUS = ("--timeout", 150)
# Each thread runs up to its next wait or sleep, however long the host keeps it from the CPU.
ONE_BY_ONE = ("--cpus", 1, "--scheduler", "cooperative")

# The catalogue's long run, but it goes on until an update is lost, not for five seconds.
UNTIL_AN_UPDATE_IS_LOST = """
    #define main catalogue_main
    #include "mutex/peterson-unfenced.cpp"
    #undef main

    static baton::Shared<long> made[2];

    static void rival(int i) {
        while (true) {
            long_run(i, 1000);
            made[i] = made[i] + entries[i];
            const long updates = made[0] + made[1];
            assert(counter >= updates);
        }
    }

    int main() {
        puts("booted");
        start("rival", rival, 2);
        join_all();
    }
"""


def figure(done, label):
    """The number that the program printed after this label."""
    found = re.search(rf"^{re.escape(label)}: (\d+)", done.stdout, re.MULTILINE)
    assert found, done.stdout + done.stderr
    return int(found[1])


def outcomes(done):
    return sorted(outcome["output"].strip() for outcome in done.json["outcomes"])


def check(baton, command, *options):
    name, *words = command.split()
    return baton("check", name, *GENEROUS, *options, *words)


@pytest.mark.parametrize("machine", ["--cpus 1", "--cpus 2", "--cpus 4", "--ram 64"])
class TestTheClassics:
    def test_every_item_is_consumed_once_and_in_order(self, baton, machine):
        done = baton("run", "producer-consumer", *machine.split())
        assert (done.verdict, done.status) == ("ok", 0), done.stderr
        put = re.findall(r"puts item (\S+)", done.stdout)
        assert sorted(put) == [f"{producer}.{n}" for producer in (1, 2) for n in range(1, 9)]
        assert re.findall(r"takes item (\S+)", done.stdout) == put

    @pytest.mark.parametrize("variant", ["readers-first", "writers-first"])
    def test_every_read_sees_the_last_write(self, baton, machine, variant):
        done = baton("run", f"readers-writers/{variant}", *machine.split())
        assert (done.verdict, done.status) == ("ok", 0), done.stderr
        version = reads = 0
        for verb, seen in re.findall(r"(reads|writes) version (\d+)", done.stdout):
            version += verb == "writes"
            reads += verb == "reads"
            assert int(seen) == version
        assert (reads, version) == (9, 4)

    def test_every_philosopher_eats(self, baton, machine):
        done = baton("run", "philosophers", *machine.split())
        assert (done.verdict, done.status) == ("ok", 0), done.stderr
        assert sorted(re.findall(r"#(\d) eats meal (\d)", done.stdout)) == [
            (who, meal) for who in "12345" for meal in "123"]
        assert figure(done, "most meals at once") <= 2

    def test_naive_philosophers_deadlock(self, baton, machine):
        done = baton("run", "philosophers/naive", *machine.split())
        assert (done.verdict, done.status) == ("deadlock", 66), done.stderr
        assert done.waits == {f"philosopher#{i + 1}": f"forks[{(i + 1) % 5}]" for i in range(5)}
        assert "eats" not in done.stdout


@pytest.mark.parametrize("command, expected", [
    ("race/counter", ["counter = 4", "counter = 5", "counter = 6"]),
    ("race/counter --scheduler cooperative", ["counter = 5"]),
    ("race/two-writes", ["x = 1", "x = 2"]),
    ("race/arithmetic", ["x = 13", "x = 3", "x = 5"]),
])
def test_outcomes(baton, command, expected):
    assert outcomes(check(baton, command + " --outcomes")) == expected


@pytest.mark.parametrize("variant, cartons", [("no-note", "12"), ("one-note", "12"),
                                              ("two-notes", "01"), ("asymmetric", "1")])
def test_how_much_milk_there_can_be(baton, variant, cartons):
    done = check(baton, f"milk/{variant} --outcomes")
    assert {output[-1] for output in outcomes(done)} == set(cartons)


@pytest.mark.parametrize("command", [
    "mutex/interrupts-off --cpus 1",
    "mutex/peterson --starvation",
    "mutex/peterson --memory tso",
    "mutex/bakery --starvation -- 2 3 1",
    "mutex/bakery -- 3 1",
    "readers-writers/fair -- 2 1 2 2",
    "readers-writers/fair -- 2 2 1 1",
    "mutex/bounded-test-and-set --starvation",
    "producer-consumer/condvars --spurious",
    "readers-writers/fair --starvation",
    "readers-writers/fair --starvation -- 1 1 3 1",
    "philosophers/k-handed --avoid banker",
    "deadlock/two-locks --avoid banker",
    "deadlock/three-way --avoid banker",
    "deadlock/two-disks --avoid banker",
    "deadlock/bridge --avoid banker",
    "deadlock/pages --avoid banker",
])
def test_it_holds(baton, command):
    done = check(baton, command)
    assert (done.verdict, done.json["complete"]) == ("ok", True), done.stderr


@pytest.mark.parametrize("command, role", [
    ("mutex/test-and-set --starvation", "worker"),
    ("mutex/xchg --starvation", "worker"),
    ("mutex/compare-and-swap --starvation", "worker"),
    ("mutex/test-and-test-and-set --starvation", "worker"),
    ("readers-writers/readers-first --starvation", "writer"),
    ("readers-writers/writers-first --starvation", "reader"),
    ("philosophers/states --starvation -- 4 3", "philosopher"),
    ("philosophers/monitor --starvation -- 4 3", "philosopher"),
])
def test_it_starves(baton, command, role):
    done = check(baton, command, "--jobs", 1)
    assert done.verdict == "starvation", done.stderr
    assert done.finding["threads"][0]["name"].startswith(role + "#")


@pytest.mark.parametrize("variant", ["fair", "rwlock"])
def test_no_writer_starves_where_readers_first_lets_one(baton, variant):
    # Too many schedules to cover, but several times as many as it takes to break readers-first.
    done = check(baton, f"readers-writers/{variant} --starvation --schedules 3000 -- 2 1 2 1")
    assert done.verdict == "ok", done.stderr


def test_store_buffers_break_peterson_without_fences(baton):
    done = check(baton, "mutex/peterson-unfenced --memory tso --jobs 1")
    assert done.verdict == "assertion", done.stderr
    assert (done.finding["object"], set(done.culprits)) == ("critical", {"worker#1", "worker#2"})


def test_a_second_cpu_breaks_the_queue_that_interrupts_guard(baton):
    done = check(baton, "mutex/interrupts-queue --cpus 2 --jobs 1")
    assert done.verdict in ("assertion", "deadlock"), done.stderr
    assert any(name.startswith("worker#") for name in done.culprits)


def give_each_cpu_a_core(command):
    """A busy host keeps QEMU's CPUs on one core, where they share a store buffer. Their threads
    are made one after the other, so dealing out the cores in turn parts them."""
    cores = itertools.cycle(os.sched_getaffinity(0))
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # it has lost one already
        for qemu in qemu_ids(command):
            for thread in os.listdir(f"/proc/{qemu}/task"):
                os.sched_setaffinity(int(thread), [next(cores)])


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it takes two real cores")
def test_real_cores_break_peterson_without_fences(start_baton, write, root, tmp_path):
    command = start_baton("run", write("a.cpp", UNTIL_AN_UPDATE_IS_LOST), *GENEROUS,
                          f"--cflags=-I{root}/user/programs", "--json", "result.json")
    assert command.stdout.readline() == b"booted\n"
    give_each_cpu_a_core(command)
    _, errors = command.communicate(timeout=180)
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["verdict"] == "assertion", errors
    assert result["findings"][0]["message"].startswith("counter >= updates failed")


def test_a_long_run_counts_a_lost_update(baton, write):
    text = baton("source", "mutex/peterson").stdout
    write("a.cpp", text.replace("counter + 1", "counter + (i + round > 0)"))
    done = baton("run", "a.cpp", *ONE_BY_ONE, "--", 50)
    assert (done.verdict, figure(done, "lost updates")) == ("assertion", 1)


def test_a_long_run_loses_none_with_fences(baton):
    done = baton("run", "mutex/peterson", "--", 100_000)
    assert (done.verdict, figure(done, "lost updates")) == ("ok", 0)


def test_reading_first_saves_atomic_operations(baton):
    done = baton("run", "mutex/test-and-test-and-set", *ONE_BY_ONE)
    # For each of the 9 entries: a first attempt, and one by each waiter when the lock falls free.
    assert 9 <= figure(done, "atomic operations with test-and-test-and-set") <= 9 * 3
    assert figure(done, "atomic operations with test-and-set") > 9 * 3


def test_the_herd_wastes_wakeups(baton):
    assert figure(baton("run", "mutex/thundering-herd", *ONE_BY_ONE), "wasted wakeups") > 0


def test_the_negative_value_counts_the_waiters(baton):
    done = check(baton, "semaphore/signed --outcomes")
    states = {(int(value), int(sleepers)) for output in outcomes(done)
              for value, sleepers in re.findall(r"value (-?\d+), sleepers (\d+)", output)}
    assert states == {(1, 0), (0, 0), (-1, 1), (-2, 2)}


@pytest.mark.parametrize("cpus", [1, 2])
def test_the_monitor_prints_the_lectures_trace(baton, cpus):
    done = baton("run", "readers-writers/monitor", "--cpus", cpus)
    assert done.stdout.splitlines() == [
        "R1 enters: AR = 1, WR = 0, AW = 0, WW = 0",
        "R2 enters: AR = 2, WR = 0, AW = 0, WW = 0",
        "W1 waits: AR = 2, WR = 0, AW = 0, WW = 1",
        "R3 waits: AR = 2, WR = 1, AW = 0, WW = 1",
        "R2 leaves: AR = 1, WR = 1, AW = 0, WW = 1",
        "R1 leaves: AR = 0, WR = 1, AW = 0, WW = 1",
        "W1 enters: AR = 0, WR = 1, AW = 1, WW = 0",
        "W1 leaves: AR = 0, WR = 1, AW = 0, WW = 0",
        "R3 enters: AR = 1, WR = 0, AW = 0, WW = 0",
        "R3 leaves: AR = 0, WR = 0, AW = 0, WW = 0",
    ]


@pytest.mark.parametrize("command", [
    "readers-writers/one-condvar -- 2 1 1 1",
    "readers-writers/notify -- 1 2 1 1",
    "readers-writers/notify -- 2 1 1 1",
    "producer-consumer/if-mesa -- 2 1 1 1",
])
def test_the_fault_needs_that_many_threads(baton, command):
    done = check(baton, command)
    assert (done.verdict, done.json["complete"]) == ("ok", True), done.stderr


@pytest.mark.parametrize("variant, order", [("priority-wait", ["20", "5", "10", "15"]),
                                            ("from-semaphores", ["20", "15", "10", "5"])])
def test_who_gets_the_resource_next(baton, variant, order):
    done = baton("run", f"monitor/{variant}", *ONE_BY_ONE)
    assert re.findall(r"has the resource for (\d+)", done.stdout) == order


def test_with_one_mutex_only_one_eats(baton):
    assert figure(baton("run", "philosophers/one-mutex"), "most meals at once") == 1


@pytest.mark.parametrize("name", ["mutex/turn", "philosophers/fixed-backoff"])
def test_a_run_shows_the_livelock_and_gives_up(baton, name):
    done = baton("run", name)
    assert done.status == 1
    assert done.stdout.splitlines()[-1].startswith("livelock:")


def test_random_backoff_finishes(baton):
    assert figure(baton("run", "philosophers/random-backoff"), "meals") == 15


@pytest.mark.parametrize("cpus", [1, 2, 4])
def test_the_cars_meet_on_the_bridge(baton, cpus):
    done = baton("run", "deadlock/bridge", "--cpus", cpus)
    assert done.verdict == "deadlock"
    assert done.waits == {"car#1": "east_half", "car#2": "west_half"}


@pytest.mark.parametrize("policy, crossed", [("kill", 1), ("preempt", 2), ("rollback", 2)])
def test_each_policy_clears_the_bridge(baton, policy, crossed):
    done = baton("run", "deadlock/bridge", "--on-deadlock", policy)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr
    assert set(done.culprits) == {"car#1", "car#2"}
    assert f"{crossed} of 2 cars crossed" in done.stdout
    assert ("has backed off" in done.stdout) == (policy == "rollback")


def test_the_first_table_finishes_in_the_lectures_order(baton):
    done = baton("run", "deadlock/matrices-safe")
    assert done.verdict == "ok"
    assert re.findall(r"(P\d) finishes and gives back (.*)", done.stdout) == [
        ("P3", "2 2 2 0"), ("P2", "3 0 1 1"), ("P1", "2 0 1 1")]


def test_the_second_table_leaves_all_three_stuck(baton):
    done = baton("run", "deadlock/matrices-stuck")
    assert done.verdict == "deadlock"
    assert {name: {held["name"]: held["units"] for held in thread["holds"]}
            for name, thread in done.culprits.items()} == {
        "P1": {"scanners": 1},
        "P2": {"tape_drives": 2, "cd_roms": 1},
        "P3": {"plotters": 1, "scanners": 2},
    }


def test_taking_turns_sticks_at_3_3_2(baton):
    done = baton("run", "deadlock/pages")
    assert done.verdict == "deadlock"
    assert {name: sum(held["units"] for held in thread["holds"])
            for name, thread in done.culprits.items()} == {"A": 3, "B": 3, "C": 2}


def test_the_banker_lets_all_three_have_their_pages(baton):
    done = baton("run", "deadlock/pages", "--avoid", "banker")
    assert (done.verdict, done.status) == ("ok", 0), done.stderr
    assert sorted(re.findall(r"(\w) finishes", done.stdout)) == ["A", "B", "C"]


def test_the_kernel_refuses_every_lock_out_of_rank(baton):
    assert baton("run", "prevention/ranked").stdout.count("is refused the disk") == 3


def test_only_the_younger_thread_gives_way(baton):
    done = check(baton, "prevention/give-back --outcomes -- 1")
    outputs = "\n".join(outcomes(done))
    assert set(re.findall(r"(\w+)#\d finds the disk taken", outputs)) == {"younger"}


def test_inheritance_lets_high_go_before_medium(baton):
    done = baton("run", "priority/pathfinder")
    assert re.findall(r"^with.*|high has|medium has", done.stdout, re.MULTILINE) == [
        "without inheritance", "medium has", "high has",
        "with inheritance", "high has", "medium has"]
    assert figure(done, "high's wait without inheritance") >= 200  # all of medium's job
    assert figure(done, "high's wait with inheritance") > 0
