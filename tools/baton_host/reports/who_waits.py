"""A snapshot with names: who holds what, who stands in whose way, and where each thread is."""

import re
from collections import defaultdict
from collections.abc import Collection

from ..symbols.debug_info import Backtrace, DebugInfo
from ..symbols.place import Place
from . import names
from .finding import ThreadReport, Use
from .names import ObjectFacts
from .phrases import count, listed, processes
from .snapshot import Key, Relation, Snapshot, Thread

LOCKS = ("mutex", "rwlock")
SIGNALS = ("semaphore", "condition", "barrier", "channel", "futex", "queue")
ENDS = ("thread", "process", "child")  # to wait for one of these is to wait for its end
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
        # The copies that fork made of one object go by one name.
        copies: dict[Key, list[Key]] = defaultdict(list)
        for key in sorted(keys):
            if key.kind not in (*ENDS, "poll"):
                is_copy = self.snapshot.object(key).copied
                copies[key._replace(pid=-1) if is_copy else key].append(key)
        plain = names.object_names(self.info, {same[0]: self._facts(same[0])
                                               for same in copies.values()})
        return {key: plain[first] + f" of process {key.pid}" * (key != first)
                for first, *others in copies.values() for key in (first, *others)}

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
        uses = [held.site for _, held in self.holders.get(key, [])[:1]]
        uses += [thread.site for thread, _ in self.waiters.get(key, [])[:1]]
        culprit = self.snapshot.threads.get(self.snapshot.opening.number("thread"))
        if culprit and key.key == self.snapshot.opening.number("key"):
            uses.append(culprit.site)
        return ObjectFacts(key.key, kind, born, described.name, tuple(uses), described.copied)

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

    def was_held_at_fork(self, waiter: Thread, key: Key) -> bool:
        """Nobody holds this lock, and its process has had no other thread that could have."""
        return (key.kind in LOCKS and waiter.forked and self.snapshot.object(key).alone
                and not self.holders.get(key))

    def blockers(self, thread: Thread, wanted: Relation) -> list[Thread]:
        """The threads that stand between this thread and what it wants."""
        target = wanted.target
        if target.kind == "thread":
            joined = self.snapshot.threads.get(target.key)
            return [joined] if joined else []
        if target.kind == "process":
            return self._living_in([target.key])
        if target.kind in ("child", "pipe"):
            return [other for other in self._living_in(wanted.peers) if other is not thread]
        if target.kind == "file":
            return self._file_holders(wanted)
        if not self.is_held_like_a_lock(target) or wanted.mode == "zero":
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

    def _living_in(self, pids: Collection[int]) -> list[Thread]:
        return [thread for thread in self.threads
                if thread.pid in pids and thread.state != "exited"]

    def _file_holders(self, wanted: Relation) -> list[Thread]:
        """A lock outlives the thread that took it, for as long as a process has that open file."""
        takers = [holder for holder, _ in self.holders.get(wanted.target, [])
                  if holder.pid in wanted.peers]
        return list(dict.fromkeys(takers)) or self._living_in(wanted.peers)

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
        state = "stopped" if thread.stopped and thread.state == "blocked" else thread.state
        return ThreadReport(name, thread.id, state, place, self.info.locate(thread.born),
                            names.is_anonymous(name), thread.priority, wants, holds,
                            trace.places or ([place] if place else []), trace.inside,
                            thread.pid if thread.forked and thread.number == 0 else 0)

    def _want(self, thread: Thread, wanted: Relation, place: Place | None) -> Use:
        target, blockers = wanted.target, self.blockers(thread, wanted)
        remarks = [self._obstacle(thread, wanted, blockers),
                   TIMED if thread.timed else ""]
        is_for_children = target.kind == "child" and wanted.peers
        return Use(processes(wanted.peers) if is_for_children else self.name(target), target.kind,
                   place, wanted.units, wanted.mode,
                   [] if target.kind in (*ENDS, "pipe") else self.names_of(blockers),
                   ", ".join(filter(None, remarks)), sorted(wanted.peers))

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
        if kind == "pipe" and wanted.peers:
            other_end = "write" if wanted.mode == "read" else "read"
            return f"{other_end} end open in {processes(wanted.peers)}"
        if kind == "queue":
            return f"{count(described.value, 'message')} in it"
        if kind == "file":
            return f"held by {who or processes(wanted.peers)}" if wanted.peers else ""
        if kind == "semaphore":
            return f"last taken by {who}" if who else ""
        if kind in (*LOCKS, "pool"):
            held = self.holders.get(wanted.target, [])
            if not held and thread.stuck and self.was_held_at_fork(thread, wanted.target):
                return "held since before the fork"
            if not held:
                return "held by a thread that has ended" if thread.stuck else ""
            if wanted.mode == "read" and all(its.mode == "read" for _, its in held):
                return f"queued behind {who}" if who else ""
            return f"{'read' if held[0][1].mode == 'read' else 'held'} by {who}"
        return ""
