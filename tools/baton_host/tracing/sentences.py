"""Each step in one sentence, for someone who met these words last week."""

from ..reports.names import noun
from ..reports.phrases import count, signal_name
from . import events
from .history import Step

PLAIN = {
    "create thread": "{who} creates {other}",
    "fork": "{who} forks process {value}",
    "exec": "{who} calls exec: its process starts anew as {text}",
    "kill": "{who} sends {signal} to {text}",
    "raise": "{who} raises {signal} in its own process",
    "tell of end": "{who} has ended, so {signal} goes to {text}",
    "signal comes": "{signal} comes to {text}",
    "handler": "{who} runs its handler for {signal}",
    "control-c": "Ctrl-C is pressed",
    "set": "{who} sets {what} to {value}",
    "exit": "{who} ends",
    "priority": "{who} now has priority {value}",
    "spin": "{who} spins on {what}: it keeps its CPU while it waits",
    "sleep": "{who} goes to sleep",
    "pause": "{who} pauses until a signal comes",
    "input": "{who} waits for input",
    "held back": "{who} blocks until the Banker can safely grant its request",
    "unsafe claim": "The Banker refuses the claim of {who}: it would be unsafe",
    "victim": "Baton chooses {who} as the victim, to end the deadlock",
    "note": "{who} {text}",
}
BLOCKS = {
    "semaphore": "{who} blocks on {what}, whose value is 0",
    "mutex": "{who} blocks: it wants {what}, which is not free",
    "rwlock": "{who} blocks: it wants {what}, and must wait its turn",
    "pool": "{who} blocks: too few units of {what} are free",
    "barrier": "{who} waits at {what} for the others",
    "thread": "{who} waits for {what} to end",
    "process": "{who} waits for {what} to end",
    "child": "{who} waits for one of its children to end",
    "file": "{who} blocks: another's lock on {what} is in its way",
    "poll": "{who} waits for one of its descriptors to be ready",
}
WAKES = {
    events.RETRY: "{who} wakes {other}, which may try again to take {what}",
    events.CANCELLED: "{who} cancels {other}, which stops waiting",
    events.KILLED: "{other} is woken, to be ended",
    events.ROLLED_BACK: "{other} is woken, to return to its checkpoint",
    events.DYING: "{other} is woken, because its process ends",
    events.INTERRUPTED: "{other} is woken by a signal",
    events.REMOVED: "{who} removes {what}, which wakes {other}",
}
# What a lane shows below the activity.
MARKS = {"fork": "forks process {value}", "exec": "calls exec", "kill": "sends {signal}",
         "raise": "raises {signal}", "signal comes": "gets {signal}", "handler": "handles {signal}"}
ITEMS = {"pipe": "byte", "queue": "message"}
MAX_QUOTED = 60


def sentence(step: Step, who: str, what: str, other: str) -> str:
    return _pattern(step).format(who=who, what=what, other=other, value=step.value,
                                 signal=signal_name(step.value),
                                 text=_quoted(step.text) if step.verb == "output" else step.text)


def mark(step: Step) -> str:
    return MARKS.get(step.verb, "").format(value=step.value, text=step.text,
                                           signal=signal_name(step.value))


def _quoted(text: str) -> str:
    text = " ".join(text.split())
    if not text:
        return "white space"
    return f"“{text if len(text) <= MAX_QUOTED else text[:MAX_QUOTED] + '…'}”"


def _pattern(step: Step) -> str:
    kind = step.object.kind if step.object else ""
    units = f"{step.value} of {{what}}" if kind == "pool" else "{what}"
    match step.verb:
        case "begin" | "run":
            start = "{who} " + ("starts" if step.verb == "begin" else "runs") + " on CPU {value}"
            if step.other is None:
                return start
            return start + (", as {other} yields" if step.text else "; {other} is preempted")
        case "block":
            limit = ", with a time limit" if step.value else ""
            return _block(kind, step.text) + limit
        case "wake":
            waited = {"": "", "thread": ", which waited for it to end",
                      "child": ", which waited for a child"}
            return WAKES.get(step.value, "{who} wakes {other}"
                             + waited.get(kind, ", which waited on {what}"))
        case "wake up" if kind and step.value == events.TIMED_OUT:
            return "{who} gives up on {what}: its time limit has passed"
        case "wake up" if step.value == events.INTERRUPTED:
            return "{who} is woken by a signal"
        case "wake up":
            return "{who} wakes up"
        case "signal":
            return _signal(kind, step.value)
        case "create":
            return _creation(kind, step.value)
        case "acquire" if kind == "pool":
            return "{who} gets " + units
        case "acquire":
            return "{who} locks {what}" + (" to {text}" if step.text else "")
        case "release":
            return "{who} releases " + units if kind == "pool" else "{who} unlocks {what}"
        case "down" if kind == "channel":
            return "{who} receives from {what}"
        case "up" if kind == "channel":
            return f"{{what}} now has {count(step.value, 'message')} waiting"
        case "down" | "up" if kind in ITEMS:
            return _transfer(step, kind)
        case "down":
            units = "a unit" if step.text == "1" else "{text} units"
            return "{who} takes " + units + " of {what}, which leaves {value}"
        case "up" if step.text != "1":
            return "{who} adds {text} to {what}, whose value becomes {value}"
        case "up" if step.value == 0:
            return "{who} posts {what}; the unit goes straight to the first in its queue"
        case "up":
            return "{who} posts {what}, whose value becomes {value}"
        case "request":
            return "{who} requests " + units if step.value else "{who} no longer requests {what}"
        case "claim":
            return "{who} claims that it may need " + (units if step.value else "none of {what}")
        case "unsafe":
            return ("The Banker holds {who} back: if it got what it requests, "
                    f"{count(step.value, 'thread')} might never finish")
        case "output":
            return "{who} prints {text}" + (" on standard error" if step.value == 2 else "")
    return PLAIN[step.verb]


def _block(kind: str, value: str) -> str:
    if kind == "pipe" and not value:
        return "{who} waits for the other end of {what}"
    if kind in ITEMS and value:
        contents = "is empty" if value == "0" else f"holds {count(int(value), ITEMS[kind])}"
        return "{who} blocks on {what}, which " + contents
    if kind == "semaphore" and value:
        return "{who} blocks on {what}, whose value is {text}"
    return BLOCKS.get(kind, "{who} waits on {what}")


def _transfer(step: Step, kind: str) -> str:
    deed = {("pipe", "up"): "writes {} to", ("pipe", "down"): "reads {} from",
            ("queue", "up"): "sends {} to", ("queue", "down"): "receives {} from"}[kind, step.verb]
    rest = f"now holds {step.value:,}" if step.value else "is now empty"
    return f"{{who}} {deed.format(count(int(step.text), ITEMS[kind]))} {{what}}, which {rest}"


def _signal(kind: str, woken: int) -> str:
    if kind == "channel":
        return "{who} sends to {what}"
    if woken:
        return f"{{who}} has signalled {{what}}, and woke {count(woken, 'thread')}"
    return "{who} signals {what}, but nobody is waiting, so nothing happens"


def _creation(kind: str, value: int) -> str:
    size = {"semaphore": f" with the value {value}", "pool": f" of {count(value, 'unit')}",
            "barrier": f" for {count(value, 'thread')}",
            "channel": f" with room for {count(value, 'message')}"}
    return f"{{who}} sets up {{what}}, a {noun(kind)}{size.get(kind, '')}"
