"""The processes of the present moment: their threads, their parents, and what fork gave them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..machine.protocol import FIRST_PROCESS
from ..reports.snapshot import Key
from .history import Object, Thread
from .ledger import Ledger

LOCKS = ("mutex", "rwlock")
MAX_USES = 3


class Copy(NamedTuple):
    """A private object as it was at a fork."""

    born: int
    total: int
    value: int
    step: int


@dataclass(eq=False, slots=True)
class Process:
    parent: int
    is_of_first_job: bool  # a deadlock in it ends the whole run; not so with baton::Process
    threads: dict[Thread, None] = field(default_factory=dict)  # that live, the oldest first
    # Most are never used again, so each enters the ledger only with its first event.
    copies: dict[Key, Copy] = field(default_factory=dict)


class Family:
    def __init__(self, ledger: Ledger) -> None:
        self.has_forked = False
        self._ledger = ledger
        self._processes: dict[int, Process] = {}

    def add(self, thread: Thread, is_of_first_job: bool = False) -> None:
        process = Process(0, is_of_first_job or thread.process == FIRST_PROCESS)
        self._processes.setdefault(thread.process, process).threads[thread] = None

    def remove(self, thread: Thread) -> None:
        if process := self._processes.get(thread.process):
            process.threads.pop(thread, None)
            if not process.threads:
                del self._processes[thread.process]

    def fork(self, parent: Thread, child: Thread, step: int) -> None:
        """The child gets its own copy of each private object, and of the locks that it holds."""
        self.has_forked = True
        before = self._processes.get(parent.process)
        copies = {key._replace(pid=child.process): copy._replace(step=step)
                  for key, copy in (before.copies if before else {}).items()}
        for target in self._ledger.objects_of(parent.process):
            if target.value:
                copies[target.key._replace(pid=child.process)] = Copy(
                    target.born, target.total, target.value.number, step)
        self._processes[child.process] = Process(
            parent.process, self.is_of_first_job(parent), {child: None}, copies)
        for target, held in list(parent.holds.items()):
            if target.key.pid == parent.process and target.kind in LOCKS:
                copy = self.object_at(target.key._replace(pid=child.process), target.born)
                self._ledger.add_held(child, copy, held.number, held.mode)

    def object_at(self, key: Key, site: int) -> Object:
        target = self._ledger.object_at(key, site)
        if site not in target.uses and len(target.uses) < MAX_USES:
            target.uses += (site,)
        process = self._processes.get(key.pid)
        if process and (copy := process.copies.pop(key, None)):
            target.born, target.total = copy.born, copy.total
            self._ledger.set_value(target, copy.value, since=copy.step)
        return target

    def forget_memory(self, process: int) -> None:
        """After exec the same addresses are other objects."""
        if process in self._processes:
            self._processes[process].copies.clear()
        for target in self._ledger.objects_of(process):
            self._ledger.remove_object(target)

    def has_had(self, process: int) -> bool:
        return any(thread.process == process for thread in self._ledger.threads.values())

    def is_of_first_job(self, thread: Thread) -> bool:
        process = self._processes.get(thread.process)
        return process is not None and process.is_of_first_job

    def is_last_of_first_job(self, process: int) -> bool:
        return [id_ for id_, each in self._processes.items() if each.is_of_first_job] == [process]

    def threads_of(self, process: int) -> list[Thread]:
        return list(self._processes[process].threads) if process in self._processes else []

    def children_of(self, process: int) -> list[int]:
        return [id_ for id_, each in self._processes.items() if each.parent == process]
