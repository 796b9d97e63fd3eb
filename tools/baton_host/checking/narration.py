"""A replay's steps in words, with the program's own names."""

import os
import re
import struct
from collections import defaultdict
from typing import NamedTuple

from ..machine.protocol import Record, to_number
from ..reports.names import ObjectFacts, distinct_thread_names, object_names, thread_name
from ..reports.phrases import count, listed, signal_name
from ..reports.scopes import Scopes
from ..reports.snapshot import is_shared_key, offset_in_memory
from ..symbols.debug_info import DebugInfo
from ..symbols.place import Place
from .linux_steps import INTERRUPTED, is_on_plain_file, is_setting_up, kind_of, linux_text

# For each call: the kind of its object, and what the thread does when the call is done, when it
# has to wait, and when it fails.
CALLS = {
    "lock": ("mutex", "locks {}", "waits for {}", "tries {} and fails"),
    "write-lock": ("rwlock", "locks {} to write", "waits to write {}", "tries {} and fails"),
    "read-lock": ("rwlock", "locks {} to read", "waits to read {}", "tries {} and fails"),
    "unlock": ("mutex", "unlocks {}", "", ""),
    "down": ("semaphore", "takes {}", "waits on {}", "tries {} and fails"),
    "up": ("semaphore", "posts {}", "", "posts {}, which is full"),
    "value": ("semaphore", "looks at {}: {value}", "", ""),
    "wait": ("condition", "wakes from {}", "waits on {}", "stops waiting on {}"),
    "raw-sleep": ("condition", "wakes from {}", "sleeps on {}", "stops sleeping on {}"),
    "signal": ("condition", "signals {}{woken}", "", ""),
    "broadcast": ("condition", "broadcasts {}{woken}", "", ""),
    "barrier": ("barrier", "passes {}", "waits at {}", ""),
    "futex-wait": ("futex", "wakes from {}", "waits on {}", ""),
    "send": ("channel", "sends to {}", "waits to send to {}", "tries to send to {} and fails"),
    "receive": ("channel", "receives from {}", "waits to receive from {}", "finds {} empty"),
    "request": ("pool", "gets {}", "waits for {}", "asks for {} and fails"),
    "release": ("pool", "releases {}", "", ""),
    "initialize": ("mutex", "initializes {}", "", ""),
    "enter": ("section", "enters {}", "", ""),
    "enter-shared": ("section", "enters {}, shared", "", ""),
    "leave": ("section", "leaves {}", "", ""),
    "preemption-off": ("", "turns preemption off", "", ""),
    "preemption-on": ("", "turns preemption on", "", ""),
}
EVENTS = {"return": "returns", "end": "ends", "held-up": "is held up for 1,000 seconds",
          "killed": "is ended by a signal"}
MEMORY = ("read", "write", "update", "flush")
ADDRESSES = range(0x400000, 1 << 47)
RACER_SITE = 5  # among the items of a race's `first` and `second`
LONG_STORY = 30  # lines
SMALLEST_DOUBLE = 1 << 52  # as an integer


class Step(NamedTuple):
    position: int  # in the schedule
    thread: str  # empty for a remark that spans the columns
    action: str
    at: Place | None = None


def signed(record: Record, key: str) -> int:
    return to_number(record.fields.get(key, "0"))


