"""Each limit is a refusal that has a name, and afterwards everything is given back."""

import itertools
import os
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from baton_host.running.observer import Observer
from torture.guest import Run, build, select


@pytest.fixture(scope="module")
def limits():
    return build("limits.cpp")


@pytest.fixture(scope="module")
def unix_limits():
    return build("unix_limits.cpp")


@pytest.fixture(scope="module")
def floods():
    return build("floods.cpp")


def limits_named(run):
    return {limit.text("name") for limit in select(run.records, "limit")}


def reach(program, what, **options):
    """Returns what each of the two rounds printed, and the notes that the user would see."""
    run = Run(program, what, **options)
    run.require_clean_end()
    observer = Observer(program, on_finding=lambda _: None, on_note=lambda _: None)
    for frame in run.frames:
        observer.feed(frame)
    return run, [line.split() for line in run.stdout.splitlines()], observer.notes


@pytest.mark.parametrize("what, count, error, named", [
    ("threads", 1023, "EAGAIN", "1,024 threads"),  # main is one
    ("processes", 63, "EAGAIN", "64 processes"),
    ("objects", 65536, "ENOSPC", "65,536 synchronization objects"),
    ("named-objects", 1023, "ENOSPC", "1,023 named"),
    ("capacity", 1024, "EINVAL", "1,024 messages"),
    ("kinds", 64, "ENOSPC", "64 "),
])
def test_a_limit_is_exact_and_named(limits, what, count, error, named):
    run, rounds, [note] = reach(limits, what)
    assert rounds == [[str(count), error]] * 2
    assert f"limit is {named}" in note and "limits.cpp:" in note
    assert run.findings == []


@pytest.mark.parametrize("what, count, error, name, value", [
    ("processes", 511, "EAGAIN", "processes", 512),
    ("descriptors", 1021, "EMFILE", "descriptors", 1024),  # with the three standard ones
    ("open-files", 16381, "ENFILE", "open-files", 16384),
    ("pipes", 1024, "ENFILE", "pipes", 1024),
    ("files", 8190, "ENOSPC", "files", 8192),  # with the two folders above them
    ("file-size", 128 << 20, "EFBIG", "file-size", 128 << 20),
    ("file-locks", 1024, "ENOLCK", "file-locks", 1024),
    ("shared-memories", 4096, "ENOMEM", "shared-memories", 4096),
    ("semaphore-sets", 1024, "ENOSPC", "ipc-objects", 1024),
    ("message-queues", 1024, "ENOSPC", "ipc-objects", 1024),
    ("segments", 1024, "ENOSPC", "ipc-objects", 1024),
    ("posix-queues", 1024, "ENOSPC", "ipc-objects", 1024),
    ("queue-bytes", 1 << 24, "EINVAL", "queue-bytes", 1 << 24),
    ("set-size", 2048, "EINVAL", "set-size", 2048),
    ("queued-signals", 1024, "EAGAIN", "queued-signals", 1024),
    ("path", 1023, "ENAMETOOLONG", "path", 1023),
    ("arguments", 128 << 10, "E2BIG", "arguments", 128 << 10),
])
def test_a_limit_on_processes_and_files_is_exact_and_named(unix_limits, what, count, error, name,
                                                           value):
    run, rounds, [note] = reach(unix_limits, what, cpus=1)
    assert rounds == [[str(count), error]] * 2
    assert {(limit.text("name"), limit.number("value"))
            for limit in select(run.records, "limit")} == {(name, value)}
    assert "limit is" in note and run.findings == []


@pytest.mark.parametrize("ram, cpus, limit", [(256, 2, "processes"), (24, 1, "memory")])
def test_a_fork_bomb_can_be_stopped(floods, ram, cpus, limit):
    run = Run(floods, "fork-bomb", ram=ram, cpus=cpus, until=b"limit")
    run.require_all_memory_back()
    assert run.status == 124 and limit in limits_named(run)


@pytest.mark.parametrize("ram, cpus, limit", [(256, 1, "processes"), (24, 2, "memory")])
def test_a_fork_bomb_can_kill_itself(floods, ram, cpus, limit):
    run = Run(floods, "fork-bomb-that-gives-up", ram=ram, cpus=cpus, words=["chaos=1"])
    run.require_clean_end(None)
    assert limit in limits_named(run)


@pytest.mark.parametrize("what, ram, error, limit", [
    ("one-file", 256, "EFBIG", "file-size"), ("one-file", 32, "ENOSPC", "memory"),
    ("empty-files", 32, "ENOSPC", "files"), ("full-files", 32, "ENOSPC", "memory"),
    ("deep-folders", 32, "ENAMETOOLONG", "path"), ("messages", 16, "ENOMEM", "memory"),
    ("pipes", 16, "ENFILE", "memory")])
def test_endless_writing_is_refused_in_the_end(floods, what, ram, error, limit):
    run = Run(floods, what, ram=ram, cpus=1)
    run.require_clean_end()
    assert (run.stdout, limits_named(run), run.findings) == (f"{error}\n", {limit}, [])


