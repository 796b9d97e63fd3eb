"""The tracer fed by hand: the checker's way of using it, its bounds, and damaged events."""

import gc
import json
import random
import re
import subprocess

import pytest
from baton_host.machine.protocol import Frame
from baton_host.needs import tool
from baton_host.program.builder import Program
from baton_host.reports.finding import Finding, ThreadReport
from baton_host.symbols.place import Place
from baton_host.tracing import events, history, ledger
from baton_host.tracing.tracer import Tracer
from browser import Browser

MUTEX = 0x10000


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    executable = tmp_path_factory.mktemp("program") / "a"
    subprocess.run([tool("gcc"), "-g", "-no-pie", "-x", "c", "-", "-o", executable],
                   input=b"int main(void) {}", check=True)
    return Program("a", executable)


def tracer_for(program, trace, graph=None):
    return Tracer(program, [], str(trace), graph and str(graph))


def event(type_, thread, kind="none", key=0, other=0, value=0, cpu=0, process=1):
    return events.RECORD.pack(0, key, thread, other, 0, value, events.TYPES.index(type_),
                              events.KINDS.index(kind), cpu, process)


def main_starts(thread):
    return event("start", 0, other=thread, process=0) + event("run", thread)


def sentences(path):
    return [each["name"] for each in json.loads(path.read_text())["traceEvents"]
            if each.get("cat") == "step"]


def test_the_tables_match_the_kernels(root):
    def members(header, name):
        text = re.sub(r"//.*", "", (root / "kernel/abi" / header).read_text())
        return tuple(re.findall(r"\w+", re.search(name + r" : u8 \{(.*?)\}", text, re.S)[1]))

    assert events.TYPES == members("events.h", "EventType")
    assert events.KINDS == members("calls.h", "Kind")
    statuses = dict(re.findall(r"(\w+) = -(\d+)", (root / "kernel/abi/calls.h").read_text()))
    assert [int(statuses[name]) for name in (
        "timed_out", "cancelled", "victim_killed", "victim_rolled_back", "retry", "dying",
        "interrupted", "removed")] == [
        events.TIMED_OUT, events.CANCELLED, events.KILLED, events.ROLLED_BACK, events.RETRY,
        events.DYING, events.INTERRUPTED, events.REMOVED]


def test_a_controlled_run_with_notes_and_a_finding_of_the_checker(program, tmp_path):
    tracer = tracer_for(program, tmp_path / "t.json")
    tracer.feed(Frame("T", main_starts(1) + main_starts(2) + event("start", 2, other=3, value=1)
                      + event("ready", 2, value=1) + event("run", 2)))
    tracer.note(2, 0, "reads x: {0}")
    tracer.feed(Frame("T", event("ready", 2, value=1) + event("run", 3) + event("exit", 3)))
    tracer.note(3, 0, "writes x: 1")
    tracer.note(2, 0, "flushes x")
    tracer.stop()
    tracer.feed(Frame("T", event("exit", 2)))
    culprit = ThreadReport("thread#1", 3, "running", Place("a.c", 7, "f"))
    tracer.write([Finding("race", "on x", [culprit])])
    assert sentences(tmp_path / "t.json") == [
        "main starts on CPU 0", "main creates thread#1", "main reads x: {0}",
        "thread#1 starts on CPU 0; main is preempted", "thread#1 writes x: 1", "thread#1 ends",
        "main flushes x", "race: on x"]
    assert '"at": "a.c:7"' in (tmp_path / "t.json").read_text()