class Names:
    """Of the threads, variables and objects that the checker's records mention."""

    def __init__(self, info: DebugInfo, actors: list[Record], given: dict[int, str]) -> None:
        self.info = info
        self._scopes = Scopes(info)
        self._blocks: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._shared: dict[int, str] = {}
        info.prepare(actor.number("born") for actor in actors)
        self.threads = distinct_thread_names(
            {actor.number("id"): thread_name(
                info, actor.number("number"), actor.number("start"), actor.number("born"),
                given.get(actor.number("id"), ""), actor.number("pid")) for actor in actors},
            {actor.number("id"): actor.number("number") for actor in actors})

    def thread(self, number: int) -> str:
        return self.threads.get(number, "a thread")

    def variable(self, record: Record) -> str | None:
        """None if it is none of the user's."""
        if name := self.info.object_name(record.number("key")):
            return name
        if "stack_of" in record.fields:
            return self._scopes.local_name(record.number("frame"), signed(record, "offset")) \
                or f"a variable on {self.thread(record.number('stack_of'))}'s stack"
        if place := self.info.locate(record.number("allocated")):
            return self._in_block(record, place)
        return None

    def enclosing(self, access: Record) -> str | None:
        """`job` for an access from `job.id` to `job.name[3]`; None if it has only one part."""
        span = access.number("size") - 1
        end = access.but(key=access.number("key") + span, offset=access.number("offset") + span)
        (first, mark, block), (last, _, _) = ((self.variable(byte) or "").partition(" (block")
                                              for byte in (access, end))
        paths = [re.split(r"(?=[.\[]|->)", name) for name in (first, last)]
        common = os.path.commonprefix(paths)
        if first == last or not common:
            return None
        is_pointer = "".join(paths[0][len(common):]).startswith("->")
        return "*" * is_pointer + "".join(common) + mark + block

    def _in_block(self, record: Record, place: Place) -> str:
        site, offset, size = map(record.number, ("allocated", "offset", "block"))
        name = self._scopes.block_name(site, offset, size)
        if name is None and is_shared_key(record.number("key")):
            if name := self._by_use(record, place.function):
                return name
        if name is None:
            name = f"byte {offset} of " * (size > record.number("size")) + f"the block from {place}"
        # The blocks from one line would all have one name.
        starts, start = self._blocks[site, size], record.number("key") - offset
        if start not in starts:
            starts.append(start)
        return name if start == starts[0] else f"{name} (block {starts.index(start) + 1})"

    def _by_use(self, record: Record, helper: str) -> str | None:
        """For shared memory that came from a helper, by a line that uses it."""
        key = record.number("key")
        racers = (record.items(which)[RACER_SITE:RACER_SITE + 1] for which in ("first", "second"))
        for site in (record.number("site"), *(to_number(each) for one in racers for each in one)):
            if name := self._scopes.shared_name(site, offset_in_memory(key), helper):
                return self._shared.setdefault(key, name)
        return self._shared.get(key)

    def value(self, number: int, size: int) -> str:
        if size == 8 and number in ADDRESSES and (name := self.info.object_name(number)):
            return f"&{name}"
        if size == 8 and abs(number) >= SMALLEST_DOUBLE:
            return f"{struct.unpack('d', struct.pack('q', number))[0]:g}"
        return "a pointer" if size == 8 and number in ADDRESSES and number % 8 == 0 else str(number)


def access_text(line: Record, names: Names) -> str:
    name = names.variable(line) or "a library variable"
    what, outcome = line.text("what"), line.text("outcome")
    value, before = (names.value(signed(line, key), line.number("size"))
                     for key in ("value", "before"))
    enclosing = names.enclosing(line) if what in ("read", "write") else None
    if enclosing or outcome == "long":
        return f"{what}s {enclosing or name}" + " (buffered)" * (outcome == "buffered")
    if what == "flush":
        return f"its store reaches {name}: {value}"
    if what == "update":
        return f"finds {name} is {value}" if value == before \
            else f"changes {name} from {before} to {value}"
    return f"{what}s {name}: {value}" + (" (buffered)" if outcome == "buffered" else "")


def worth_telling(lines: list[Record], races: list[Record], values_matter: bool) -> list[Record]:
    """Leaves out the plain accesses that race with nothing, and whatever explains nothing."""
    written = {line.number("key") for line in lines if line.text("what") in ("write", "update")}
    is_long = len(lines) > LONG_STORY
    racing = {race.number("key") for race in races}
    file_users = {line.number("thread") for line in lines if is_on_plain_file(line)}
    operated = {line.number("key") for line in lines if not is_setting_up(line)}

    def is_noise(line: Record) -> bool:
        key, size = line.number("key"), line.number("size")
        if is_setting_up(line):
            return key not in operated
        if is_on_plain_file(line):
            return len(file_users) < 2 or bool(races) or not values_matter
        is_racing = any(key <= byte < key + size for byte in racing)
        if line.text("what") not in MEMORY or line.number("point") or is_racing:
            return False
        is_dull_read = line.text("what") == "read" and (
            key not in written or is_long and not values_matter)
        return is_dull_read or bool(line.number("inlined"))

    return [line for line in lines if not is_noise(line)]


