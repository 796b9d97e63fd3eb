"""The stopped machine, in the program's own names."""

import functools
from pathlib import Path

import gdb
from baton_host.reports import names
from baton_host.reports.finding import Use
from baton_host.reports.phrases import count, listed, signal_name
from baton_host.reports.snapshot import Key, Thread
from baton_host.reports.who_waits import ENDS, Scene
from baton_host.symbols.debug_info import DebugInfo

from .survey import LOCKS, Survey, record

DEEDS = {"read": "bytes in ", "write": "room in ", "open-to-read": "a writer to open ",
         "open-to-write": "a reader to open ", "receive": "a message in ", "send": "room in ",
         "zero": "0 in "}


def _lead_in(use: Use) -> str:
    if use.kind == "pool":
        return f"{use.units} of "
    if use.kind in ENDS:
        return "the end of "
    return DEEDS.get(use.mode, "") if use.kind in ("pipe", "queue", "semaphore") else ""


class World(Scene):
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        super().__init__(survey.snapshot, program())

    def _name_objects(self) -> dict[Key, str]:
        """Also those that nobody holds or waits for, which a report leaves out."""
        return names.object_names(self.info, {key: self._facts(key)
                                              for key in self.snapshot.objects})

    def state_of(self, thread: Thread) -> str:
        if thread.state == "running":
            return f"running on CPU {thread.cpu}"
        if thread.stopped and thread.state == "blocked" and not thread.stuck:
            return "stopped"
        return "deadlocked" if thread.stuck else thread.state

    def wait_of(self, thread: Thread) -> str:
        """As in `forks[1] (held by dine#2)`."""
        if thread.state == "blocked" and not thread.wants:
            held_back = f" ({signal_name(thread.blocked)} is blocked)" if thread.blocked else ""
            return "SIGCONT" if thread.stopped else "a signal" + held_back
        return ", ".join(
            _lead_in(use) + use.name + (f" ({use.remark})" if use.remark else "")
            for use in self.report(thread).wants)

    def value_of(self, key: Key) -> str:
        facts = self.snapshot.object(key)
        if key.kind in ("pipe", "queue"):
            return count(facts.value, "byte" if key.kind == "pipe" else "message")
        if key.kind in (*LOCKS, "file"):
            modes = {held.mode for _, held in self.holders.get(key, [])}
            return "unlocked" if not modes else "read-locked" if modes == {"read"} else "locked"
        state = {"pool": "free", "barrier": "here", "channel": "full"}.get(key.kind)
        if state:
            return f"{facts.value} of {facts.total} {state}"
        return f"value {facts.value}" if key.kind == "semaphore" else ""

    def holders_of(self, key: Key) -> str:
        return listed([
            self.thread_name(thread.id) + (f" has {held.units}" if key.kind == "pool" else "")
            + (f" ({place})" if (place := self.info.locate(held.site)) else "")
            for thread, held in self.holders.get(key, [])])

    def waiters_of(self, key: Key) -> str:
        """In the order in which they will be woken."""
        ids = self.survey.queues.get(key) or [thread.id for thread, _ in self.waiters.get(key, [])]
        return ", ".join(map(self.thread_name, ids))


@functools.cache
def program() -> DebugInfo:
    return DebugInfo(Path(gdb.current_progspace().filename or ""))


@functools.cache
def now() -> World:
    return World(Survey(record("finding", kind="survey")))


def install() -> None:
    for event in (gdb.events.cont, gdb.events.memory_changed):
        event.connect(lambda _: now.cache_clear())
