"""The threads and objects of the present moment: who holds, wants and claims what."""

from collections import OrderedDict, deque

from ..reports.snapshot import Key
from .history import History, Object, Thread, Wait

# An endless program may make endless threads and objects.
MAX_ENDED_THREADS = 10_000
MAX_OBJECTS = 100_000


class Ledger:
    """Every change ends one span of the history, or begins one, or both."""

    def __init__(self, history: History) -> None:
        self.threads: dict[int, Thread] = {}
        self.objects: OrderedDict[Key, Object] = OrderedDict()  # the least recently used first
        self.has_forgotten = False
        self._history = history
        self._by_process: dict[int, dict[Object, None]] = {}
        self._ended: deque[Thread] = deque()

    def object_at(self, key: Key, site: int) -> Object:
        if key in self.objects:
            self.objects.move_to_end(key)
            return self.objects[key]
        if len(self.objects) >= MAX_OBJECTS:
            self.has_forgotten = True
            self.remove_object(next(iter(self.objects.values())))
        joined = self.threads.get(key.key) if key.kind == "thread" else None
        target = self.objects[key] = Object(key, site, thread=joined)
        self._by_process.setdefault(key.pid, {})[target] = None
        return target

    def objects_of(self, process: int) -> list[Object]:
        return list(self._by_process.get(process, ()))

    def remove_object(self, target: Object) -> None:
        self.clear(target)
        del self.objects[target.key]
        del self._by_process[target.key.pid][target]
        if not self._by_process[target.key.pid]:
            del self._by_process[target.key.pid]

    def clear(self, target: Object) -> None:
        self._history.end(target.value)
        for thread in list(target.holders):
            self.add_held(thread, target, -thread.holds[target].number)

    def set_value(self, target: Object, value: int, since: int | None = None) -> None:
        self._history.end(target.value)
        target.value = self._history.begin("value", None, target, value, since=since)

    def set_activity(self, thread: Thread, what: str, target: Object | None = None,
                     cpu: int = 0, mode: str = "") -> None:
        self._history.end(thread.activity)
        thread.activity = self._history.begin(what, thread, target, cpu, mode)

    def set_mark(self, thread: Thread, what: str, number: int) -> None:
        self._history.end(thread.marks.pop(what, None))
        if number:
            thread.marks[what] = self._history.begin(what, thread, None, number)

    def add_held(self, thread: Thread, target: Object, units: int, mode: str = "") -> None:
        if before := thread.holds.pop(target, None):
            del target.holders[thread]
            self._history.end(before)
            units += before.number
        if units > 0:
            thread.holds[target] = target.holders[thread] = self._history.begin(
                "holds", thread, target, units, mode)

    def set_claim(self, thread: Thread, target: Object, units: int) -> None:
        self._history.end(thread.claims.pop(target, None))
        if units:
            thread.claims[target] = self._history.begin("claims", thread, target, units)

    def set_want(self, thread: Thread, target: Object, units: int) -> None:
        before = thread.wants.get(target)
        if before and before.number == units:
            return  # it keeps its place in the queue
        self._history.end(thread.wants.pop(target, None))
        if units:
            thread.wants[target] = self._history.begin("wants", thread, target, units)
        elif target in thread.waiting_since:
            self._count_wait(thread, target, self._history.now)

    def drop_wants(self, thread: Thread, keep: Object | None = None) -> None:
        """Pool requests stay, because the kernel says when each of them ends."""
        self.drop_debts(thread)
        for target in list(thread.wants):
            if target is not keep and target.key.kind != "pool":
                self.set_want(thread, target, 0)

    def add_debt(self, waiter: Thread, target: Object, debtor: Thread, mode: str) -> None:
        """A report tells of it, and so it is already true at that report's step."""
        waiter.debts.append(self._history.begin("owes", debtor, target, 1, mode,
                                                since=self._history.now - 1))

    def drop_debts(self, waiter: Thread) -> None:
        while waiter.debts:
            self._history.end(waiter.debts.pop())

    def start_waiting(self, thread: Thread, target: Object) -> None:
        """One wait lasts until the want ends, however often the thread is woken to try."""
        thread.waiting_since.setdefault(target, (self._history.time, self._history.now))

    def count_unfinished_waits(self, end: int) -> None:
        for thread in self.threads.values():
            for target in list(thread.waiting_since):
                self._count_wait(thread, target, end, outranks="stuck" in thread.marks)

    def _count_wait(self, thread: Thread, target: Object, end: int, outranks: bool = False) -> None:
        time, step = thread.waiting_since.pop(target)
        wait = Wait(self._history.time - time, target, step, end)
        target.times_waited += 1
        target.total_wait += wait.nanoseconds
        target.longest_wait = max(target.longest_wait, wait.nanoseconds)
        longest = thread.longest_wait
        if outranks or longest is None or wait.nanoseconds > longest.nanoseconds:
            thread.longest_wait = wait

    def end_thread(self, thread: Thread) -> None:
        """What it holds stays held, as in the kernel."""
        self._history.end(thread.activity)
        thread.activity = None
        self.drop_debts(thread)
        for target in list(thread.wants):
            self.set_want(thread, target, 0)
        for target in list(thread.claims):
            self.set_claim(thread, target, 0)
        for what in list(thread.marks):
            self.set_mark(thread, what, 0)
        self._ended.append(thread)
        if len(self._ended) > MAX_ENDED_THREADS:
            oldest = self._ended.popleft()
            self.has_forgotten = True
            for target, span in list(oldest.holds.items()):
                self.add_held(oldest, target, -span.number)
            if self.threads.get(oldest.id) is oldest:
                del self.threads[oldest.id]
