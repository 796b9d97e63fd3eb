"""One-line notes: a limit was reached, or the program asked for something that Baton lacks."""

from typing import TYPE_CHECKING

from ..machine.protocol import Record
from .snapshot import Snapshot

if TYPE_CHECKING:
    from ..symbols.debug_info import DebugInfo

LIMITS = {
    "threads": "threads in a process",
    "processes": "processes",
    "objects": "synchronization objects in use in a process",
    "named-objects": "named objects",
    "kinds": "resource kinds in a table",
    "mappings": "memory mappings in a process",
    "capacity": "messages in a channel",
}

# These look for a file, such as the time zone's, and work without it.
QUIET_FUNCTIONS = ("time", "tzset", "locale", "sysconf", "nprocs", "hardware_concurrency", "alloc",
                   "free", "operator new", "operator delete", "pthread_", "perror", "strerror",
                   "strsignal", "printf", "assert", "abort")

FEATURES = {
    "files": (2, 3, 4, 6, 8, 17, 18, 21, 32, 33, 72, 74, 76, 77, 79, 80, 82, 83, 84, 85, 87, 90,
              217, 257, 258, 262, 263, 269, 292, 332),
    "pipes": (22, 293),
    "sockets": (*range(41, 56), 288),
    "fork": (56, 57, 58, 61, 247),
    "exec": (59, 322),
    "signals": (34, 62, 127, 128, 129, 130, 131, 200, 234),
    "timers that send signals": (36, 37, 38, *range(222, 227)),
    "System V semaphores, messages and shared memory": (29, 30, 31, *range(64, 72)),
    "message queues": range(240, 246),
    "a way to keep a thread off some CPUs": (203,),
    "resource accounting": (98, 100),
    "nice values": (140, 141),
    "select and poll": (7, 23, 213, 232, 233, 270, 271, 291),
}


def _at(site: int, info: "DebugInfo") -> str:
    place = info.locate(site)
    return f" at {place}" if place else ""


def limit(record: Record, info: "DebugInfo") -> str:
    name, where = record.text("name"), _at(record.number("site"), info)
    if name == "memory":
        return f"the machine ran out of memory{where}; --ram gives it more"
    return (f"a call{where} failed because Baton's limit is "
            f"{record.number('value'):,} {LIMITS.get(name, name)}")


def lacking_call(snapshot: Snapshot, info: "DebugInfo") -> str | None:
    """Nothing if the call is not the user's doing."""
    stacks = [thread.stack for thread in snapshot.threads.values() if thread.stack]
    if not stacks:
        return None
    trace = info.backtrace(stacks[0])
    call = snapshot.opening.number("call")
    feature = next((name for name, calls in FEATURES.items() if call in calls), None)
    if not trace.places:
        return None
    if feature in ("files", None) and any(part in trace.inside for part in QUIET_FUNCTIONS):
        return None
    return (f"Baton lacks {feature or f'Linux call {call}'}, "
            f"so {trace.inside or 'the call'} at {trace.places[0]} fails")
