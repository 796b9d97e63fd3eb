"""Connects a machine to the user: the program's output, Baton's reports, and Ctrl-C."""

import functools
import os
import select
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .. import terminal
from ..errors import BatonError
from ..machine.machine import Machine
from ..machine.protocol import Frame
from ..program.builder import Program
from ..reports.result import Result
from .observer import Observer

if TYPE_CHECKING:
    from ..reports.finding import Finding
    from .written_files import SaveFolder, WrittenFiles

STREAMS = {"O": terminal.STDOUT, "E": terminal.STDERR}
READER_PATIENCE_SECONDS = 0.5


@contextmanager
def on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    before = signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


class Session:
    def __init__(self, machine: Machine, program: Program, on_deadlock: str,
                 save_folder: "SaveFolder | None" = None) -> None:
        self.observer = Observer(program.executable, self._show_finding, self._show_note,
                                 on_deadlock)
        self.listeners: list[Callable[[Frame], None]] = [self.observer.feed]
        self.interrupted = False  # Ctrl-C is stopping the program
        self._has_gone_on = False  # after an earlier one, which it handled
        self._machine = machine
        self._save_folder = save_folder
        self._has_written = False
        self._unfinished: set[int] = set()  # the streams that stand in the middle of a line
        self._abandoned: set[int] = set()
        self._has_spoken = False

    def interrupt(self) -> None:
        """Ctrl-C asks what the threads are doing, and another does not wait for the answer.

        A program that handles SIGINT gets the first one, and is stopped by the second.
        """
        if self.interrupted or not self._machine.booted:
            raise KeyboardInterrupt
        self.interrupted = True
        if self._has_gone_on:
            self._machine.request_stop()
        else:
            self._machine.press_control_c()

    @functools.cached_property
    def _written(self) -> "WrittenFiles":
        from .written_files import WrittenFiles

        return WrittenFiles(self._save_folder, self._machine.kill)

    def follow(self) -> None:
        for frame in self._machine.frames():
            if frame.letter in STREAMS:
                self._pass_on(STREAMS[frame.letter], frame.data)
            elif frame.letter in "NW":
                self._has_written = True
                self._written.feed(frame)
            elif frame.letter == "R" and frame.data.startswith(b"interrupted"):
                self._has_gone_on, self.interrupted = True, False
                self._abandoned.clear()
            for listener in self.listeners:
                listener(frame)

    def finish(self, lock_order: bool) -> Result:
        why_stopped = ""
        if self.interrupted:
            why_stopped = "stopped by Ctrl-C"
        elif self._machine.stopping:
            seconds = self._machine.timeout
            why_stopped = f"still running after {seconds:g} second{'' if seconds == 1 else 's'}"
        if self._machine.unanswered:
            self._show_note("the kernel did not answer, so QEMU was ended")
        for sentence in self._written.notes() if self._has_written else []:
            self.observer.note(sentence)
        return self.observer.finish(why_stopped, lock_order, self.interrupted)

    def _pass_on(self, stream: int, data: bytes) -> None:
        """Waits for a slow reader, which holds the program back too, unless it is time to stop."""
        while data and stream not in self._abandoned:
            if not select.select([], [stream], [], READER_PATIENCE_SECONDS)[1]:
                if self._machine.stopping:
                    self._abandoned.add(stream)
                continue
            try:
                written = os.write(stream, data[:select.PIPE_BUF])
            except BlockingIOError:
                continue
            except BrokenPipeError:
                raise
            except OSError as error:
                raise BatonError(f"cannot write the program's output: {error.strerror}") from None
            (self._unfinished.discard if data[:written].endswith(b"\n")
             else self._unfinished.add)(stream)
            data = data[written:]
            self._has_spoken |= self._shares_our_stream(stream)

    @staticmethod
    def _shares_our_stream(stream: int) -> bool:
        return os.path.sameopenfile(stream, terminal.STDERR)

    def _start_line(self) -> None:
        if any(map(self._shares_our_stream, self._unfinished)):
            terminal.say("")
        self._unfinished.clear()

    def _show_note(self, sentence: str) -> None:
        self._start_line()
        terminal.note(sentence)
        self._has_spoken = True

    def _show_finding(self, finding: "Finding") -> None:
        from ..reports.render_text import finding_text, preface

        self._start_line()
        terminal.say(("\n" if self._has_spoken else "") + preface(finding) + finding_text(finding))
        self._has_spoken = True
