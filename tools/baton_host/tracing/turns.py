"""Puts the checker's notes where they happened.

A thread's turn begins with a memory access, but the checker describes that access only when the
turn is over, after the thread may have printed, blocked or failed. So whatever follows the last
`run` event is held back until it is clear that no note goes before it.
"""

from collections.abc import Callable

from ..machine.protocol import Frame
from . import events

MAX_HELD_FRAMES = 256


class Turns:
    def __init__(self, pass_on: Callable[[Frame], None]) -> None:
        self.thread = 0  # whose turn the held frames belong to
        self._pass_on = pass_on
        self._held: list[Frame] = []

    def feed(self, frame: Frame) -> None:
        if frame.letter == "T" and (last_run := events.find_last_run(frame.data)):
            thread, end = last_run
            self.release()
            self._pass_on(Frame("T", frame.data[:end]))
            self.thread, frame = thread, Frame("T", frame.data[end:])
        self._held.append(frame)
        if not self.thread or len(self._held) > MAX_HELD_FRAMES:
            self.release()

    def release(self) -> None:
        for frame in self._held:
            self._pass_on(frame)
        self.thread, self._held = 0, []
