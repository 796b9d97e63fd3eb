"""Hides the page faults with which a program's memory is filled on first touch.

QEMU holds interrupts back during a step, but it cannot hold back a fault.
"""

import gdb

from . import kernel
from .unwinding import ENTRY_BYTES, NUMBERS

PAGE_FAULT = 14


def _registers(frame: gdb.Frame) -> list[int]:
    return [int(frame.read_register(name)) for name in NUMBERS]


class SecondTry(gdb.Breakpoint):
    """An instruction that faults runs again, and would hit its breakpoint a second time.

    So after each stop at a breakpoint we look at the first page fault, and never stop for it.
    """

    def __init__(self) -> None:
        entry = kernel.labels()["trap_entries"] + PAGE_FAULT * ENTRY_BYTES
        super().__init__(f"*{entry:#x}", internal=True)
        self.enabled = False
        self._hit: list[gdb.Breakpoint] = []
        self._registers: list[int] = []

    def note_stop(self, event: gdb.StopEvent) -> None:
        hit = event.breakpoints if isinstance(event, gdb.BreakpointEvent) else []
        self._hit = [each for each in hit if each.is_valid() and each.visible]
        self.enabled = bool(self._hit)
        if self._hit:
            self._registers = _registers(gdb.newest_frame())

    def stop(self) -> bool:
        self.enabled = False
        faulted = gdb.newest_frame().older()
        if faulted and _registers(faulted) == self._registers:
            for each in self._hit:
                if each.is_valid() and each.enabled:
                    each.ignore_count += 1
        return False


def install() -> None:
    # To gdb a fault looks like a call (see unwinding.py), which `step` should pass over too.
    gdb.execute("skip function trap_entries", to_string=True)
    gdb.events.stop.connect(SecondTry().note_stop)
