"""Boots the test kernel once for each test in tests/kernel/ and each number of CPUs."""

import re
import subprocess
import time
from pathlib import Path

import pytest

from baton_host.machine.protocol import Record, take_frames
from baton_host.needs import tool
from baton_host.program.guest_cpu import CPU

SOURCES = Path(__file__).parent / "kernel"
TIME_LIMIT = 60
POWERED_OFF, PANICKED = 1, 3  # QEMU's exit status


class Run:
    def __init__(self, kernel, test, cpus, *words):
        self.kernel = kernel
        done = subprocess.run(
            ["qemu-system-x86_64", "-nodefaults", "-no-user-config", "-display", "none",
             "-no-reboot", "-cpu", CPU, "-smp", str(cpus), "-m", "64",
             "-serial", "stdio", "-device", "isa-debug-exit,iobase=0xf4,iosize=4",
             "-kernel", kernel, "-append", " ".join(["host", f"test={test}", *words])],
            input=b"", stdout=subprocess.PIPE, timeout=TIME_LIMIT)
        self.status = done.returncode
        frames = take_frames(bytearray(done.stdout))
        self._records = [Record(frame.data) for frame in frames if frame.letter == "R"]
        self.panic = "".join(frame.data.decode() for frame in frames if frame.letter == "P")

    def records(self, word):
        return [record for record in self._records if record.word == word]

    def backtrace(self):
        """The names of the functions, with those that were inlined."""
        calls = [hex(int(address, 16) - 1) for address in re.findall(r"  at (0x\w+)", self.panic)]
        return subprocess.run([tool("addr2line"), "-Cfipe", self.kernel, *calls], input="",
                              text=True, stdout=subprocess.PIPE, check=True,
                              timeout=TIME_LIMIT).stdout


@pytest.fixture(scope="module")
def boot(built):
    [kernel] = built("test/kernel.elf")
    return lambda *arguments: Run(kernel, *arguments)


def declared(macro):
    """Each test's name, and what follows it in the parentheses."""
    return [[word.strip() for word in arguments.split(",")]
            for path in sorted(SOURCES.glob("*.cpp"))
            for arguments in re.findall(rf"^{macro}\(([^)]*)\)", path.read_text(), re.MULTILINE)]


@pytest.mark.parametrize(
    "name, cpus", [(name, int(cpus)) for name, *counts in declared("KERNEL_TEST")
                   for cpus in counts or [2]])
def test_kernel(boot, name, cpus):
    run = boot(name, cpus)
    assert not run.panic, run.panic + run.backtrace()
    assert run.records("hello")[0].number("cpus") == cpus
    assert [record.text("test") for record in run.records("passed")] == [name]
    assert run.status == POWERED_OFF


def test_the_date_is_the_hosts(boot):
    start = time.time()
    [date] = boot("time_keeps_pace_with_the_acpi_timer", 1).records("date")
    assert start - 2 <= date.number("seconds") <= time.time() + 1


# For each test: its numbers of CPUs, and the message, with the marked sites in braces.
PANICS = {
    "spinlock_taken_twice": (
        [1, 2, 4], "spinlock 'apple' taken twice: at {later}, and before at {earlier}"),
    "spinlock_released_unheld": ([1], "spinlock 'apple' released at {later} is not held"),
    "spinlock_released_by_another_cpu": (
        [2, 4], r"spinlock 'apple' released at {later} is held by CPU \d, which took it at "
                "{earlier}"),
    "sleep_with_a_spinlock_held": (
        [1, 2], "may sleep on 'door' at {later} while holding spinlock 'apple', taken at "
                "{earlier}"),
    "sleep_in_an_interrupt_handler": (
        [1, 2], "an interrupt handler may sleep on 'door' at {later}"),
    "spinlocks_in_both_orders": (
        [1, 2], "lock order: 'apple' taken at {later} inside 'banana', which was taken after it "
                "at {earlier}"),
    "spinlocks_in_a_circle_of_three": (
        [1], "lock order: 'apple' taken at {later} inside 'cherry', which was taken after it at "
             "{earlier}"),
    "spinlock_in_a_handler_and_with_interrupts_on": (
        [1, 2], "spinlock 'apple' taken in an interrupt handler at {earlier} and with interrupts "
                "on at {later}"),
    "stack_overflow": ([1, 2], "kernel stack overflow: "),
    "null_pointer": ([1, 2], "fault in the kernel: exception 14, error 0x0, address 0x0"),
    "failed_expectation": ([1], "{later}: expected that cpu_count == 0"),
    "panic_while_another_cpu_talks": ([2, 4], "the last word"),
    "deadlock_of_kernel_threads": ([1, 2, 4], "kernel threads are deadlocked"),
}


def marked_sites(name):
    text = (SOURCES / "panics.cpp").read_text()
    start = text.index(f"PANIC_TEST({name})")
    marks = re.compile(r"// (earlier|later)$", re.MULTILINE)
    return {mark[1]: r"\S*panics\.cpp:%d\b" % (text.count("\n", 0, mark.start()) + 1)
            for mark in marks.finditer(text, start, text.index("\n}\n", start))}


@pytest.mark.parametrize(
    "name, cpus", [(name, cpus) for name, in declared("PANIC_TEST") for cpus in PANICS[name][0]])
def test_panic(boot, name, cpus):
    run = boot(name, cpus)
    message = PANICS[name][1].format(**marked_sites(name))
    assert re.match(rf"kernel panic on CPU \d: {message}", run.panic)
    assert "panics.cpp:" in run.backtrace()
    assert run.status == PANICKED


def test_a_deadlock_of_kernel_threads_names_who_waits_for_what(boot):
    run = boot("deadlock_of_kernel_threads", 2)
    stuck = {record.number("id"): record.text("name")
             for record in run.records("thread") if record.number("stuck")}
    objects = {record.number("key"): record.text("name") for record in run.records("object")}

    def pairs(word):
        return {stuck[record.number("thread")]: objects[record.number("key")]
                for record in run.records(word)}

    assert [record.text("kind") for record in run.records("finding")] == ["deadlock"]
    assert pairs("holds") == {"poet": "paper", "clerk": "pen"}
    assert pairs("wants") == {"poet": "pen", "clerk": "paper"}


def test_an_unknown_test_does_not_pass(boot):
    assert "there is no kernel test 'nonesuch'" in boot("nonesuch", 1).panic