def steps_of(lines: list[Record], names: Names, opened_as: dict[int, str],
             born: dict[int, int]) -> list[Step]:
    """`opened_as` and `born` have what the kernel said of each key that it gave out."""
    info = names.info
    info.prepare(line.number(key) for line in lines for key in ("site", "allocated"))
    facts: dict[int, ObjectFacts] = {}
    has_forked = any(" of process " in name for name in names.threads.values())
    for line in lines:
        key, site = line.number("key"), line.number("site")
        kind = kind_of(line) or CALLS.get(line.text("what"), [""])[0]
        if kind and key not in facts:
            made = born.get(key, 0) if kind_of(line) else line.number("born")
            facts[key] = ObjectFacts(key, kind, made or site, opened_as.get(key, ""), (site,),
                                     has_forked)
    objects = object_names(info, facts)
    users: dict[int, set[tuple[int, int]]] = defaultdict(set)  # a handler counts apart
    for line in lines:
        if line.text("what") in MEMORY and info.locate(line.number("site")):
            users[line.number("key")].add((line.number("thread"), line.number("other")))

    steps: list[Step] = []
    for line in _with_copies_whole(lines, names):
        place, key = info.locate(line.number("site")), line.number("key")
        if line.word == "gap":
            skipped = count(line.number("lines"), "step")
            steps.append(Step(0, "", f"... at least {skipped} left out ..."))
            continue
        if line.text("what") in MEMORY:
            matters = len(users[key]) > 1 or line.number("point") and info.object_name(key)
            action = access_text(line, names) if matters and names.variable(line) else ""
        else:
            action = _call_text(line, objects.get(key) or info.object_name(key), names)
        if action and place:
            steps.append(Step(line.number("step"), names.thread(line.number("thread")), action,
                              place))
    return _with_pools_together(steps)


def _with_copies_whole(lines: list[Record], names: Names) -> list[Record]:
    """The compiler may copy a structure a word at a time, whatever its members are."""
    def statement(line: Record) -> object:
        return line.number("thread"), line.text("what"), names.info.locate(line.number("site"))

    merged: list[Record] = []
    for line in lines:
        last = merged[-1] if merged else None
        if last and line.text("what") in ("read", "write") and statement(last) == statement(line) \
                and last.number("key") + last.number("size") == line.number("key") \
                and (names.enclosing(last) or names.enclosing(line)):
            merged[-1] = last.but(size=last.number("size") + line.number("size"))
        else:
            merged.append(line)
    return merged


def _call_text(line: Record, name: str | None, names: Names) -> str:
    what, outcome, value = line.text("what"), line.text("outcome"), signed(line, "value")
    if what == "linux":
        return linux_text(line, name)
    if outcome == "interrupted":
        return INTERRUPTED
    if what == "handler":
        return f"runs its handler for {signal_name(value)}"
    if what == "pause":
        return "waits for a signal" if outcome == "waits" else ""
    if what == "spins":
        return f"spins on {name}" if name else "spins"
    if what == "free":
        return f"frees {names.variable(line) or 'a block'}"
    if what in EVENTS:
        return EVENTS[what]
    if what == "cancel":
        return f"cancels {names.thread(line.number('key'))}"
    if what == "exit":
        return f"exits with status {value}" if value else ""
    if what == "join" and outcome in ("expires", "fails"):
        return f"gives up joining {names.thread(line.number('key'))}"
    if what not in CALLS:
        return ""
    if outcome in ("expires", "spurious"):
        return f"times out on {name}" if outcome == "expires" else f"wakes from {name}, unsignalled"
    _, done, waits, fails = CALLS[what]
    return {"done": done, "waits": waits}.get(outcome, fails).format(
        name, value=value, woken="" if value else ", but nobody waits")


def _with_pools_together(steps: list[Step]) -> list[Step]:
    """A call that names several pools comes as one line for each."""
    merged: list[Step] = []
    objects: list[str] = []
    for step in steps:
        verb = next((verb for verb in ("gets ", "releases ", "waits for ")
                     if step.action.startswith(verb)), None)
        last = merged[-1] if merged else None
        if verb and last and last._replace(action="") == step._replace(action="") \
                and last.action.startswith(verb):
            objects.append(step.action.removeprefix(verb))
            merged[-1] = last._replace(action=verb + listed(objects))
        else:
            objects = [step.action.removeprefix(verb or "")]
            merged.append(step)
    return merged
