"""baton shell, from a pipe and from a terminal."""

import os
import pty
import select
import signal
import termios

import pytest


def read_until(descriptor, text, process):
    seen = b""
    while text not in seen:
        ready = select.select([descriptor, process.stderr], [], [], 600)[0]
        assert ready, seen
        if descriptor not in ready:
            assert os.read(process.stderr.fileno(), 4096), "baton has ended"
            continue
        seen += os.read(descriptor, 4096)
    return seen


def test_piped_commands_all_run_and_then_it_ends(baton):
    done = baton("shell", input="philosophers/naive\nls", timeout=600)
    assert done.status == 0, done.stderr
    assert "readers-writers" in done.stdout.partition("deadlock:")[2]


@pytest.mark.parametrize("ending, status", [
    (b"poweroff\r", 0), (b"\x1d", 0), (signal.SIGTERM, -signal.SIGTERM),
])
def test_the_terminal_is_raw_and_then_as_it_was(start_baton, ending, status):
    ours, theirs = pty.openpty()
    before = termios.tcgetattr(theirs)
    process = start_baton("shell", stdin=theirs, stdout=theirs)
    read_until(ours, b"baton> ", process)
    assert termios.tcgetattr(theirs) != before
    if isinstance(ending, bytes):
        os.write(ours, ending)
    else:
        process.send_signal(ending)
    assert process.wait(60) == status
    assert termios.tcgetattr(theirs) == before
