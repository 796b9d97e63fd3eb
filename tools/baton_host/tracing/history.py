"""What a run did, as steps and spans, in bounded memory.

A step is one thing that happened. A span is something that was true from one step until another:
a thread ran, or held a lock. The state at a step is the set of spans that cover it, so the oldest
steps can be forgotten and the rest stay right.
"""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from ..reports.snapshot import Key

MAX_STEPS = 200_000
MAX_TEXT = 8_000_000  # characters of output and notes, in all the steps that are kept
OPEN = 1 << 62  # the end of a span that has none yet
STEP_NANOSECONDS = 10  # at least, so that a viewer which goes by time keeps the steps in order

ACTIVITIES = ("running", "ready", "spinning", "blocked", "sleeping")
# The steps that lead from one thread to another, and what such an arrow says.
ARROWS = {"wake": "wakes", "fork": "forks", "exec": "execs", "kill": "signals"}


class Wait(NamedTuple):
    nanoseconds: int
    object: "Object"
    start: int
    end: int


@dataclass(eq=False, slots=True)
class Object:
    key: Key
    born: int
    total: int = 1  # a semaphore's first value, a pool's units, a barrier's parties or a capacity
    name: str = ""  # the one that it was opened by
    uses: tuple[int, ...] = ()  # the first sites, whose lines may name it
    thread: "Thread | None" = None  # for a join, the thread whose end this is
    is_gate: bool = False  # the pool of one unit that stands for a mutex under the Banker
    carries_signals: bool = False  # a semaphore that its takers do not give back
    value: "Span | None" = None
    holders: dict["Thread", "Span"] = field(default_factory=dict)
    # These cover the whole run, forgotten steps included.
    times_taken: int = 0
    times_waited: int = 0
    total_wait: int = 0
    longest_wait: int = 0

    @property
    def kind(self) -> str:
        if self.key.kind == "none":
            return "variable"  # that a thread spins on
        return "mutex" if self.is_gate else self.key.kind

    @property
    def is_an_end(self) -> bool:
        """What one waits for with join or wait."""
        return self.key.kind in ("thread", "process", "child")

    @property
    def is_internal(self) -> bool:
        """The C library's own, such as the lock that printf takes."""
        return self.key.kind == "futex" and not self.born


@dataclass(eq=False, slots=True)
class Thread:
    id: int
    process: int
    number: int
    start: int
    born: int
    first_step: int
    name: str = ""
    execs: int = 0  # how many its process had made when it started
    is_replaced: bool = False  # by one more
    has_run: bool = False
    yields: bool = False  # it last gave up the CPU of its own accord
    spins_on: Object | None = None
    activity: "Span | None" = None  # None once it has ended
    marks: dict[str, "Span"] = field(default_factory=dict)  # priority, stuck and unsafe
    holds: dict[Object, "Span"] = field(default_factory=dict)
    wants: dict[Object, "Span"] = field(default_factory=dict)
    claims: dict[Object, "Span"] = field(default_factory=dict)
    debts: list["Span"] = field(default_factory=list)  # what others owe it, while it waits
    waiting_since: dict[Object, tuple[int, int]] = field(default_factory=dict)  # time and step
    longest_wait: Wait | None = None


@dataclass(eq=False, slots=True)
class Span:
    """`what` is one of ACTIVITIES, or holds, wants, claims, owes, value, priority, stuck or unsafe.

    A thread owes an object if its process could end the wait for it, though it holds nothing: it
    has a pipe's other end, say. Only a deadlock's report tells that.
    """

    what: str
    thread: Thread | None
    object: Object | None
    number: int  # the CPU, the units, the value or the priority
    start: int
    mode: str = ""
    end: int = OPEN  # the first step at which it is no longer so


class Step(NamedTuple):
    time: int
    verb: str
    thread: Thread | None
    object: Object | None
    other: Thread | None
    value: int
    site: int
    text: str


class History:
    def __init__(self) -> None:
        self.steps: deque[Step] = deque()
        self.forgotten = 0
        self.now = 0  # the number of the next step, from which all changes count
        self.time = 0
        self._open: dict[Span, None] = {}
        self._closed: deque[Span] = deque()  # in order of their ends
        self._text_length = 0

    def advance_to(self, time: int) -> None:
        self.time = max(time, self.time + STEP_NANOSECONDS)

    def add(self, verb: str, thread: Thread | None, target: Object | None = None, value: int = 0,
            site: int = 0, other: Thread | None = None, text: str = "") -> None:
        self.steps.append(Step(self.time, verb, thread, target, other, value, site, text))
        self.now += 1
        self._text_length += len(text)
        while len(self.steps) > MAX_STEPS or self._text_length > MAX_TEXT:
            self._text_length -= len(self.steps.popleft().text)
            self.forgotten += 1
            while self._closed and self._closed[0].end <= self.forgotten:
                self._closed.popleft()

    def begin(self, what: str, thread: Thread | None, target: Object | None = None,
              number: int = 0, mode: str = "", since: int | None = None) -> Span:
        span = Span(what, thread, target, number, self.now if since is None else since, mode)
        self._open[span] = None
        return span

    def end(self, span: Span | None) -> None:
        if span and span.end == OPEN:
            del self._open[span]
            span.end = self.now
            if span.start < span.end:
                self._closed.append(span)

    def spans(self) -> list[Span]:
        """All that cover a step that is kept, in order of their starts."""
        return sorted((span for span in (*self._closed, *self._open) if span.start < self.now),
                      key=lambda span: span.start)
