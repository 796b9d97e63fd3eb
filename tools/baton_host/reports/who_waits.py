"""A snapshot with names: who holds what, who stands in whose way, and where each thread is."""

import re
from collections import defaultdict

from ..symbols.debug_info import Backtrace, DebugInfo
from ..symbols.place import Place
from . import names
from .finding import ThreadReport, Use
from .names import ObjectFacts
from .phrases import count, listed
from .snapshot import Key, Relation, Snapshot, Thread

LOCKS = ("mutex", "rwlock")
SIGNALS = ("semaphore", "condition", "barrier", "channel", "futex")
KIND_CLUES = {"without-mutex": "condition", "cond": "condition", "cnd_": "condition",
              "sem": "semaphore", "rwlock": "rwlock", "shared_": "rwlock", "barrier": "barrier",
              "spin": "spinlock", "pool": "pool",
              "mutex": "mutex", "lock": "mutex", "section": "section"}
TIMED = "with a time limit"


class Scene:
    def __init__(self, snapshot: Snapshot, info: DebugInfo) -> None:
        self.snapshot = snapshot
        self.info = info
        self.threads = sorted(snapshot.threads.values(),
                              key=lambda thread: (thread.pid, thread.number))
        self.holders: dict[Key, list[tuple[Thread, Relation]]] = defaultdict(list)
        self.waiters: dict[Key, list[tuple[Thread, Relation]]] = defaultdict(list)
        for thread in self.threads:
            for held in thread.holds:
                self.holders[held.target].append((thread, held))
            for wanted in thread.wants:
                self.waiters[wanted.target].append((thread, wanted))
        info.prepare(site for thread in self.threads for site in (
            thread.site, thread.born, thread.start + 1, *(held.site for held in thread.holds)))
        info.prepare_stacks(thread.stack for thread in self.threads if thread.stack)
        self._traces = {thread.id: info.backtrace(thread.stack)
                        for thread in self.threads if thread.stack}
        self._thread_names = self._name_threads()
        self._object_names = self._name_objects()

    def _name_threads(self) -> dict[int, str]:
        plain = {thread.id: names.thread_name(self.info, thread.number, thread.start, thread.born,
                                              thread.name, thread.pid) for thread in self.threads}
        return names.distinct_thread_names(plain, {t.id: t.number for t in self.threads})

    def _name_objects(self) -> dict[Key, str]:
        keys = {*self.holders, *self.waiters, self.subject(),
                *(claim.target for thread in self.threads for claim in thread.claims)}
        return names.object_names(self.info, {key: self._facts(key) for key in keys
                                              if key.kind not in ("thread", "process")})

    def _facts(self, key: Key) -> ObjectFacts:
        described = self.snapshot.object(key)
        kind, born = key.kind, described.born
        if waiting := self.waiters.get(key):
            thread = waiting[0][0]
            born = born or thread.site
            if kind == "futex":  # where the user sees a std::future or a std::latch
                called = self.trace(thread).inside or self.info.callee(thread.site)
                owner = re.match(r"std::(?:__basic_)?([a-z]\w*)", called)
                kind = f"std::{owner[1]}" if owner else kind
        return ObjectFacts(key.key, kind, born, described.name)

    def subject(self) -> Key:
        """The object that a misuse is about."""
        pid, key = self.snapshot.pid, self.snapshot.opening.number("key")
        for known in (*self.holders, *self.waiters, *self.snapshot.objects):
            if known == Key.of(pid, known.kind, key) and known.kind not in ("thread", "process"):
                return known
        # The kernel keeps nothing about an idle object, but the call that failed says what it is.
        culprit = self.snapshot.threads.get(self.snapshot.opening.number("thread"))
        clues = f"{self.snapshot.cause} {self.trace(culprit).inside if culprit else ''}".lower()
        return Key.of(pid, next((kind for clue, kind in KIND_CLUES.items() if clue in clues),
                                "none"), key)

    def trace(self, thread: Thread) -> Backtrace:
        return self._traces.get(thread.id, Backtrace([], ""))

    def place(self, thread: Thread) -> Place | None:
        return self.info.locate(thread.site) or next(iter(self.trace(thread).places), None)

    def thread_name(self, thread_id: int) -> str:
        return self._thread_names.get(thread_id, "a thread that has ended")

    def names_of(self, threads: list[Thread]) -> list[str]:
        return [self.thread_name(thread.id) for thread in threads]

    def name(self, key: Key) -> str:
        if key.kind == "thread":
            return self.thread_name(key.key)
        if key.kind == "process":
            return f"process {key.key}"
        return self._object_names.get(key, names.noun(key.kind))

    def is_held_like_a_lock(self, key: Key) -> bool:
        """A semaphore that starts at 0 carries signals, and its last taker owes nothing."""
        return key.kind != "semaphore" or self.snapshot.object(key).total > 0

    def is_counting(self, key: Key) -> bool:
        """Its last taker is only one of many, and may not be the thread that should post it."""
        return key.kind == "semaphore" and self.snapshot.object(key).total != 1

    def blockers(self, thread: Thread, wanted: Relation) -> list[Thread]:
        """The threads that stand between this thread and what it wants."""
        target = wanted.target
        if target.kind == "thread":
            joined = self.snapshot.threads.get(target.key)
            return [joined] if joined else []
        if target.kind == "process":
            return [other for other in self.threads
                    if other.pid == target.key and other.state != "exited"]
        if not self.is_held_like_a_lock(target):
            return []
        holders = [holder for holder, held in self.holders.get(target, [])
                   if not wanted.mode == held.mode == "read"]
        if wanted.mode == "read" and not holders:
            return [writer for writer, its in self.waiters[target] if its.mode == "write"]
        if target.kind == "pool":
            if wanted.units <= self.snapshot.object(target).value and not wanted.unsafe:
                return []  # it waits for another part of its request
            return [holder for holder in holders if holder is not thread] or holders
        return holders

    def report(self, thread: Thread, with_counting: bool = False) -> ThreadReport:
        name, place, trace = self.thread_name(thread.id), self.place(thread), self.trace(thread)
        holds = [Use(self.name(held.target), held.target.kind, self.info.locate(held.site),
                     held.units, held.mode)
                 for held in thread.holds if self.is_held_like_a_lock(held.target)
                 and (with_counting or not self.is_counting(held.target))]
        wants = [self._want(thread, wanted, place) for wanted in thread.wants]
        for use, wanted in zip(wants, thread.wants):
            if self.is_counting(wanted.target) and not with_counting:
                use.held_by, use.remark = [], TIMED if thread.timed else ""
        return ThreadReport(name, thread.id, thread.state, place, self.info.locate(thread.born),
                            names.is_anonymous(name), thread.priority, wants, holds,
                            trace.places or ([place] if place else []), trace.inside)

    def _want(self, thread: Thread, wanted: Relation, place: Place | None) -> Use:
        target, blockers = wanted.target, self.blockers(thread, wanted)
        remarks = [self._obstacle(thread, wanted, blockers),
                   TIMED if thread.timed else ""]
        return Use(self.name(target), target.kind, place, wanted.units, wanted.mode,
                   [] if target.kind in ("thread", "process") else self.names_of(blockers),
                   ", ".join(filter(None, remarks)))

    def _obstacle(self, thread: Thread, wanted: Relation, blockers: list[Thread]) -> str:
        kind, described = wanted.target.kind, self.snapshot.object(wanted.target)
        who = listed(["itself" if other is thread else self.thread_name(other.id)
                      + (" (ended)" if other.state == "exited" else "") for other in blockers])
        if wanted.unsafe:
            return "held back by the Banker"
        if kind == "barrier":
            return f"{described.value} of {count(described.total, 'thread')} here"
        if kind == "pool" and described.total != 1:
            return f"{described.value} of {described.total} free"
        if kind == "semaphore":
            return f"last taken by {who}" if who else ""
        if kind in (*LOCKS, "pool"):
            held = self.holders.get(wanted.target, [])
            if not held:
                return "held by a thread that has ended" if thread.stuck else ""
            if wanted.mode == "read" and all(its.mode == "read" for _, its in held):
                return f"queued behind {who}" if who else ""
            return f"{'read' if held[0][1].mode == 'read' else 'held'} by {who}"
        return ""
