"""Prints threads, locks, queues and lists by what they mean. `print/r` shows their fields."""

from collections.abc import Callable, Iterable, Iterator

import gdb
from baton_host.reports.names import noun
from baton_host.reports.snapshot import Key

from . import kernel, world

RESOURCES = ("Resource", "LockResource", "Mutex", "RwLock", "ThinLock", "Semaphore",
             "ThinSemaphore", "Condition", "ThinCondition", "Futex", "Barrier", "Channel", "Pool",
             "UnixResource", "SemaphoreSet::Member", "FileLocks")
# The C library's types, whose bytes Baton's runtime uses in its own way.
POSIX_TYPES = {"pthread_mutex_t": "mutex", "pthread_rwlock_t": "rwlock", "sem_t": "semaphore",
               "pthread_cond_t": "condition", "pthread_barrier_t": "barrier"}


class Sentence:
    def __init__(self, text: str) -> None:
        self._text = text

    def to_string(self) -> str:
        return self._text


class Sequence(Sentence):
    def __init__(self, title: str, items: Iterable[gdb.Value]) -> None:
        self._items = list(items)
        super().__init__(f"{title} of {len(self._items)}")

    def children(self) -> Iterator[tuple[str, gdb.Value]]:
        return ((f"[{index}]", item) for index, item in enumerate(self._items))

    def display_hint(self) -> str:
        return "array"


def _object(key: Key, title: str) -> Sentence:
    now = world.now()
    holding = "last taken by" if key.kind == "semaphore" else "held by"
    facts = [now.value_of(key), (holders := now.holders_of(key)) and f"{holding} {holders}",
             (waiters := now.waiters_of(key)) and f"waiting: {waiters}"]
    return Sentence(f"<{title}: {'; '.join(filter(None, facts)) or 'nobody waits'}>")


def _resource(value: gdb.Value) -> Sentence | None:
    key = world.now().survey.keys.get(kernel.address_of(value))
    return _object(key, f"{noun(key.kind)} {world.now().name(key)}") if key else None


def _posix_object(value: gdb.Value, kind: str) -> Sentence | None:
    now = world.now()
    cr3 = int(gdb.newest_frame().read_register("cr3"))
    for group in kernel.groups():
        space = group["space"]
        if value.address is not None and int(space) and int(space["root_"]) == cr3:
            key = Key.of(int(group["id"]), kind, kernel.key_for(group, kernel.address_of(value)))
            if key in now.snapshot.objects or kind not in ("semaphore", "barrier"):
                return _object(key, noun(kind))
    return None


def _thread(value: gdb.Value) -> Sentence | None:
    now = world.now()
    if kernel.text(value["label"]["name"]) == "idle" and int(value["id"]) == 0:
        return Sentence("<idle thread>")
    thread = now.snapshot.threads.get(int(value["id"]))
    if not thread:
        return None
    wait = now.wait_of(thread)
    return Sentence(f"<thread {now.thread_name(thread.id)}: {now.state_of(thread)}"
                    + (f", waits for {wait}>" if wait else ">"))


def _run_queue(value: gdb.Value) -> Sentence:
    lists = value["lists_"]
    lists.fetch_lazy()
    return Sequence("run queue", (thread for priority in range(lists.type.range()[1], -1, -1)
                                  for thread in kernel.items(lists[priority])))


def _spin_lock(value: gdb.Value) -> Sentence:
    holder, site = value["holder_"]["value_"], value["site_"]
    state = "locked" if int(value["locked_"]["value_"]) else "unlocked"
    if int(holder):
        state = (f"held by CPU {int(holder['index'])} "
                 f"({kernel.text(site['file'])}:{int(site['line'])})")
    return Sentence(f"<spinlock {kernel.text(value['name_'])}: {state}>")


KERNEL_TYPES: dict[str, Callable[[gdb.Value], Sentence | None]] = {
    **dict.fromkeys(RESOURCES, _resource),
    **dict.fromkeys(("Pipe", "MessageQueue"), lambda value: _resource(value["not_empty_"])),
    "Thread": _thread,
    "RunQueue": _run_queue,
    "SpinLock": _spin_lock,
    "WaitQueue": lambda value: Sequence("wait queue", kernel.items(value["threads_"])),
    "List": lambda value: Sequence("list", kernel.items(value)),
    "Vector": lambda value: Sequence("vector", kernel.elements(value)),
}


def _choose(value: gdb.Value) -> Sentence | None:
    type_ = value.type.unqualified()
    while type_.code == gdb.TYPE_CODE_TYPEDEF and type_.name not in POSIX_TYPES:
        type_ = type_.target().unqualified()
    if type_.name in POSIX_TYPES:
        return _posix_object(value, POSIX_TYPES[type_.name])
    printer = KERNEL_TYPES.get((type_.name or "").partition("<")[0])
    if not printer or ">::" in (type_.name or "") or type_.objfile != kernel.objfile():
        return None
    return printer(value)


def printer_for(value: gdb.Value) -> Sentence | None:
    try:
        return _choose(value)
    except gdb.error:  # it has not been constructed yet, so its fields are all there is to show
        return None


def install() -> None:
    gdb.pretty_printers.append(printer_for)
