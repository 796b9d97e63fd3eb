"""What each of the kernel's events means: a step, and a change to the ledger."""

from collections import Counter
from collections.abc import Callable, Sequence

from ..machine.protocol import FIRST_PROCESS
from ..reports.snapshot import Key, is_unix_key
from . import events
from .events import Event
from .family import Family
from .history import OPEN, History, Object, Thread
from .ledger import Ledger

GATE_OFFSET = 32  # of abi::UserLock::gate
BUFFERS = ("channel", "pipe", "queue")
# As its process ends, a thread gives up its file locks and SEM_UNDO's units, and sends SIGCHLD.
LAST_ACTS = ("release", "up", "down", "kill")
# What a waiter wants to do, and what the process has that could let it.
DEBTS = {("pipe", "read"): "write end", ("pipe", "write"): "read end", ("child", ""): ""}
MAX_POSTPONED = 100_000


class Timeline:
    """There is one method `_on_TYPE` for each type of event.

    It ends at the moment when the program is doomed. What follows is the kernel clearing up, which
    would wake the deadlocked threads and hide what the user came to see.
    """

    def __init__(self) -> None:
        self.history = History()
        self.ledger = Ledger(self.history)
        self.family = Family(self.ledger)
        self.has_ended = False
        self.strays = 0  # events of threads that never started
        self.findings: Counter[str] = Counter()  # how many of each kind the kernel reported
        self._cpus: dict[int, Thread] = {}
        self._stuck: list[Thread] = []
        self._boot_end = OPEN  # the time of the first `run`; --start's processes are older
        self._deadlock_step = -1  # of the latest report
        self._postponed: list[tuple[Event, str | None]] | None = None  # since a timeout's report
        self._handlers: dict[str, Callable[[Thread, Event], None]] = {
            name: getattr(self, f"_on_{name}") for name in events.TYPES
            if name not in ("start", "wake", "output", "create", "kill", "exec")}

    def add(self, event: Event, text: str | None = None) -> None:
        """`text` is the output, or the name of what the event starts or creates."""
        if self.has_ended:
            if self._postponed is not None and len(self._postponed) < MAX_POSTPONED:
                self._postponed.append((event, text))
            return
        self.history.advance_to(event.time)
        thread = self.ledger.threads.get(event.thread)
        if event.type == "start":
            self._on_start(thread, event, text or "")
        elif event.type == "wake":
            self._on_wake(thread, event)
        elif event.type == "kill":
            self._on_kill(thread, event)
        elif thread is None or thread.activity is None and event.type not in LAST_ACTS:
            self.strays += 1
        else:
            if thread.spins_on and event.type not in ("run", "ready", "priority"):
                self._stop_spinning(thread, event.type in ("block", "acquire", "spin"))
            if event.type == "output":
                self.history.add("output", thread, None, event.other, event.site, text=text or "")
            elif event.type == "create":
                self._on_create(thread, event, text)
            elif event.type == "exec":
                self._on_exec(thread, event, text or "")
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
        if kind == "deadlock":
            self._deadlock_step = self.history.now - 1
        if kind == "timeout":
            self._postponed = []

    def add_peers(self, waiter_id: int, kind: str, mode: str, processes: Sequence[int]) -> None:
        """From a deadlock's report: the processes that could end this thread's wait."""
        waiter = self.ledger.threads.get(waiter_id)
        if self.has_ended or not self._has_just_deadlocked() or not waiter:
            return
        self.ledger.drop_debts(waiter)
        target = waiter.activity.object if waiter.activity else None
        if target and (kind, mode) in DEBTS:
            for process in processes:
                for debtor in self.family.threads_of(process):
                    self.ledger.add_debt(waiter, target, debtor, DEBTS[kind, mode])

    def take_for_idle(self, is_over: bool) -> None:
        """The threads that the detector found stuck only wait for Ctrl-C, or for more clients."""
        if not self.has_ended:
            self._clear_stuck()
            self.has_ended = is_over

    def go_on_after_control_c(self) -> None:
        """The timeout's report was not the end after all, because the program handles SIGINT."""
        postponed, self._postponed = self._postponed, None
        if postponed is not None:
            self.history.steps.append(self.history.steps.pop()._replace(verb="control-c"))
            self.findings["timeout"] -= 1
            self.has_ended = False
            for event, text in postponed:
                self.add(event, text)

    def end_process(self, process: int) -> None:
        if process != FIRST_PROCESS and not self.has_ended:
            for target in self.ledger.objects_of(process):
                self.ledger.clear(target)

    def finish(self) -> None:
        self.has_ended = True
        self.ledger.count_unfinished_waits(OPEN)

    # ---- Threads and CPUs ----

    def _on_start(self, creator: Thread | None, event: Event, name: str) -> None:
        if (namesake := self.ledger.threads.get(event.other)) and namesake.activity:
            self._end_thread(namesake)
        thread = self.ledger.threads[event.other] = Thread(
            event.other, event.process, event.value, event.object, event.site, self.history.now,
            name)
        self.ledger.set_activity(thread, "ready")
        if creator and creator.process != thread.process:
            self.family.fork(creator, thread, self.history.now)
            return self.history.add("fork", creator, None, thread.process, event.site, thread)
        self.family.add(thread, is_of_first_job=event.time < self._boot_end)
        if creator:
            thread.execs = creator.execs
            self.history.add("create thread", creator, site=event.site, other=thread)

    def _on_exit(self, thread: Thread, event: Event) -> None:
        self._end_thread(thread)
        self.history.add("exit", thread)

    def _end_thread(self, thread: Thread) -> None:
        self.ledger.end_thread(thread)
        self.family.remove(thread)

    def _on_ready(self, thread: Thread, event: Event) -> None:
        """The `run` that follows makes the step, unless this same thread goes straight on."""
        thread.yields = event.value == 0

    def _on_run(self, thread: Thread, event: Event) -> None:
        self._boot_end = min(self._boot_end, event.time)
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

    # ---- Processes and signals ----

    def _on_exec(self, thread: Thread, event: Event, program: str) -> None:
        heir = self.ledger.threads.get(event.other)
        for each in self.family.threads_of(thread.process):
            each.is_replaced = each is not heir
        if heir:
            heir.execs = thread.execs + 1
        self.family.forget_memory(thread.process)
        self.history.add("exec", thread, None, 0, event.site, heir, program)

    def _on_kill(self, sender: Thread | None, event: Event) -> None:
        """The event names a process. Only if that has one thread do we know who will take it."""
        takers = self.family.threads_of(event.other)
        taker = takers[0] if len(takers) == 1 and takers[0] is not sender else None
        verb = ("signal comes" if not sender else "tell of end" if not sender.activity
                else "raise" if sender.process == event.other else "kill")
        self.history.add(verb, sender or taker, None, event.value, event.site,
                         taker if sender else None, f"process {event.other}")

    def _on_handler(self, thread: Thread, event: Event) -> None:
        self.history.add("handler", thread, None, event.value)

    def _awaited_child(self, thread: Thread, event: Event) -> Object:
        """The event doesn't say which child it is, but there may be only one."""
        children = self.family.children_of(thread.process)
        key = (Key(0, "process", children[0]) if len(children) == 1
               else Key(0, "child", thread.process))
        return self.ledger.object_at(key, event.site)

    def _is_doomed(self, dying: Thread) -> bool:
        """Whether the run is over, now that this thread's process is being ended."""
        return not dying.is_replaced and self.family.is_of_first_job(dying) and (
            self._has_just_deadlocked() or self.family.is_last_of_first_job(dying.process))

    def _has_just_deadlocked(self) -> bool:
        return self._deadlock_step == self.history.now - 1 >= 0

    # ---- Waiting ----

    def _object(self, thread: Thread, event: Event) -> Object:
        return self.family.object_at(Key.of(thread.process, event.kind, event.object), event.site)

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
            verb = "input" if event.kind == "input" else "sleep" if event.other else "pause"
            self.ledger.set_activity(thread, "sleeping", mode="signal" if verb == "pause" else "")
            return self.history.add(verb, thread, site=event.site)
        if event.kind == "pool":
            short = [pool for pool, want in thread.wants.items() if want.number > _free(pool)]
            for pool in short or thread.wants:
                self.ledger.start_waiting(thread, pool)
            target = next(iter(short or thread.wants), None)
        else:
            find = self._awaited_child if event.kind == "child" else self._object
            target = find(thread, event)
            self._wait_for(thread, target)
        self.ledger.set_activity(thread, "blocked", target)
        self.history.add("held back" if "unsafe" in thread.marks else "block", thread, target,
                         event.other, event.site, text=_obstacle(target))

    def _on_wake(self, waker: Thread | None, event: Event) -> None:
        woken = self.ledger.threads.get(event.other)
        if woken is None or woken.activity is None:
            self.strays += 1
            return
        if event.value == events.DYING and self._is_doomed(woken):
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

    def _on_create(self, thread: Thread, event: Event, name: str | None) -> None:
        """With no name at all, it is semctl giving a System V semaphore a value."""
        target = self._object(thread, event)
        is_reset = event.kind == "semaphore" and is_unix_key(event.object) and name is None
        name = name or ""
        if target.value and not is_reset and (target.name != name or is_unix_key(event.object)):
            self.ledger.remove_object(target)  # the key of a named object is used again
            target = self._object(thread, event)
        self.ledger.clear(target)
        target.total, target.name = event.value, name
        self.ledger.set_value(target, 0 if event.kind in BUFFERS else event.value)
        if event.kind != "file":  # that is only the kernel's preparation for the first lock
            self.history.add("set" if is_reset else "create", thread, target, event.value,
                             event.site)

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
        for holder in list(target.holders) if event.kind == "mutex" else ():
            if not holder.activity:  # a robust mutex passes on from the dead
                self.ledger.add_held(holder, target, -holder.holds[target].number)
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
        holder = _holder_for(thread, target) if event.kind == "file" else thread
        self.ledger.add_held(holder, target, -units, mode)
        self._count_free(target)
        self.history.add("release", thread, target, units, event.site)

    def _count_free(self, target: Object) -> None:
        if target.key.kind == "pool":
            self.ledger.set_value(target, _free(target))

    def _on_down(self, thread: Thread, event: Event) -> None:
        target = self._object(thread, event)
        units = _units_moved(target, event)
        target.times_taken += 1
        self.ledger.set_value(target, event.value)
        if event.kind == "semaphore" and target.total > 0 and not target.carries_signals:
            self.ledger.add_held(thread, target, units)
        self.history.add("down", thread, target, event.value, event.site, text=str(units))

    def _on_up(self, thread: Thread, event: Event) -> None:
        """A semaphore has no owner. As in reports, a binary one is held by whoever took it."""
        target = self._object(thread, event)
        units = _units_moved(target, event)
        if thread not in target.holders and target.total > 1:
            target.carries_signals = True
            self.ledger.clear(target)
        elif target.holders:
            self.ledger.add_held(_holder_for(thread, target), target, -units)
        self.ledger.set_value(target, event.value)
        self.history.add("up", thread, target, event.value, event.site, text=str(units))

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
        self._clear_stuck()
        self.history.add("victim", thread, site=event.site)

    def _clear_stuck(self) -> None:
        while self._stuck:
            self.ledger.set_mark(self._stuck.pop(), "stuck", 0)


def _holder_for(giver: Thread, target: Object) -> Thread:
    """Whose hold ends when this thread gives the object up, though another may have taken it."""
    return min(target.holders, default=giver,
               key=lambda each: (each is not giver, each.process != giver.process))


def _units_moved(target: Object, event: Event) -> int:
    """Only a pipe and a System V semaphore move more than one at a time."""
    if target.value and is_unix_key(event.object) and event.kind in ("pipe", "semaphore"):
        return abs(event.value - target.value.number)
    return 1


def _obstacle(target: Object | None) -> str:
    """The value that makes a thread wait, where that need not be 0."""
    if not target or not target.value or not is_unix_key(target.key.key):
        return ""
    # To wait in open, and to wait for the first bytes, look alike.
    is_new_fifo = target.kind == "pipe" and target.name and not target.times_taken
    return str(target.value.number) if target.value.number or not is_new_fifo else ""


def _free(pool: Object) -> int:
    return max(pool.total - sum(held.number for held in pool.holders.values()), 0)


def _units_and_mode(event: Event) -> tuple[int, str]:
    if event.kind == "pool":
        return event.value, ""
    return 1, events.LOCK_MODES.get(event.value, "")
