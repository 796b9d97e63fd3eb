"""Names for objects that no variable holds, from the lines that made or used them.

A pipe is `fd` after `pipe(fd)`, and a semaphore in shared memory `b->done` after
`sem_init(&b->done, 1, 0)`.
"""

import functools
import re
from collections.abc import Sequence

from ..symbols.debug_info import DebugInfo
from ..symbols.place import Place
from .scopes import PATH, Scopes, line_at
from .snapshot import MEMBER_BITS, is_shared_key, is_unix_key, offset_in_memory


def _first_argument(functions: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{functions})\s*\(\s*(?:&\s*\(?\s*)?({PATH})\s*[,)]")


def _result(function: str) -> re.Pattern[str]:
    return re.compile(rf"({PATH})\s*=\s*(?:::)?{function}\s*\(")


MENTIONS = {
    "pipe": _first_argument("pipe2?"),
    "queue": _result("msgget"),
    "set": _result("semget"),
    "semaphore": _first_argument(r"sem_(?:init|\w*wait|post)"),
    "mutex": _first_argument(r"pthread_(?:mutex|spin)_\w+"),
    "rwlock": _first_argument(r"pthread_rwlock_\w+"),
    "condition": _first_argument(r"pthread_cond_\w+"),
    "barrier": _first_argument(r"pthread_barrier_\w+"),
}
SET_OF_ONE = re.compile(r"\bsemget\s*\((?:[^(),]|\([^()]*\))*,\s*1\s*,")

_scopes_of = functools.lru_cache(maxsize=16)(Scopes)


def mentioned(place: Place | None, kind: str) -> str:
    """Empty unless the line has exactly one such object."""
    found: set[str] = set(MENTIONS[kind].findall(line_at(place))) if kind in MENTIONS else set()
    return found.pop() if len(found) == 1 else ""


def is_set_of_one(place: Place | None) -> bool:
    return bool(SET_OF_ONE.search(line_at(place)))


def written_name(info: DebugInfo, key: int, kind: str, born: int, uses: Sequence[int]) -> str:
    """Empty if the source does not tell."""
    if is_unix_key(key):
        place = info.locate(born)
        if kind != "semaphore":
            return mentioned(place, kind)
        name = mentioned(place, "set")
        return name if not name or is_set_of_one(place) else f"{name}[{key & MEMBER_BITS}]"
    sites = (born, *uses)
    for site in sites if is_shared_key(key) else ():
        if exact := _scopes_of(info).shared_name(site, offset_in_memory(key)):
            return exact.removeprefix("*")  # calls take it by its pointer
    # A helper's parameter, such as `lock`, says less than its caller's `table->lock`.
    names = [name for site in sites if (name := mentioned(info.locate(site), kind))]
    return min(names, key=str.isidentifier, default="")
