"""The one-line notes about what is no finding, such as a limit that was reached."""

from typing import TYPE_CHECKING

from ..machine.protocol import Record
from .snapshot import Snapshot, Thread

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
    "descriptors": "open descriptors in a process",
    "open-files": "open files in the machine",
    "files": "files and folders in use",
    "file-size": "bytes in a file",
    "file-locks": "locks on a file",
    "pipes": "pipes",
    "shared-memories": "pieces of shared memory",
    "ipc-objects": "semaphore sets, message queues or shared segments",
    "set-size": "semaphores in a set",
    "queue-bytes": "bytes in a message queue",
    "queued-signals": "pending signals in a process",
    "path": "bytes in a path",
    "arguments": "bytes of arguments and environment for exec",
}
HOW_TO_SHARE = {
    "semaphore": "give sem_init 1 as its second argument",
    "mutex": "use pthread_mutexattr_setpshared",
    "condition": "use pthread_condattr_setpshared",
    "rwlock": "use pthread_rwlockattr_setpshared",
    "barrier": "use pthread_barrierattr_setpshared",
}
MAX_PLACES = 4


def _at(site: int, info: "DebugInfo") -> str:
    place = info.locate(site)
    return f" at {place}" if place else ""


def limit(record: Record, info: "DebugInfo") -> str:
    name, where = record.text("name"), _at(record.number("site"), info)
    if name == "memory":
        return f"the machine ran out of memory{where}; --ram gives it more"
    return (f"a call{where} failed because Baton's limit is "
            f"{record.number('value'):,} {LIMITS.get(name, name)}")


def unshared(record: Record, info: "DebugInfo") -> str:
    kind, born = record.text("kind"), info.locate(record.number("born"))
    what = f"the {kind} from {born}" if born else f"a {kind}"
    return (f"a second process uses {what}{_at(record.number('site'), info)}, but it was not made "
            f"process-shared, so on Linux it can hang; {HOW_TO_SHARE.get(kind, 'share it')}")


def idle(snapshot: Snapshot, info: "DebugInfo") -> str:
    places = sorted({place for thread in snapshot.threads.values()
                     if thread.stuck and (place := _place_of(thread, info))})
    where = f" at {', '.join(places[:MAX_PLACES])}" if places else ""
    if snapshot.cause == "started":
        return f"the program has ended, and what --start began only waited{where}, so it was ended"
    return f"the program only waits for a signal{where}; Ctrl-C sends it SIGINT"


def _place_of(thread: Thread, info: "DebugInfo") -> str:
    places = info.backtrace(thread.stack).places if thread.stack else []
    place = info.locate(thread.site) or next(iter(places), None)
    return str(place) if place else ""
