"""The event log's records, as kernel/abi/events.h defines them."""

import struct
from typing import NamedTuple

RECORD = struct.Struct("<QQIIIIBBBxI")
TYPES = ("start", "exit", "run", "ready", "block", "wake", "acquire", "release", "down", "up",
         "signal", "create", "request", "claim", "unsafe", "spin", "output", "priority",
         "deadlocked", "victim", "kill", "handler", "exec")
KINDS = ("none", "mutex", "rwlock", "semaphore", "condition", "barrier", "futex", "pool",
         "channel", "thread", "process", "input", "pipe", "queue", "file", "child", "poll")
LOCK_MODES = {1: "write", 2: "read"}

# Why a wait ended: a `wake` event's value, which is a negated abi::Status.
TIMED_OUT, CANCELLED, KILLED, ROLLED_BACK, RETRY, DYING = 110, 125, 200, 201, 203, 204
INTERRUPTED, REMOVED = 4, 43


class Event(NamedTuple):
    time: int
    object: int
    thread: int
    other: int
    site: int
    value: int
    type: str
    kind: str
    cpu: int
    process: int


def parse(data: bytes) -> tuple[list[Event], int]:
    """The events in one frame, and how many of its records could not be read."""
    whole, rest = divmod(len(data), RECORD.size)
    events = [Event(time, key, thread, other, site, value, TYPES[type_], KINDS[kind], cpu, process)
              for time, key, thread, other, site, value, type_, kind, cpu, process
              in RECORD.iter_unpack(data[:whole * RECORD.size])
              if type_ < len(TYPES) and kind < len(KINDS)]
    return events, whole - len(events) + bool(rest)


def find_last_run(data: bytes) -> tuple[int, int] | None:
    """The thread of a frame's last `run` event, and the offset just after that event."""
    for index in reversed(range(len(data) // RECORD.size)):
        end = (index + 1) * RECORD.size
        for event in parse(data[end - RECORD.size:end])[0]:
            if event.type == "run":
                return event.thread, end
    return None
