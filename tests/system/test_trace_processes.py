"""Processes, their objects and their signals, in --trace and --graph."""

import json
import signal

import pytest

import programs
from test_graph import Graph
from test_trace import Trace
from trace_programs import LAUNCHED, LAUNCHER, ONE_BY_ONE

VIEWS = (programs.path("views.c"), *ONE_BY_ONE, "--files", "none", "--timeout", 60)
CHILD = "main of process 2"


@pytest.fixture
def drawn(baton, tmp_path):
    """The trace of one case, with its `graph`."""
    def draw(case, verdict="ok"):
        traced = Trace(baton("run", *VIEWS, "--trace", "t.json", "--graph", "g.dot", "--", case),
                       tmp_path / "t.json")
        assert traced.done.verdict == verdict, traced.done.stderr
        assert traced.document["otherData"]["warnings"] == []
        traced.graph = Graph(tmp_path / "g.dot")
        return traced

    return draw


def assert_in_order(traced, *sentences):
    assert [each for each in traced.sentences if each in sentences] == list(sentences), \
        traced.sentences


def flows(traced, category):
    return [(traced.names[start["tid"]], traced.names[end["tid"]])
            for start in traced.events(ph="s", cat=category)
            for end in traced.events(ph="f", id=start["id"])]


def counter(traced, name):
    return [event["args"]["value"] for event in traced.events(ph="C", name=name)]


def test_an_object_in_shared_memory_is_one_object(drawn):
    traced = drawn("shared_memory", "deadlock")
    assert_in_order(traced, "main forks process 2",
                    f"{CHILD} wakes main, which waited on table->ready",
                    "main waits for process 2 to end")
    assert traced.sentences[-1].startswith("deadlock: ")
    assert flows(traced, "fork") == [("main", CHILD)]
    [start] = [each for each in traced.events(cat="step") if f"{CHILD} starts" in each["name"]]
    assert start["args"]["at"] == traced.events(name="main forks process 2")[0]["args"]["at"]
    assert [event["pid"] for event in traced.events(name="process_name")] == [1, 2]
    assert traced.graph.hot == {
        ("table->lock", "held by", "main"), ("main", "waits for", "process 2"),
        ("process 2", "needs the end of", CHILD), (CHILD, "wants", "table->lock")}


def test_fork_makes_two_of_a_private_object(drawn):
    traced = drawn("copies")
    assert counter(traced, "copied") == [2, 1, 2]
    assert counter(traced, "copied of process 2") == [1, 2]
    assert {("private_lock", "held by", "main"),
            ("private_lock of process 2", "held by", CHILD)} < traced.graph.arrows


def test_a_pipe_leads_back_to_the_reader_that_keeps_it_open(drawn):
    traced = drawn("open_pipe", "deadlock")
    assert_in_order(traced, "main writes 5 bytes to ends, which now holds 5",
                    f"{CHILD} reads 3 bytes from ends, which now holds 2",
                    f"{CHILD} blocks on ends, which is empty")
    assert counter(traced, "ends") == [0, 5, 2, 0]
    assert traced.graph.hot == {(CHILD, "wants", "ends"), ("ends", "write end open in", CHILD)}
    assert traced.graph.nodes["main"] == "stuck behind the deadlock"


def test_system_v(drawn):
    traced = drawn("system_v")
    assert_in_order(traced, "main sets set[1] to 3",
                    f"{CHILD} takes 2 units of set[1], which leaves 1",
                    "main sends 1 message to mailbox, which now holds 1",
                    "main blocks on set[1], whose value is 1",
                    f"{CHILD} receives 1 message from mailbox, which is now empty",
                    f"{CHILD} ends", f"{CHILD} adds 2 to set[1], whose value becomes 3")
    assert traced.graph.arrows == {("set[1]", "2 held by", CHILD), (CHILD, "wants", "mailbox")}


def test_a_file_lock(drawn):
    traced = drawn("file_lock", "deadlock")
    assert [event["name"] for event in traced.events(ph="b")] == ["main holds log to write"]
    assert {("log", "held by", "main"), (CHILD, "wants", "log")} < traced.graph.hot


def test_signals_are_sent_and_handled(drawn):
    traced = drawn("signals")
    assert_in_order(traced, "main sends SIGUSR1 to process 2",
                    f"{CHILD} runs its handler for SIGUSR1")
    assert {"SIGALRM comes to process 2", f"{CHILD} runs its handler for SIGALRM"} < set(
        traced.sentences)
    assert flows(traced, "kill") == [("main", CHILD)]
    assert "waiting for a signal" in [event["name"] for event in traced.slices(CHILD)]


def test_an_orphan_outlives_the_first_process(drawn):
    assert_in_order(drawn("orphan"), "main ends", f"{CHILD} prints “alone”", "The program ends")


def test_exec_goes_on_in_the_same_timeline_and_a_pipes_key_is_used_again(drawn):
    traced = drawn("exec_again")
    assert_in_order(traced, "main (before exec) calls exec: its process starts anew as views",
                    "main writes 1 byte to first, which now holds 1",
                    "main writes 2 bytes to second, which now holds 2")
    assert flows(traced, "exec") == [("main (before exec)", "main")]


def test_another_executable_has_its_own_names_and_lines(baton, write, tmp_path):
    traced = Trace(baton("run", write("a.c", LAUNCHER), "--program", f"b={write('b.c', LAUNCHED)}",
                         *ONE_BY_ONE, "--trace", "t.json"), tmp_path / "t.json")
    assert traced.done.verdict == "deadlock"
    assert f"{CHILD} (before exec) calls exec: its process starts anew as b" in traced.sentences
    assert traced.events(name=f"{CHILD} starts on CPU 0")[0]["args"]["at"] == "b.c:3"
    assert traced.events(name=f"{CHILD} locks door")[0]["args"]["at"] == "b.c:4"
    assert traced.sentences[-1].startswith("deadlock: ")


def test_a_schedule_in_which_the_signal_comes_too_early(baton, tmp_path):
    traced = Trace(baton("check", "processes/pause", "--trace", "t.json", "--graph", "g.dot",
                         "--timeout", 150), tmp_path / "t.json")
    assert_in_order(traced, f"{CHILD} sends SIGUSR1 to process 1",
                    "main runs its handler for SIGUSR1", "main pauses until a signal comes")
    assert Graph(tmp_path / "g.dot").nodes["main"] == "deadlocked, waiting for a signal"


def test_the_timeline_goes_on_after_a_ctrl_c_that_is_handled(start_baton, tmp_path):
    process = start_baton("run", *VIEWS, "--trace", "t.json", "--", "control_c")
    assert process.stdout.readline() == b"ready\n"
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[0] == b"goodbye\ncontrol_c\n"
    events = json.loads((tmp_path / "t.json").read_text())["traceEvents"]
    sentences = [event["name"] for event in events if event.get("cat") == "step"]
    assert "main runs its handler for SIGINT" in sentences[sentences.index("Ctrl-C is pressed"):]
    assert sentences[-1] == "The program ends"
    assert not any(event.get("cat") == "stuck" for event in events)
