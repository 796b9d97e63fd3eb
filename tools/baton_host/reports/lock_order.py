"""Finds the lock orders that could deadlock, in a run that did not.

Each `order` record is a moment at which a thread asked for one lock while it held others. Such
moments deadlock if they form a ring in which each asks for what the next holds, and if they can
all happen at once: in different threads, with no lock held by two of them unless both only read.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..machine.protocol import Record, to_number
from ..symbols.debug_info import DebugInfo
from . import cycles, names
from .finding import Finding, ThreadReport, Use
from .names import ObjectFacts
from .phrases import listed
from .snapshot import process_id

MAX_REPORTS = 50
MAX_STEPS = 2_000_000
LENGTH_LIMITS = (2, 3, 5, 1024)  # short rings first: they are the plainest, and quick to find


class Taking(NamedTuple):
    lock: int  # its process, serial number and address, in one
    address: int
    born: int
    mode: str
    site: int


@dataclass(eq=False)
class Moment:
    wanted: Taking
    held: dict[int, Taking]
    threads: dict[int, Record] = field(default_factory=dict)  # all that have been in this position


def _conflict(one: Taking, other: Taking) -> bool:
    return not one.mode == other.mode == "read"


def _taking(pid: int, fields: list[str]) -> Taking:
    serial, address, born, mode, site = (fields + [""] * 5)[:5]
    key = to_number(address)
    # The copies that fork makes of a lock have its number, and after exec the numbers start again.
    return Taking((pid << 32 | to_number(serial)) << 64 | key, key, to_number(born), mode,
                  to_number(site))


def _moments(records: list[Record]) -> list[Moment]:
    moments: dict[tuple[Taking, ...], Moment] = {}
    for record in records:
        pid = record.number("pid")
        wanted = _taking(pid, [record.text(key) for key in ("lock", "key", "born", "mode", "site")])
        held = [_taking(pid, item.split(":")) for item in record.items("held")]
        if all(taking.lock != wanted.lock for taking in held):
            moment = moments.setdefault((wanted, *held),
                                        Moment(wanted, {taking.lock: taking for taking in held}))
            moment.threads[record.number("thread")] = record
    return list(moments.values())


def _cast(ring: list[Moment], cast: dict[int, int]) -> dict[int, int] | None:
    """Finds the last moment a thread of its own, moving the others to other threads if need be.

    A cast maps each thread to a position in the ring. This is one step of bipartite matching.
    """
    came_from: dict[int, int | None] = dict.fromkeys(ring[-1].threads)
    queue = list(came_from)
    for thread in queue:
        if thread not in cast:
            cast = dict(cast)
            while (previous := came_from[thread]) is not None:
                cast[thread], thread = cast[previous], previous
            cast[thread] = len(ring) - 1
            return cast
        for other in ring[cast[thread]].threads:
            if other not in came_from:
                came_from[other] = thread
                queue.append(other)
    return None


class Search:
    def __init__(self, records: list[Record]) -> None:
        self.steps = 0
        self._holding: dict[int, list[Moment]] = defaultdict(list)
        for moment in _moments(records):
            for lock in moment.held:
                self._holding[lock].append(moment)

    def rings(self, limit: int) -> Iterator[tuple[list[Moment], dict[int, int]]]:
        """Starts from each lock that is on a cycle, and then leaves that lock out."""
        groups = [sorted(self._holding)]
        while groups and self.steps < MAX_STEPS:
            edges = {lock: {moment.wanted.lock for moment in self._holding[lock]}
                     for lock in groups.pop()}
            self.steps += sum(map(len, edges.values())) // 8
            for group in cycles.components(edges):
                if len(group) > 1:
                    yield from self._rings_through(group[0], set(group), limit)
                    groups.append(group[1:])

    def _rings_through(self, start: int, locks: set[int],
                       limit: int) -> Iterator[tuple[list[Moment], dict[int, int]]]:
        ring: list[Moment] = []
        casts: list[dict[int, int]] = [{}]
        choices = [iter(self._holding[start])]
        while choices and self.steps < MAX_STEPS:
            moment = next(choices[-1], None)
            if moment is None:
                del choices[-1], casts[-1], ring[-1:]
                continue
            self.steps += 1
            wanted = moment.wanted.lock
            if wanted not in locks or not self._can_follow(ring, moment):
                continue
            cast = _cast([*ring, moment], casts[-1])
            if cast and wanted == start:
                if _conflict(moment.wanted, ring[0].held[start]):
                    yield [*ring, moment], cast
            elif cast and len(ring) + 1 < limit:
                ring.append(moment)
                casts.append(cast)
                choices.append(iter(self._holding[wanted]))

    @staticmethod
    def _can_follow(ring: list[Moment], moment: Moment) -> bool:
        if ring and not _conflict(ring[-1].wanted, moment.held[ring[-1].wanted.lock]):
            return False
        return not any(earlier.wanted.lock == moment.wanted.lock
                       or any(lock in earlier.held and _conflict(taking, earlier.held[lock])
                              for lock, taking in moment.held.items()) for earlier in ring)


def explain_orders(records: list[Record], info: DebugInfo,
                   note: Callable[[str], None]) -> Iterator[Finding]:
    search = Search(records)
    reported: set[frozenset[tuple[int, int]]] = set()
    for limit in LENGTH_LIMITS:
        for ring, cast in search.rings(limit):
            sites = frozenset((moment.wanted.lock, moment.wanted.site) for moment in ring)
            if sites in reported:
                continue
            if len(reported) == MAX_REPORTS:
                note(f"more lock orders could deadlock; these are the first {MAX_REPORTS}")
                return
            reported.add(sites)
            yield _finding(ring, cast, info)
    if search.steps >= MAX_STEPS:
        note("there were too many lock orders to compare them all, so a long cycle may be missing")


def _finding(ring: list[Moment], cast: dict[int, int], info: DebugInfo) -> Finding:
    records = [ring[position].threads[thread]
               for thread, position in sorted(cast.items(), key=lambda pair: pair[1])]
    held = [moment.held[before.wanted.lock] for before, moment in zip(ring[-1:] + ring, ring)]
    info.prepare([taking.site for taking in held] + [moment.wanted.site for moment in ring]
                 + [record.number("start") + 1 for record in records])
    lock_names = names.object_names(info, {
        taking.lock: ObjectFacts(taking.address, _kind(taking), taking.born) for taking in held})
    thread_names = names.distinct_thread_names(
        {index: names.thread_name(info, record.number("number"), record.number("start"),
                                  record.number("thread_born"), record.text("name"),
                                  process_id(record.number("pid")))
         for index, record in enumerate(records)},
        {index: record.number("number") for index, record in enumerate(records)})

    def use(taking: Taking) -> Use:
        return Use(lock_names[taking.lock], _kind(taking), info.locate(taking.site), 1, taking.mode)

    threads = [ThreadReport(thread_names[index], record.number("thread"), "ran",
                            info.locate(moment.wanted.site), wants=[use(moment.wanted)],
                            holds=[use(taking)])
               for index, (record, moment, taking) in enumerate(zip(records, ring, held))]
    return Finding(
        "lock-order", f"{listed([lock_names[taking.lock] for taking in held])} "
        "are taken in orders that could deadlock", threads,
        "Taking these locks in one order everywhere would prevent it.", "cycle",
        remarks=["This run got through. Had each thread held its first lock at the same moment, "
                 "none would have got its second."])


def _kind(taking: Taking) -> str:
    return "mutex" if taking.mode == "mutex" else "rwlock"
