"""Names for threads and objects that the program's author will recognize."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeVar

from ..errors import BatonError
from ..machine.protocol import FIRST_ADDRESS_KEY, FIRST_PROCESS
from ..program import source_text
from ..symbols.debug_info import DebugInfo
from ..symbols.place import Place
from .snapshot import MEMBER_BITS, is_shared_key, is_unix_key
from .written_names import written_name

K = TypeVar("K", bound=Hashable)

ANONYMOUS = ("thread", "lambda")
NOUNS = {"rwlock": "readers-writer lock", "condition": "condition variable", "futex": "wait queue",
         "none": "synchronization object", "queue": "message queue", "child": "a child",
         "poll": "its descriptors"}
MAX_STATEMENT_LINES = 200
# The first argument in `std::thread t(work, 1)`, `pool.emplace_back([&] {` and the like.
THREAD_START = re.compile(
    r"(?:\b(?:j?thread|async)\b(?:\s+(?P<variable>\w+))?|\bemplace_back|thread>)\s*[({]\s*"
    r"(?:[\w:]*launch::[^,]+,\s*)?(?![\w:]*launch::)"
    r"(?:(?P<lambda>\[)|&?(?P<function>[\w:]+)\s*[,)}])")


class ObjectFacts(NamedTuple):
    address: int
    kind: str
    born: int = 0
    name: str = ""  # the one that it was opened by
    uses: tuple[int, ...] = ()  # sites
    is_copied: bool = False  # by fork


def thread_name(info: DebugInfo, number: int, start: int, born: int = 0, name: str = "",
                pid: int = FIRST_PROCESS) -> str:
    if not name and number == 0:
        name = "main"
    elif not name:
        function = info.function_at(start)
        if function in (None, "lambda"):
            function = _started_function(info.locate(born)) or function
        name = f"{function or 'thread'}#{number}"
    return name if pid == FIRST_PROCESS else f"{name} of process {pid}"


def is_anonymous(name: str) -> bool:
    return name.partition("#")[0] in ANONYMOUS


@functools.cache
def _started_function(place: Place | None) -> str | None:
    """std::thread hides its function from the kernel, but the line that made it names it."""
    match = THREAD_START.search(_statement_at(place)) if place else None
    if match is None:
        return None
    return match["function"] or match["variable"] or "lambda"


def _statement_at(place: Place) -> str:
    """A call that spans lines is placed on its first or its last, so look both ways."""
    try:
        lines = source_text.read_text(place.path).split("\n")
    except BatonError:
        return ""
    text = ""
    for line in reversed(lines[max(place.line - MAX_STATEMENT_LINES, 0):place.line]):
        text = f"{line.partition('//')[0]}\n{text}"
        if text.count("(") >= text.count(")") and (
                text.count("{") >= text.count("}") or THREAD_START.search(line)):
            break
    return text + "".join(lines[place.line:place.line + 1] if text.endswith("(\n") else [])


def distinct_thread_names(names: Mapping[K, str], numbers: Mapping[K, int]) -> dict[K, str]:
    """Threads that gave themselves the same name get their numbers too."""
    uses = Counter(names.values())
    return {key: name if uses[name] == 1 else f"{name}#{numbers[key]}"
            for key, name in names.items()}


def object_names(info: DebugInfo, objects: Mapping[K, ObjectFacts]) -> dict[K, str]:
    """A different name for each. Those that would share one get letters, in order of address."""
    info.prepare(site for facts in objects.values() for site in (facts.born, *facts.uses))
    groups: dict[tuple[str, str], list[K]] = defaultdict(list)
    for key, facts in sorted(objects.items(), key=lambda item: item[1]):
        groups[_name_and_origin(info, facts)].append(key)
    names = {}
    for (name, origin), keys in groups.items():
        kinds = {objects[key].kind for key in keys}
        for index, key in enumerate(keys):
            # To the Banker a mutex is also a pool of one unit.
            if len(keys) == 1 or len(keys) == 2 and kinds == {"mutex", "pool"}:
                mark = ""
            elif len(kinds) == len(keys):  # the parts of one monitor, say
                mark = f" ({noun(objects[key].kind)})"
            else:
                mark = f" {_letters(index)}"
            names[key] = name + mark + origin
    return names


def noun(kind: str) -> str:
    return NOUNS.get(kind, kind)


def _name_and_origin(info: DebugInfo, facts: ObjectFacts) -> tuple[str, str]:
    name = facts.name or facts.address >= FIRST_ADDRESS_KEY and info.object_name(facts.address)
    if not name and (facts.is_copied or is_shared_key(facts.address)):
        name = written_name(info, facts.address, facts.kind, facts.born, facts.uses)
    if name:
        return name, ""
    place = info.locate(facts.born)
    if facts.kind == "semaphore" and is_unix_key(facts.address):
        return f"semaphore {facts.address & MEMBER_BITS} of set", f" from {place}" if place else ""
    return (noun(facts.kind), f" from {place}") if place else (f"a {noun(facts.kind)}", "")


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
