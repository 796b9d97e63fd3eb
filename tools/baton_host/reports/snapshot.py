"""One report as the kernel sent it: ids, keys and addresses, with no names yet."""

from contextlib import suppress
from typing import NamedTuple

from ..machine.protocol import FIRST_ADDRESS_KEY, Record, to_number
from ..symbols.stack import REGISTERS, Stack

# As in kernel/abi/keys.h.
FIRST_SHARED_KEY = 1 << 47
MEMBER_BITS = 0xfff
PID_OFFSET = 1000  # in a program that forks; see kernel/unix/children.h


def process_id(pid: int) -> int:
    """As the kernel's records have it, from what getpid says."""
    return pid - PID_OFFSET if pid > PID_OFFSET else pid


def is_shared_key(key: int) -> bool:
    return key >> 47 == 1


def is_unix_key(key: int) -> bool:
    """Of an object that is in no memory, such as a pipe or a System V semaphore."""
    return key >> 32 == FIRST_SHARED_KEY >> 32


def offset_in_memory(key: int) -> int:
    return key & 0xffff_ffff


class Key(NamedTuple):
    """What tells one object from all others in the machine."""

    pid: int  # 0 for what all processes share
    kind: str
    key: int

    @staticmethod
    def of(pid: int, kind: str, key: int) -> "Key":
        shared = key < FIRST_ADDRESS_KEY or is_shared_key(key) or kind in ("thread", "process")
        return Key(0 if shared else pid, kind, key)


class Relation(NamedTuple):
    """A thread wants, holds or claims an object."""

    target: Key
    units: int
    mode: str
    site: int
    unsafe: bool
    peers: tuple[int, ...] = ()  # the processes at a pipe's other end, or the awaited children


class Thread:
    def __init__(self, record: Record) -> None:
        self.id = record.number("id")
        self.pid = record.number("pid")
        self.number = record.number("number")
        self.name = record.text("name")
        self.start = record.number("start")
        self.born = record.number("born")
        self.state = record.text("state")
        self.priority = record.number("priority")
        self.base_priority = record.number("base")
        self.cpu = record.number("cpu")
        self.site = record.number("site")
        self.stuck = bool(record.number("stuck"))
        self.timed = bool(record.number("timed"))
        self.parent = record.number("parent")  # this and the next three are about its process
        self.forked = bool(record.number("forked"))
        self.stopped = bool(record.number("stopped"))
        self.handled = record.number("handled")  # the last signal whose handler ran
        self.blocked = record.number("blocked")  # a signal that has come, and is held back
        self.stack: Stack | None = None
        self.wants: list[Relation] = []
        self.holds: list[Relation] = []
        self.claims: list[Relation] = []


class Object:
    def __init__(self, record: Record) -> None:
        self.name = record.text("name")
        self.born = record.number("born")
        self.value = record.number("value")
        self.total = record.number("total")
        self.signaller = record.number("signaller")
        self.signalled_at = record.number("signalled_at")
        self.lost = bool(record.number("lost"))
        self.copied = bool(record.number("copied"))  # it is private, and fork has made two of it
        self.forked_at = record.number("forked_at")
        self.alone = bool(record.number("alone"))  # its process never had a second thread


class Snapshot:
    def __init__(self, opening: Record) -> None:
        self.opening = opening  # the `finding` or `lacks` record
        self.kind = opening.text("kind") or opening.word
        self.cause = opening.text("cause")
        self.pid = opening.number("pid")
        self.threads: dict[int, Thread] = {}
        self.objects: dict[Key, Object] = {}
        self.recovery: Record | None = None

    def object(self, key: Key) -> Object:
        return self.objects.get(key) or Object(Record(b"object"))

    def add(self, record: Record) -> None:
        if record.word == "thread":
            self.threads[record.number("id")] = Thread(record)
        elif record.word == "object":
            key = Key.of(record.number("pid"), record.text("kind"), record.number("key"))
            described = Object(record)
            described.born = described.born or self.object(key).born
            self.objects[key] = described
        elif record.word == "recovery":
            self.recovery = record
        elif thread := self.threads.get(record.number("thread")):
            _add_to_thread(thread, record)


def _add_to_thread(thread: Thread, record: Record) -> None:
    relations = {"wants": thread.wants, "holds": thread.holds, "claims": thread.claims}
    if record.word in relations:
        target = Key.of(thread.pid, record.text("kind") or "pool", record.number("key"))
        relation = Relation(target, record.number("units") or 1, record.text("mode"),
                            record.number("site"), bool(record.number("unsafe")),
                            tuple(map(to_number, record.items("peers"))))
        if relation not in relations[record.word]:
            relations[record.word].append(relation)
    elif record.word == "stack" and "rip" in record.fields:
        thread.stack = Stack({name: record.number(name) for name in REGISTERS},
                             bool(record.number("exact")), bytearray())
    elif record.word == "stack" and thread.stack:
        with suppress(ValueError):
            thread.stack.data.extend(bytes.fromhex(record.fields.get("data", "")))
