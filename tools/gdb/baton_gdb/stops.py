"""Stops at a deadlock, a fault or a panic, before the kernel has ended any thread."""

from collections.abc import Callable

import gdb
from baton_host.reports.explain import explain
from baton_host.reports.render_text import finding_text

from . import commands, contexts, kernel, world
from .survey import Survey, record


def _select_users_frame() -> None:
    """So that `print` and `list` are about the program. `down` goes back into the kernel."""
    frame: gdb.Frame | None = gdb.newest_frame()
    while frame:
        if world.program().place_at(frame.pc()):
            frame.select()
            break
        frame = frame.older()
    gdb.execute("frame")


def _deadlock() -> None:
    gdb.execute("baton deadlock")
    _end_with("Stopped at the deadlock")


def _abort_message(thread: gdb.Value) -> str:
    """glibc keeps what a failed assertion printed, for debuggers: a 32-bit size, then the text."""
    group = thread["group"].referenced_value()
    executable = world.program().owner(int(contexts.trap_frame(thread)["rip"]))
    pointer = executable.elf.address_of("__abort_msg")
    message = pointer and int.from_bytes(kernel.read_user(group, pointer, 8), "little")
    text = kernel.read_user(group, message + 4, kernel.PAGE_BYTES) if message else b""
    return text.partition(b"\0")[0].decode(errors="replace")


def _fault() -> None:
    finding = gdb.newest_frame().read_var("finding").referenced_value()
    culprit = gdb.newest_frame().read_var("culprit").referenced_value()
    kind = kernel.text(finding["kind"])
    survey = Survey(record("finding", kind=kind, cause=kernel.text(finding["cause"]),
                           pid=culprit["group"].referenced_value()["id"], thread=culprit["id"],
                           key=finding["key"], address=finding["address"]))
    last_words = _abort_message(culprit)
    commands.show([finding_text(explain(survey.snapshot, world.program(), last_words))])
    _end_with(f"Stopped at the {kind}")


def _check_failed() -> None:
    """This runs on the checker's own thread, so no frame is the program's."""
    gdb.execute("baton threads")
    commands.show(["", "Stopped where this schedule fails, with every thread in place. "
                   "Try baton bt -full; continue prints the report."])


def _panic() -> None:
    commands.show(["Stopped at a kernel panic; continue prints its message."])
    gdb.execute("backtrace")


def _end_with(heading: str) -> None:
    commands.show(["", f"{heading}, with every thread in place. "
                   "Try baton threads, baton locks or baton bt."])
    _select_users_frame()


class Stop(gdb.Breakpoint):
    """Hidden, so that the user's `delete` leaves it and their own are numbered from 1."""

    def __init__(self, place: str, announce: Callable[[], None]) -> None:
        super().__init__(place, internal=True)
        self.silent = True
        self.announce = announce


class StopAtDeadlock(Stop):
    """The detector also finds threads that are only idle. The report's opening tells which."""

    def stop(self) -> bool:
        finding = gdb.newest_frame().read_var("finding").referenced_value()
        return kernel.text(finding["kind"]) == "deadlock"


def _on_stop(event: gdb.StopEvent) -> None:
    for breakpoint_ in event.breakpoints if isinstance(event, gdb.BreakpointEvent) else []:
        if isinstance(breakpoint_, Stop):
            commands.show([""])
            breakpoint_.announce()


def install() -> None:
    # With their files, because the program may have functions of the same names.
    StopAtDeadlock("kernel/report/report.cpp:Report::Report(Finding const&, Thread const*)",
                   _deadlock)
    Stop("kernel/report/report.cpp:report_and_end", _fault)
    Stop("kernel/arch/power.cpp:panic", _panic)
    if world.program().elf.address_of("baton_check_failed"):
        Stop("baton_check_failed", _check_failed)
        # A build for the checker calls these before each access to memory.
        gdb.execute("skip -rfunction ^__(tsan|sanitizer)_", to_string=True)
    gdb.events.stop.connect(_on_stop)
