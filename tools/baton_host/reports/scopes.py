"""Names for what is on a stack, on the heap or in shared memory, from a function's variables."""

import functools
import re
from collections.abc import Iterator

from ..errors import BatonError
from ..program import source_text
from ..symbols.debug_info import DebugInfo
from ..symbols.dwarf import At, Dwarf, Entry, Tag
from ..symbols.elf import Cursor
from ..symbols.place import Place
from ..symbols.variables import ALIASES, RECORDS, members_of, path_within, size_of

# DWARF 5, sections 7.5.3, 7.5.4 and 7.7.1.
PARAMETER, BLOCK, FUNCTION, REFERENCE, TYPE_PARAMETER = 0x05, 0x0b, 0x2e, 0x10, 0x2f
LOW_PC, HIGH_PC = 0x11, 0x12
OP_FRAME_BASE = b"\x91"
FRAME_BASE = 16  # above the frame pointer: past the saved one and the return address

PATH = r"\w+(?:\[[^\]]*\]|(?:\.|->)\w+)*"
# What a line keeps its new block in: `p = malloc(`, `vector<int> v(` or `v.push_back(`.
CAST = r"(?:\(.*?\)|\w+_cast<.*?>\()?"
OWNER = re.compile(rf"({PATH})\s*=\s*{CAST}\s*(?:\w*alloc|new|mmap|shmat|fopen)\b|"
                   rf"\bvector<.*>\s*(\w+)|({PATH})\.(?:push_back|emplace_back|resize|reserve)\b")


@functools.lru_cache(maxsize=256)
def _source(place: Place | None) -> str:
    try:
        return source_text.read_text(place.path) if place else ""
    except BatonError:
        return ""


def line_at(place: Place | None) -> str:
    """Without its comment."""
    lines = _source(place).split("\n")[place.line - 1:place.line] if place else []
    return "".join(lines).partition("//")[0]


def _is_mapping(pointer: str, source: str, helper: str = "") -> bool:
    makers = "|".join(["mmap", "shmat", *filter(None, [re.escape(helper)])])
    return bool(pointer and re.search(
        rf"\b{re.escape(pointer)}\s*=\s*{CAST}\s*(?:{makers})\b", source))


def _without_subscripts(path: str) -> str:
    return re.sub(r"\[[^\]]*\]", "[]", path)


def _plain(type_: Entry | None) -> Entry | None:
    while type_ and type_.tag in (*ALIASES, REFERENCE):
        type_ = type_.type
    return type_


def _covers(scope: Entry, address: int) -> bool:
    start, size = scope.attributes.get(LOW_PC), scope.attributes.get(HIGH_PC)
    return isinstance(start, int) and isinstance(size, int) and start <= address < start + size


def _variables_in(scope: Entry, address: int) -> Iterator[Entry]:
    """Those that are in scope at the address come first, because two may share their place."""
    blocks = [child for child in scope.children if child.tag == BLOCK]
    for block in blocks:
        if _covers(block, address):
            yield from _variables_in(block, address)
    yield from (child for child in scope.children if child.tag in (Tag.VARIABLE, PARAMETER))
    for block in blocks:
        if not _covers(block, address):
            yield from _variables_in(block, address)


def _member(record: Entry | None, name: str) -> Entry | None:
    record = _plain(record)
    if record and record.tag == Tag.POINTER:
        record = _plain(record.type)
    members = members_of(record) if record else []
    return next((member for _, member in members if member.name == name), None)


def _element(type_: Entry | None) -> Entry | None:
    """The type of `x[0]`."""
    type_ = _plain(type_)
    if type_ and type_.tag in RECORDS and type_.name.startswith("vector<"):
        return next((child.type for child in type_.children if child.tag == TYPE_PARAMETER), None)
    return type_.type if type_ and type_.tag in (Tag.POINTER, Tag.ARRAY) else None


