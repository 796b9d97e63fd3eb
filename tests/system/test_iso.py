"""build/baton.iso, booted as the manual says: QEMU's own CPU model and memory, and GRUB's menu."""

import json
import select
import socket
import subprocess
import time
from contextlib import suppress

import pytest

pytestmark = pytest.mark.needs("GRUB-for-BIOS")

TIME_LIMIT = 180
KEYS = {" ": "spc", "/": "slash", "-": "minus", "\n": "ret", "&": "shift-7"}


@pytest.fixture(scope="module")
def iso(built):
    return built("baton.iso")[0]


@pytest.fixture
def boot(iso):
    started = []

    def start(*arguments, **options):
        started.append(subprocess.Popen(
            ["qemu-system-x86_64", "-display", "none", "-nic", "none", "-no-reboot",
             "-cdrom", iso, *map(str, arguments)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, **options))
        return started[-1]

    yield start
    for qemu in started:
        qemu.kill()
        qemu.wait()


def read_until(qemu, text):
    seen = b""
    while text.encode() not in seen:
        assert select.select([qemu.stdout], [], [], TIME_LIMIT)[0], seen
        more = qemu.stdout.read(1)
        assert more, seen
        seen += more
    return seen.decode(errors="replace")


class Monitor:
    """The keyboard and the screen of a machine with no serial port."""

    def __init__(self, boot, dump, *arguments):
        ours, theirs = socket.socketpair()
        with theirs:
            self.qemu = boot(*arguments, "-serial", "none", "-mon", "qmp,mode=control",
                             "-chardev", f"socket,id=qmp,fd={theirs.fileno()}",
                             pass_fds=[theirs.fileno()])
        ours.settimeout(TIME_LIMIT)
        self.stream, self.dump = ours.makefile("rw"), dump
        self.ask("qmp_capabilities")

    def ask(self, command, **arguments):
        self.stream.write(json.dumps({"execute": command, "arguments": arguments}) + "\n")
        self.stream.flush()
        while "return" not in (answer := json.loads(self.stream.readline())):
            assert "error" not in answer

    def press(self, key):
        self.ask("send-key", keys=[{"type": "qcode", "data": part} for part in key.split("-")],
                 **{"hold-time": 1})

    def type(self, text):
        """Waits for each echo, because the keyboard's own buffer holds only a few keys."""
        for length, letter in enumerate(text, 1):
            self.press(KEYS.get(letter, letter))
            self.wait_for_last_row(f"baton> {text[:length]}".rstrip())

    def rows(self):
        self.ask("pmemsave", val=0xb8000, size=4000, filename=str(self.dump))
        text = self.dump.read_bytes()[::2].decode("latin-1")
        return "\n".join(text[at:at + 80].rstrip() for at in range(0, 2000, 80)).rstrip()

    def wait_until(self, holds):
        deadline = time.monotonic() + TIME_LIMIT
        while not holds(rows := self.rows()):
            assert time.monotonic() < deadline, rows
            time.sleep(0.01)
        return rows

    def wait_for_last_row(self, row):
        return self.wait_until(lambda rows: rows.endswith("\n" + row))


@pytest.mark.parametrize("machine, cpus, said", [("pc", 1, "1 CPU "), ("q35", 4, "4 CPUs")])
def test_on_the_serial_port(boot, machine, cpus, said):
    qemu = boot("-machine", machine, "-smp", cpus, "-serial", "stdio")
    assert said in read_until(qemu, "baton> ")  # GRUB's menu has timed out
    qemu.stdin.write(b"philosophers/naive\r")
    report = read_until(qemu, "baton> ")
    assert "deadlock: 5 threads wait for each other\r\n" in report
    assert "wants  forks[0]  naive.cpp:" in report
    qemu.stdin.write(b"poweroff\r")
    assert qemu.wait(TIME_LIMIT) == 0


@pytest.mark.parametrize("machine", ["pc", "q35"])
def test_on_the_screen_and_keyboard(boot, tmp_path, machine):
    monitor = Monitor(boot, tmp_path / "screen", "-machine", machine, "-smp", 2)
    monitor.wait_for_last_row("baton>")

    monitor.type("deadlock/matrices-stukx")
    for key in ("backspace", "left", "c"):
        monitor.press(key)
    monitor.wait_for_last_row("baton> deadlock/matrices-stuck")
    monitor.press("ret")
    screen = monitor.wait_until(lambda rows: rows.endswith("Banker.\nbaton>"))
    assert "deadlock: 3 threads wait for each other" in screen  # the whole report fits
    assert "  P3         0 1 2 0     2 1 1 0" in screen

    monitor.press("up")
    monitor.wait_for_last_row("baton> deadlock/matrices-stuck")
    monitor.press("ctrl-u")
    monitor.type("philosophers 5 1000")
    monitor.press("ret")
    monitor.wait_until(lambda rows: "eats meal" in rows)
    monitor.press("ctrl-c")
    assert "stopped by Ctrl-C" in monitor.wait_for_last_row("baton>")

    monitor.type("poweroff")
    with pytest.raises((OSError, ValueError)):  # the monitor goes with the machine
        monitor.press("ret")
        monitor.wait_until(lambda rows: False)
    assert monitor.qemu.wait(TIME_LIMIT) == 0
    with suppress(OSError):  # a last question may be left in its buffer
        monitor.stream.close()
