"""--trace FILE.json, and what all the formats share."""

import json
from collections import defaultdict

import pytest
from trace_programs import (DEADLOCK, HOSTILE, HOSTILE_FILE, HOSTILE_NAME, HOSTILE_OBJECT,
                            ONE_BY_ONE, SEMAPHORE)


class Trace:
    def __init__(self, done, path):
        self.done = done
        self.document = json.loads(path.read_bytes().decode("ascii"))
        self.names = {event["tid"]: event["args"]["name"]
                      for event in self.events(name="thread_name")}
        self.sentences = [event["name"] for event in self.events(cat="step")]

    def events(self, **fields):
        return [event for event in self.document["traceEvents"] if fields.items() <= event.items()]

    def slices(self, name):
        return [event for event in self.events(ph="X")
                if self.names[event["tid"]] == name and event["cat"] != "step"]


@pytest.fixture
def trace(baton, tmp_path):
    return lambda *words: Trace(baton("run", *words, "--trace", "t.json"), tmp_path / "t.json")


def interval(event):
    return round(event["ts"] * 1000), round((event["ts"] + event.get("dur", 0)) * 1000)


def test_a_deadlock(trace, write):
    traced = trace(write("a.c", DEADLOCK), *ONE_BY_ONE)
    assert (traced.done.status, traced.done.stdout) == (66, "left has a\nright has b\n")
    assert traced.document["otherData"]["format"] == 1
    assert [event["name"] for event in traced.slices("left#1")] == [
        "ready", "running on CPU 0", "ready", "running on CPU 0", "blocked on b", "deadlocked"]
    assert [event["name"] for event in traced.events(ph="b")] == [
        "left#1 holds a", "right#2 holds b"]
    assert traced.events(name="left#1 locks a")[0]["args"]["at"] == "a.c:6"
    assert traced.sentences[-1] == "deadlock: 2 threads wait for each other"


def test_counters_and_flows(trace, write):
    traced = trace(write("a.c", SEMAPHORE), *ONE_BY_ONE)
    values = [event["args"]["value"] for event in traced.events(ph="C", name="seats")]
    assert values == [2, 1, 0, 0, 0, 0, 0, 1, 2]
    flows = [(traced.names[start["tid"]], traced.names[end["tid"]])
             for start in traced.events(ph="s") for end in traced.events(ph="f", id=start["id"])]
    assert flows[:3] == [("guest#1", "guest#3"), ("guest#1", "main"), ("guest#2", "guest#4")]


@pytest.mark.parametrize("words", [
    "philosophers", "producer-consumer/condvars", "producer-consumer/messages",
    "readers-writers/rwlock", "priority/pathfinder", "deadlock/bridge --on-deadlock rollback",
    "deadlock/bridge --on-deadlock preempt", "deadlock/pages --avoid banker",
    "processes/counter-locked", "processes/sigsuspend"])
def test_real_runs_make_consistent_traces(trace, words):
    traced = trace(*words.split(), "--cpus", 1 if "pathfinder" in words else 4)
    assert traced.done.verdict == "ok"
    assert traced.document["otherData"]["warnings"] == []
    assert "".join(event["args"].get("text", "") for event in traced.events(cat="step")) \
        == traced.done.stdout

    by_cpu = defaultdict(list)
    for event in traced.events(cat="running"):
        by_cpu[event["name"]].append(interval(event))
    for turns in by_cpu.values():
        assert all(before[1] <= after[0] for before, after in zip(turns, turns[1:]))
    for name in traced.names.values():
        states = [interval(event) for event in traced.slices(name) if event["cat"] != "stuck"]
        assert all(before[1] == after[0] for before, after in zip(states, states[1:]))

    # Perfetto drops a flow that does not begin and end inside slices.
    slices = defaultdict(list)
    for event in traced.events(ph="X"):
        slices[event["tid"]].append(interval(event))
    assert len(traced.events(ph="s")) == len(traced.events(ph="f")) > 0
    for end in traced.events(cat="wake"):
        assert any(start < interval(end)[0] < stop for start, stop in slices[end["tid"]])


def test_check_traces_its_failing_schedule_with_the_memory_accesses(baton, write, tmp_path):
    done = baton("check", write("a.c", """
        #include <assert.h>
        #include <pthread.h>
        int counter;
        void* add(void* unused) { ++counter; return 0; }
        int main(void) {
            pthread_t threads[2];
            for (int i = 0; i < 2; ++i) pthread_create(&threads[i], 0, add, 0);
            for (int i = 0; i < 2; ++i) pthread_join(threads[i], 0);
            assert(counter == 2);
        }
    """), "--trace", "t.json")
    assert done.verdict == "assertion"
    traced = Trace(done, tmp_path / "t.json")
    assert list(traced.names.values()) == ["main", "add#1", "add#2"]
    assert {"add#1 reads counter: 0", "add#2 reads counter: 0"} < set(traced.sentences)
    assert traced.sentences.index("add#1 writes counter: 1") < traced.sentences.index("add#1 ends")
    assert traced.document["otherData"]["verdict"].startswith("assertion: counter == 2")
    assert traced.document["otherData"]["warnings"] == []


def test_the_users_text_stays_text(trace, write):
    traced = trace(write(HOSTILE_FILE, HOSTILE))
    assert list(traced.names.values()) == [HOSTILE_NAME]
    assert traced.events(cat="blocked")[0]["name"] == f"blocked on {HOSTILE_OBJECT}"


def test_an_endless_program_is_traced_until_its_timeout(trace, write):
    traced = trace(write("a.c", "int main(void) { for (;;) {} }"), "--timeout", 1)
    assert (traced.done.verdict, traced.done.status) == ("timeout", 124)
    assert traced.sentences[-1] == "timeout: still running after 1 second"


def test_the_exit_status_is_the_last_step(trace, write):
    traced = trace(write("a.c", "int main(void) { return 3; }"))
    assert traced.done.status == 3
    assert traced.sentences[-2:] == ["main ends", "The program ends with status 3"]


@pytest.mark.parametrize("option, path", [
    ("--trace", "missing/t.html"), ("--trace", "folder.json"), ("--graph", "missing/g.dot")])
def test_an_unwritable_path_is_refused_before_the_run(baton, write, tmp_path, option, path):
    (tmp_path / "folder.json").mkdir()
    done = baton("run", write("a.c", DEADLOCK), option, path)
    assert (done.status, done.stdout) == (125, "")
    assert f"cannot write {path}" in done.stderr