class Scopes(Dwarf):
    def __init__(self, info: DebugInfo) -> None:
        super().__init__(info.elf)
        self._debug_info = info
        self._entries_of = functools.cache(self._read_entries)
        self._function_at = functools.cache(self._find_function)

    def _read_entries(self, unit: int) -> list[Entry]:
        try:
            return list(self._read_unit(self._starts[unit], self._starts[unit + 1]).values())
        except (LookupError, ValueError):  # a flavour that --cflags chose
            return []

    def _find_function(self, site: int) -> Entry | None:
        if not self._debug_info.locate(site):
            return None
        return next((entry for unit in range(len(self._starts) - 1)
                     for entry in self._entries_of(unit)
                     if entry.tag == FUNCTION and _covers(entry, site - 1)), None)

    def local_name(self, site: int, offset: int) -> str | None:
        """`offset` is from the frame pointer of the function that `site` is in."""
        function = self._function_at(site)
        for variable in _variables_in(function, site - 1) if function else []:
            location = variable.attributes.get(At.LOCATION)
            if not isinstance(location, bytes) or not location.startswith(OP_FRAME_BASE):
                continue
            within = offset - FRAME_BASE - Cursor(location, 1).leb(signed=True)
            if variable.name and 0 <= within < size_of(variable.type):
                return variable.name + path_within(variable.type, within)
        return None

    def block_name(self, site: int, offset: int, size: int) -> str | None:
        """By way of the pointer that the allocating line keeps it in: `queue->count`, `row[2]`."""
        owner = self._owner_at(site)
        function = self._function_at(site) if owner else None
        element = _element(self._type_of(owner, function, site)) if function else None
        stride = size_of(element)
        source = _source(self._debug_info.locate(site))
        is_array = size > stride
        if _is_mapping(owner, source):  # which is often larger than what it is for
            is_array = offset >= stride or bool(
                re.search(rf"(?<![\w.>]){re.escape(owner)}\s*\[", source))
        elif stride and size % stride != 0:
            return None
        if stride == 0:
            return None
        path = path_within(element, offset % stride)
        if is_array:
            return f"{owner}[{offset // stride}]{path}"
        return f"{owner}->{path[1:]}" if path.startswith(".") else f"*{owner}"

    def shared_name(self, site: int, offset: int, helper: str = "") -> str | None:
        """By way of a line that uses it: `b->forks[2]` if `b->forks[i]` can be at this offset.

        `helper` is the function that mapped the memory.
        """
        place, function = self._debug_info.locate(site), self._function_at(site)
        if function is None:
            return None
        found = set()
        for expression in re.findall(PATH, line_at(place)):
            pointer, arrow, rest = expression.rpartition("->")
            if not arrow:
                pointer, bracket, rest = expression.partition("[")
                rest = bracket + rest
                if not _is_mapping(pointer, _source(place), helper):
                    continue
            element = _element(self._type_of(pointer, function, site))
            stride = size_of(element)
            if stride == 0 or arrow and offset >= stride:
                continue
            path = path_within(element, offset % stride)
            if not rest and not path and offset < stride:
                found.add(f"*{pointer}")
            path = path[1:] if arrow else f"[{offset // stride}]{path}"
            if _without_subscripts(path) == _without_subscripts(rest):
                found.add(pointer + arrow + path)
        return found.pop() if len(found) == 1 else None

    def _owner_at(self, site: int) -> str:
        owners = OWNER.findall(line_at(self._debug_info.locate(site)))
        return "".join(owners[0]) if len(owners) == 1 else ""

    def _type_of(self, expression: str, function: Entry, site: int) -> Entry | None:
        first, *steps = re.findall(r"\[[^\]]*\]|\w+", expression)
        unit = function
        while unit.parent:
            unit = unit.parent
        own = {variable.name: variable
               for variable in reversed(list(_variables_in(function, site - 1)))}
        found = own.get(first) or _member(own["this"].type if "this" in own else None, first) \
            or next((entry for entry in unit.children
                     if entry.tag == Tag.VARIABLE and entry.name == first), None)
        type_ = found.type if found else None
        for step in steps:
            if step.startswith("["):
                type_ = _element(type_)
            else:
                type_ = member.type if (member := _member(type_, step)) else None
        return type_