def test_memory_is_bounded_however_long_the_program_runs(program, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(history, "MAX_STEPS", 200)
    monkeypatch.setattr(ledger, "MAX_OBJECTS", 50)
    monkeypatch.setattr(ledger, "MAX_ENDED_THREADS", 50)
    tracer = tracer_for(program, tmp_path / "t.json")
    tracer.feed(Frame("T", main_starts(1)))

    def objects_after(threads):
        for thread in threads:  # each prints, and ends with a new lock in its hand
            tracer.feed(Frame("R", b"name thread=%d name=worker" % thread))
            tracer.feed(Frame("O", b"hello"))
            tracer.feed(Frame("T", b"".join([
                event("start", 1, other=thread, value=thread), event("block", 1, "thread", thread),
                event("run", thread), event("output", thread, other=1, value=5),
                event("acquire", thread, "mutex", MUTEX + 64 * thread), event("exit", thread),
                event("wake", thread, other=1), event("run", 1)])))
        gc.collect()
        return len(gc.get_objects())

    assert objects_after(range(2, 500)) + 100 > objects_after(range(500, 3000))
    tracer.write([])
    said = capfd.readouterr().err
    assert "leaves out its first" in said and "only the last 50 objects" in said
    assert len(sentences(tmp_path / "t.json")) == 200


def test_endless_output_is_bounded_too(program, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(history, "MAX_TEXT", 10_000)
    tracer = tracer_for(program, tmp_path / "t.json")
    tracer.feed(Frame("T", main_starts(1)))
    for _ in range(100):
        tracer.feed(Frame("O", b"x" * 1000))
        tracer.feed(Frame("T", event("output", 1, other=1, value=1000)))
    tracer.write([])
    assert "leaves out its first 91 steps" in capfd.readouterr().err


def test_output_whose_event_fills_a_batch_comes_after_it(program, tmp_path):
    tracer = tracer_for(program, tmp_path / "t.json")
    tracer.feed(Frame("O", b"one"))
    tracer.feed(Frame("T", main_starts(1) + event("output", 1, other=1, value=3) * 2))
    tracer.feed(Frame("O", b"two"))
    tracer.write([])
    assert sentences(tmp_path / "t.json")[1:3] == ["main prints “one”", "main prints “two”"]


def test_damaged_events_are_counted(program, tmp_path, capfd):
    tracer = tracer_for(program, tmp_path / "t.json")
    tracer.feed(Frame("T", main_starts(1) + b"\xff" * 40 + event("exit", 9) + b"short"))
    tracer.write([])
    assert "leaves out 3 events" in capfd.readouterr().err


def random_frame(chance):
    """Mostly events with few enough ids and keys to meet each other, in no sensible order."""
    if chance.random() < 0.1:
        return Frame(chance.choice("TORE"), chance.randbytes(chance.randrange(200)))
    if chance.random() < 0.1:
        word = chance.choice(["name", "name key=1", "exit", "finding kind=deadlock", "object"])
        return Frame("R", f"{word} thread={chance.randrange(5)} pid=2 name=%ff born=1".encode())
    data = bytearray(b"".join(
        event(chance.choice(events.TYPES), chance.randrange(1, 5), chance.choice(events.KINDS),
              chance.choice([0, 1, 2, MUTEX, MUTEX + 32]), chance.randrange(5),
              chance.choice([0, 1, 1, 2, 3, events.TIMED_OUT, events.RETRY, 2**32 - 1]),
              chance.randrange(3), chance.choice([1, 1, 2])) for _ in range(20)))
    data[chance.randrange(len(data))] = chance.randrange(256)
    return Frame("T", bytes(data))


@pytest.mark.needs("chromium")
def test_no_stream_of_events_breaks_the_writers_or_the_page(program, tmp_path, monkeypatch):
    monkeypatch.setattr(history, "MAX_STEPS", 150)
    monkeypatch.setattr(ledger, "MAX_OBJECTS", 20)
    monkeypatch.setattr(ledger, "MAX_ENDED_THREADS", 3)
    with Browser() as browser:
        for seed in range(100):
            chance = random.Random(seed)
            path = tmp_path / ("t.json" if seed % 20 else "t.html")
            tracer = tracer_for(program, path, tmp_path / "g.dot")
            if seed:  # the first has no event at all
                tracer.feed(Frame("T", main_starts(1) + b"".join(
                    event("start", 1, other=thread, value=thread) for thread in (2, 3, 4))))
            for _ in range(seed and chance.randrange(60)):
                tracer.feed(random_frame(chance))
            tracer.write([Finding("deadlock", "made up")] * chance.randrange(3))
            if path.suffix == ".json":
                times = [each["ts"] for each in json.loads(path.read_text())["traceEvents"]
                         if each.get("cat") == "step"]
                assert times and times == sorted(times), seed
            else:
                subprocess.run(["dot", "-Tcanon", tmp_path / "g.dot"], check=True,
                               stdout=subprocess.DEVNULL, timeout=60)
                browser.open(path)
                browser.evaluate("for (let step = 0; step <= lastStep; step += 7) goTo(step)")
                assert browser.errors == [], seed
