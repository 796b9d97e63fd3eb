"""What each of the kernel's events means: a step, and a change to the ledger."""

from collections import Counter
from collections.abc import Callable

from ..machine.protocol import FIRST_PROCESS
from ..reports.snapshot import Key
from . import events
from .events import Event
from .history import OPEN, History, Object, Thread
from .ledger import Ledger

GATE_OFFSET = 32  # of abi::UserLock::gate


class Timeline:
    """There is one method `_on_TYPE` for each type of event.

    It ends at the moment when the program is doomed. What follows is the kernel clearing up, which
    would wake the deadlocked threads and hide what the user came to see.
    """

    def __init__(self) -> None:
        self.history = History()
        self.ledger = Ledger(self.history)
        self.has_ended = False
        self.strays = 0  # events of threads that never started
        self.findings: Counter[str] = Counter()  # how many of each kind the kernel reported
        self._cpus: dict[int, Thread] = {}
        self._stuck: list[Thread] = []
        self._handlers: dict[str, Callable[[Thread, Event], None]] = {
            name: getattr(self, f"_on_{name}") for name in events.TYPES
            if name not in ("start", "wake", "output", "create")}

    def add(self, event: Event, text: str = "") -> None:
        """`text` is the output, or the name of what the event starts or creates."""
        if self.has_ended:
            return
        self.history.advance_to(event.time)
        thread = self.ledger.threads.get(event.thread)
        if event.type == "start":
            self._on_start(thread, event, text)
        elif event.type == "wake":
            self._on_wake(thread, event)
        elif thread is None or thread.activity is None and event.type != "release":
            self.strays += 1
        else:
            if thread.spins_on and event.type not in ("run", "ready", "priority"):
                self._stop_spinning(thread, event.type in ("block", "acquire", "spin"))
            if event.type == "output":
                self.history.add("output", thread, None, event.other, event.site, text=text)
            elif event.type == "create":
                self._on_create(thread, event, text)
            else:
                self._handlers[event.type](thread, event)

    def add_note(self, thread_id: int, site: int, text: str) -> None:
        if self.has_ended:
            return
        thread = self.ledger.threads.get(thread_id)
        if thread and thread.spins_on:
            self._stop_spinning(thread, False)
        self.history.advance_to(0)
        self.history.add("note", thread, site=site, text=text)

    def add_finding(self, kind: str, thread_id: int, process: int) -> None:
        if self.has_ended:
            return
        self.history.advance_to(0)
        self.history.add("finding", self.ledger.threads.get(thread_id), value=self.findings[kind],
                         text=kind)
        self.findings[kind] += 1
        # A deadlock may be left alone or recovered from; if not, its threads are woken to die.
        self.has_ended = kind == "timeout" or kind != "deadlock" and process == FIRST_PROCESS

    def end_process(self, process: int) -> None:
        if process != FIRST_PROCESS and not self.has_ended:
            for target in [each for each in self.ledger.objects.values()
                           if each.key.pid == process]:
                self.ledger.clear(target)

    def finish(self) -> None:
        self.has_ended = True
        self.ledger.count_unfinished_waits(OPEN)

    # ---- Threads and CPUs ----

    def _on_start(self, creator: Thread | None, event: Event, name: str) -> None:
        if (namesake := self.ledger.threads.get(event.other)) and namesake.activity:
            self.ledger.end_thread(namesake)
        thread = self.ledger.threads[event.other] = Thread(
            event.other, event.process, event.value, event.object, event.site, self.history.now,
            name)
        self.ledger.set_activity(thread, "ready")
        if creator:
            self.history.add("create thread", creator, site=event.site, other=thread)

    def _on_exit(self, thread: Thread, event: Event) -> None:
        self.ledger.end_thread(thread)
        self.history.add("exit", thread)

    def _on_ready(self, thread: Thread, event: Event) -> None:
        """The `run` that follows makes the step, unless this same thread goes straight on."""
        thread.yields = event.value == 0

    def _on_run(self, thread: Thread, event: Event) -> None:
        cpu, before = event.cpu, self._occupant(event.cpu)
        if before is thread:
            return
        if before:
            self.ledger.set_activity(before, "ready")
        if thread.activity and thread.activity.what == "blocked":  # the checker ended its wait
            self.ledger.drop_wants(thread)
        self._cpus[cpu] = thread
        self.ledger.set_activity(thread, "spinning" if thread.spins_on else "running",
                                 thread.spins_on, cpu)
        self.history.add("run" if thread.has_run else "begin", thread, None, cpu, event.site,
                         before, "yields" if before and before.yields else "")
        thread.has_run = True

    def _occupant(self, cpu: int) -> Thread | None:
        thread = self._cpus.get(cpu)
        now = thread.activity if thread else None
        return thread if now and now.what in ("running", "spinning") and now.number == cpu else None

    def _on_priority(self, thread: Thread, event: Event) -> None:
        before = thread.marks.get("priority")
        if event.value != (before.number if before else 0):
            self.ledger.set_mark(thread, "priority", event.value)
            self.history.add("priority", thread, None, event.value, event.site)

    # ---- Waiting ----

    def _object(self, thread: Thread, event: Event) -> Object:
        return self.ledger.object_at(Key.of(thread.process, event.kind, event.object), event.site)

    def _on_spin(self, thread: Thread, event: Event) -> None:
        target = thread.spins_on = self._object(thread, event)
        self._wait_for(thread, target)
        if self._occupant(event.cpu) is thread:
            self.ledger.set_activity(thread, "spinning", target, event.cpu)
        self.history.add("spin", thread, target, 0, event.site)

    def _stop_spinning(self, thread: Thread, still_wants: bool) -> None:
        thread.spins_on = None
        if not still_wants:
            self.ledger.drop_wants(thread)
        if thread.activity and thread.activity.what == "spinning":
            self.ledger.set_activity(thread, "running", None, thread.activity.number)

    def _wait_for(self, thread: Thread, target: Object) -> None:
        self.ledger.drop_wants(thread, keep=target)
        self.ledger.set_want(thread, target, 1)
        self.ledger.start_waiting(thread, target)

    def _on_block(self, thread: Thread, event: Event) -> None:
        if event.kind in ("none", "input"):
            self.ledger.drop_wants(thread)
            self.ledger.set_activity(thread, "sleeping")
            verb = "input" if event.kind == "input" else "sleep" if event.other else "pause"
            return self.history.add(verb, thread, site=event.site)
        if event.kind == "pool":
            short = [pool for pool, want in thread.wants.items() if want.number > _free(pool)]
            for pool in short or thread.wants:
                self.ledger.start_waiting(thread, pool)
            target = next(iter(short or thread.wants), None)
        else:
            target = self._object(thread, event)
            self._wait_for(thread, target)
        self.ledger.set_activity(thread, "blocked", target)
        self.history.add("held back" if "unsafe" in thread.marks else "block", thread, target,
                         event.other, event.site)

    def _on_wake(self, waker: Thread | None, event: Event) -> None:
        woken = self.ledger.threads.get(event.other)
        if woken is None or woken.activity is None:
            self.strays += 1
            return
        if event.value == events.DYING and woken.process == FIRST_PROCESS:
            self.has_ended = True
            return
        target = woken.activity.object
        if event.value != events.RETRY:
            self.ledger.drop_wants(woken)
        self.ledger.set_mark(woken, "stuck", 0)
        self.ledger.set_activity(woken, "ready")
        if waker is None or waker is woken or event.value == events.TIMED_OUT:
            self.history.add("wake up", woken, target, event.value)
        else:
            self.history.add("wake", waker, target, event.value, event.site, woken)

    def _on_signal(self, thread: Thread, event: Event) -> None:
        self.history.add("signal", thread, self._object(thread, event), event.value, event.site)

    # ---- Locks, semaphores and pools ----

    def _on_create(self, thread: Thread, event: Event, name: str) -> None:
        target = self._object(thread, event)
        if target.value and target.name != name:
            self.ledger.remove_object(target)  # the key of a named object is used again
            target = self._object(thread, event)
        self.ledger.clear(target)
        target.total, target.name = event.value, name
        self.ledger.set_value(target, 0 if event.kind == "channel" else event.value)
        self.history.add("create", thread, target, event.value, event.site)

    def _gate_of(self, thread: Thread, event: Event) -> Object | None:
        """Under the Banker a mutex is taken twice, as a pool and then as itself. We show one."""
        gate = self.ledger.objects.get(Key(thread.process, "pool", event.object + GATE_OFFSET))
        if event.kind != "mutex" or gate is None or gate.total != 1:
            return None
        gate.is_gate |= gate in thread.holds
        return gate if gate.is_gate else None

    def _on_acquire(self, thread: Thread, event: Event) -> None:
        if self._gate_of(thread, event):
            return
        target = self._object(thread, event)
        units, mode = _units_and_mode(event)
        target.times_taken += 1
        self.ledger.set_want(thread, target, 0)
        self.ledger.set_mark(thread, "unsafe", 0)
        self.ledger.add_held(thread, target, units, mode)
        self._count_free(target)
        self.history.add("acquire", thread, target, units, event.site, text=mode)

    def _on_release(self, thread: Thread, event: Event) -> None:
        if self._gate_of(thread, event):
            return
        target = self._object(thread, event)
        units, mode = _units_and_mode(event)
        self.ledger.add_held(thread, target, -units, mode)
        self._count_free(target)
        self.history.add("release", thread, target, units, event.site)

    def _count_free(self, target: Object) -> None:
        if target.key.kind == "pool":
            self.ledger.set_value(target, _free(target))

    def _on_down(self, thread: Thread, event: Event) -> None:
        target = self._object(thread, event)
        target.times_taken += 1
        self.ledger.set_value(target, event.value)
        if event.kind == "semaphore" and target.total > 0 and not target.carries_signals:
            self.ledger.add_held(thread, target, 1)
        self.history.add("down", thread, target, event.value, event.site)

    def _on_up(self, thread: Thread, event: Event) -> None:
        """A semaphore has no owner. As in reports, a binary one is held by whoever took it."""
        target = self._object(thread, event)
        if thread not in target.holders and target.total > 1:
            target.carries_signals = True
            self.ledger.clear(target)
        elif target.holders:
            holder = thread if thread in target.holders else next(iter(target.holders))
            self.ledger.add_held(holder, target, -1)
        self.ledger.set_value(target, event.value)
        self.history.add("up", thread, target, event.value, event.site)

    def _on_request(self, thread: Thread, event: Event) -> None:
        target = self._object(thread, event)
        self.ledger.set_want(thread, target, event.value)
        self.ledger.set_mark(thread, "unsafe", 0)
        self.history.add("request", thread, target, event.value, event.site)

    def _on_claim(self, thread: Thread, event: Event) -> None:
        target = self._object(thread, event)
        self.ledger.set_claim(thread, target, event.value)
        self.history.add("claim", thread, target, event.value, event.site)

    # ---- The Banker, the detector and recovery ----

    def _on_unsafe(self, thread: Thread, event: Event) -> None:
        """The Banker looks at every waiting request after every release; once is news enough."""
        if not thread.wants:
            self.history.add("unsafe claim", thread, None, event.value, event.site)
        elif "unsafe" not in thread.marks:
            self.ledger.set_mark(thread, "unsafe", 1)
            self.history.add("unsafe", thread, next(iter(thread.wants)), event.value, event.site)

    def _on_deadlocked(self, thread: Thread, event: Event) -> None:
        """The report that follows makes the step."""
        if "stuck" not in thread.marks:
            self.ledger.set_mark(thread, "stuck", 1)
            self._stuck = [each for each in self._stuck if "stuck" in each.marks] + [thread]

    def _on_victim(self, thread: Thread, event: Event) -> None:
        """The detector now looks again, and will name whoever is still stuck."""
        while self._stuck:
            self.ledger.set_mark(self._stuck.pop(), "stuck", 0)
        self.history.add("victim", thread, site=event.site)


def _free(pool: Object) -> int:
    return max(pool.total - sum(held.number for held in pool.holders.values()), 0)


def _units_and_mode(event: Event) -> tuple[int, str]:
    if event.kind == "pool":
        return event.value, ""
    return 1, events.LOCK_MODES.get(event.value, "")