@pytest.mark.parametrize("cpus, words", [(1, []), (2, ["chaos=1"])])
def test_a_storm_of_signals_passes(floods, cpus, words):
    run = Run(floods, "signal-storm", cpus=cpus, words=words)
    run.require_clean_end()
    assert (run.stdout, run.findings) == ("calm\n", [])


def test_handlers_that_nest_for_ever_overflow_only_the_programs_stack(floods):
    run = Run(floods, "endless-handlers", cpus=1)
    run.require_clean_end(66)
    assert run.findings == [("crash", "stack-overflow")]


@pytest.mark.parametrize("what", [
    "forged-frames", "forged-shared-lock", "lock-after-close", "harmless-signal",
    "unlisted-mutex", "endless-device"])
def test_a_trick_leaves_nothing_behind(floods, what):
    run = Run(floods, what, cpus=1)
    run.require_clean_end()
    assert run.stdout == "calm\n"


def test_the_limit_on_mappings_is_named(limits):
    _, [first, second], [note] = reach(limits, "mappings")
    assert first == second and 16_300 < int(first[0]) < 16_384 and first[1] == "ENOMEM"
    assert "limit is 16,384" in note


@pytest.mark.parametrize("what, ram, error", [
    ("small-blocks", 32, "ENOMEM"), ("large-blocks", 32, "ENOMEM"), ("threads", 16, "EAGAIN"),
    ("processes", 12, "ENOMEM"), ("objects", 16, "ENOMEM"), ("big-channels", 32, "ENOMEM")])
def test_a_call_is_refused_when_memory_is_short(limits, what, ram, error):
    run, [first, second], [note] = reach(limits, what, ram=ram, cpus=1)
    assert first[1] == second[1] == error
    assert int(second[0]) > 0.8 * int(first[0]) > 0  # the C library keeps some stacks and pages
    assert "ran out of memory" in note and "--ram" in note
    assert run.findings == []


@pytest.mark.parametrize("what", ["pages", "page-tables"])
def test_touching_more_than_there_is_ends_only_that_process(limits, what):
    run, rounds, _ = reach(limits, what, ram=32)
    assert (run.findings, rounds) == ([("crash", "out-of-memory")] * 2, [["66"]] * 2)


def test_idle_locks_do_not_pile_up(limits):
    _, rounds, notes = reach(limits, "idle-locks")
    assert (rounds, notes) == ([["1"]] * 2, [])


@pytest.mark.parametrize("count, cpus, words", [(10_000, 1, []), (500, 2, ["chaos=1"])])
def test_processes_that_die_holding_and_waiting_leave_nothing(count, cpus, words):
    run = Run(build("churn.cpp"), count, cpus=cpus, words=words, time_limit=600)
    run.require_clean_end()
    assert (run.findings, run.stdout) == ([], f"{count} processes\n")


@pytest.mark.parametrize("tour", ["tour.cpp", "unix_tour.cpp"])
def test_each_allocation_fails_in_turn(built, tour):
    program, [kernel] = build(tour), built("kernel.elf")

    def outcome(nth):
        run = Run(program, cpus=1, ram=16, kernel=kernel,
                  words=[f"fail-allocation={nth}", "scheduler=cooperative"])
        run.require_clean_end(None)
        if errors := select(run.records, "error"):
            assert errors[0].text("cause") == "there is not enough memory", nth
            return "not started"
        if run.findings:
            assert run.findings == [("crash", "out-of-memory")], (nth, run.stderr)
            return "page fault"
        if run.status == 127:  # the C library's own way to give up before main
            return "not started"
        assert run.status == 0 and run.stdout.endswith("done\n"), (nth, run.stderr)
        if "refused" not in run.stdout:
            return "unnoticed"
        assert [limit.text("name") for limit in select(run.records, "limit")] == ["memory"], nth
        return "refused"

    # When a whole batch changes nothing, it lies beyond the program's last allocation.
    batch, outcomes = 20, Counter()
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for first in itertools.count(1, batch):
            latest = Counter(pool.map(outcome, range(first, first + batch)))
            if latest["unnoticed"] == batch:
                break
            outcomes += latest
    print(dict(outcomes))
    assert min(outcomes["not started"], outcomes["page fault"], outcomes["refused"]) >= 10


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_endless_output_does_not_fill_the_hosts_memory(start_baton, write, stream):
    program = write("chatter.c", f"""
        #include <stdio.h>
        char line[4096];
        int main(void) {{ for (;;) fwrite(line, 1, sizeof line, {stream}); }}""")
    process = start_baton("run", program, "--cpus", 1, "--timeout", 300)

    def peak_after(size):
        assert len(getattr(process, stream).read(size)) == size
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) * 1024

    early = peak_after(100_000)
    assert peak_after(1_000_000) - early < 600_000


def test_the_first_process_takes_the_others_with_it(write, tmp_path):
    source = write("a.c", """
        #include <baton/calls.h>
        static int spin(long unused) { for (;;) continue; }
        int main(void) { return baton_process_start(spin, 0) > 0 ? 3 : 1; }
        """)
    run = Run(build(str(tmp_path / source)))
    run.require_clean_end(3)
    assert [end.number("status") for end in select(run.records, "exit")] == [3, 137]
