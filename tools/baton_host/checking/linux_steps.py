"""Linux's calls for processes, pipes, queues and signals, as steps in words."""

import errno

from ..machine.protocol import Record
from ..reports.phrases import count, signal_name
from ..reports.snapshot import is_unix_key, process_id

# By their numbers on x86-64. The rest explain nothing.
CALLS = {number: call for call, numbers in {
    "read": (0, 17, 19), "write": (1, 18, 20), "open": (2, 257), "close": (3,),
    "fork": (56, 57), "wait": (61, 247), "exit": (231,),
    "semop": (65, 220), "semctl": (66,), "lock": (72, 73),
    "send": (69, 242), "receive": (70, 243), "msgctl": (71,), "poll": (7, 23, 270, 271),
    "kill": (62, 129, 200, 234, 297), "alarm": (37,), "timer": (38,),
    "pause": (34, 130), "sigwait": (128,),
}.items() for number in numbers}
WAITID = 247
# As abi::Sort in kernel/abi/keys.h.
KINDS = ("pipe", "semaphore", "queue", "queue", "file")
INTERRUPTED = "is interrupted by a signal"

# What the thread does when the call is done, when it has to wait, and when it only tried.
PHRASES = {
    "read": ("reads {bytes} from {}", "waits to read {}", "finds {} empty"),
    "write": ("writes {bytes} to {}", "waits to write to {}", "finds {} full"),
    "open": ("opens {}", "waits to open {}", ""),
    "take": ("takes {}", "waits on {}", "tries {} and fails"),
    "post": ("posts {}", "", ""),
    "zero": ("finds {} is 0", "waits for {} to be 0", "finds {} is not 0"),
    "lock": ("locks {}", "waits for {}", "tries {} and fails"),
    "unlock": ("unlocks {}", "", ""),
    "send": ("sends to {}", "waits to send to {}", "finds {} full"),
    "receive": ("receives from {}", "waits to receive from {}", "finds nothing in {}"),
}


def kind_of(line: Record) -> str:
    """Of the object that the call was about; empty if there is none."""
    key = line.number("key")
    sort = key >> 28 & 0xf
    is_known = line.text("what") == "linux" and is_unix_key(key) and sort < len(KINDS)
    return KINDS[sort] if is_known else ""


def is_on_plain_file(line: Record) -> bool:
    return (line.text("what") == "linux" and not line.number("key")
            and CALLS.get(line.number("call")) in ("read", "write"))


def is_setting_up(line: Record) -> bool:
    return (line.text("what") == "linux" and CALLS.get(line.number("call")) == "semctl"
            and line.number("before") > 0)


def linux_text(line: Record, name: str | None) -> str:
    """`name` is the object's. Empty for a call that is not worth a step."""
    call, outcome = CALLS.get(line.number("call"), ""), line.text("outcome")
    if outcome == "interrupted":
        return INTERRUPTED
    if is_on_plain_file(line):
        name = "a file"
    if call in ("fork", "wait", "exit"):
        return _family_text(line, call)
    if call in ("kill", "alarm", "timer", "pause", "sigwait"):
        return _signal_text(line, call)
    if call == "poll":
        return {"waits": "waits for its descriptors", "expires": "times out"}.get(outcome, "")
    return _object_text(line, call, name) if name else ""


def _family_text(line: Record, call: str) -> str:
    outcome, other = line.text("outcome"), line.number("other")
    if outcome == "done" and line.number("call") != WAITID:
        other = process_id(line.number("value"))
    if call == "exit":
        status = line.number("before")
        return f"exits with status {status}" if status else "exits"
    if call == "fork":
        return f"forks process {other}" if outcome == "done" else "fails to fork"
    if outcome == "waits":
        return f"waits for process {other}" if other else "waits for a child"
    if outcome != "done":
        return ""
    return f"reaps process {other}" if other else "finds no child to reap"


def _signal_text(line: Record, call: str) -> str:
    outcome, detail, other = line.text("outcome"), line.number("before"), line.number("other")
    if outcome == "waits" and call in ("pause", "sigwait"):  # a fatal kill has no result either
        return "waits for a signal"
    if outcome == "expires":
        return "times out"
    if outcome == "fails" or call == "pause":
        return ""
    if call == "sigwait":
        return f"takes {signal_name(line.number('value'))}"
    if call == "kill":
        whom = f"process {other}" if other else "a group"
        return f"sends {signal_name(detail)} to {whom}" if detail else ""
    if not detail:
        return "cancels its alarm"
    return f"sets an alarm for {count(detail, 'second')}" if call == "alarm" else "sets a timer"


def _object_text(line: Record, call: str, name: str) -> str:
    outcome, result, detail = line.text("outcome"), line.number("value"), line.number("before")
    if outcome == "expires":
        return f"times out on {name}"
    if result == -errno.EPIPE:
        return f"writes to {name}, which has no reader"
    if result == -errno.EIDRM:
        return f"finds {name} removed"
    if call == "close":
        return f"closes the {'write' if detail else 'read'} end of {name}"
    if call == "msgctl":
        return f"removes {name}"
    if call == "semctl":
        if detail < 0:
            return f"removes {name.removesuffix('[0]')}"
        return f"sets {name} to {detail}" if detail else ""
    if call == "read" and outcome == "done" and result == 0:
        return f"finds the end of {name}"
    if call == "semop":
        call = "take" if detail < 0 else "post" if detail else "zero"
        if (operations := line.number("other")) > 1:
            name += f" (1 of {operations} operations)"
    elif call == "lock" and detail > 0:
        call = "unlock"
    done, waits, tries = PHRASES.get(call, ("", "", ""))
    failure = tries if result in (-errno.EAGAIN, -errno.ENOMSG) else ""
    return {"done": done, "waits": waits}.get(outcome, failure).format(
        name, bytes=count(result, "byte"))
