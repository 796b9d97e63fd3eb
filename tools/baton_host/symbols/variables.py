"""Spells a part of a variable as its author would: `queue.lock`, `forks[2]`."""

import math
import re
from collections.abc import Iterator

from .dwarf import At, Entry, Tag

ALIASES = (Tag.TYPEDEF, Tag.CONST, Tag.VOLATILE, Tag.ATOMIC)
RECORDS = (Tag.STRUCT, Tag.CLASS, Tag.UNION)
LIBRARY_NAMESPACES = ("std", "__gnu_cxx", "baton")
CATALOGUE_NAMESPACE = "demo"  # baton::demo is part of the programs, not of the library
# C types whose insides are the library's business.
OPAQUE_TYPE = re.compile(r"(pthread_\w+_t|__gthread_\w+_t|sem_t|mtx_t|cnd_t|once_flag|baton_\w+)")


def library_of(entry: Entry) -> str | None:
    """The library namespace that the entry was declared in, if any."""
    outermost = entry.declaration
    while outermost.parent and outermost.parent.parent:
        if outermost.tag == Tag.NAMESPACE and outermost.name == CATALOGUE_NAMESPACE:
            return None
        outermost = outermost.parent.declaration
    is_library = outermost.tag == Tag.NAMESPACE and outermost.name in LIBRARY_NAMESPACES
    return outermost.name if is_library else None


def variable_name(variable: Entry) -> str:
    scope = variable.declaration.parent
    if scope and scope.tag in RECORDS and scope.name:
        return f"{scope.name}::{variable.name}"
    return variable.name


def _underlying(type_: Entry | None) -> Entry | None:
    """Without its typedefs and qualifiers; None if one of them is opaque."""
    while type_ and type_.tag in ALIASES:
        if OPAQUE_TYPE.fullmatch(type_.name):
            return None
        type_ = type_.type
    return type_


def size_of(type_: Entry | None) -> int:
    while type_ and type_.tag in ALIASES:
        type_ = type_.type
    if type_ and type_.tag == Tag.ARRAY:
        return math.prod(_dimensions(type_)) * size_of(type_.type)
    return (type_.number(At.BYTE_SIZE) or 0) if type_ else 0


def _dimensions(array: Entry) -> list[int]:
    return [bound.number(At.COUNT) or (bound.number(At.UPPER_BOUND) or 0) + 1
            for bound in array.children if bound.tag == Tag.SUBRANGE]


def members_of(record: Entry) -> list[tuple[int, Entry]]:
    """With their offsets, the largest first: an empty base class overlaps its neighbour."""
    members = [(member.number(At.MEMBER_LOCATION) or 0, member) for member in record.children
               if member.tag in (Tag.MEMBER, Tag.INHERITANCE)
               and (record.tag == Tag.UNION or member.number(At.MEMBER_LOCATION) is not None)]
    return sorted(members, key=lambda pair: (-size_of(pair[1].type), pair[1].tag != Tag.MEMBER))


def _is_private(record: Entry, member: Entry) -> bool:
    library = library_of(record)
    return library == "baton" or library is not None and member.name.startswith("_")


def path_within(type_: Entry | None, offset: int, in_private: bool = False) -> str:
    """What follows a variable's name to reach this offset.

    A library's private members are passed through without a word, because the user's own data
    may lie inside them, as in a std::array.
    """
    type_ = _underlying(type_)
    if type_ and type_.tag == Tag.ARRAY and (stride := size_of(type_.type)):
        if in_private and stride == 1:  # raw storage
            return ""
        index, rest = divmod(offset, stride)
        subscripts = ""
        for dimension in reversed(_dimensions(type_)[1:]):
            index, subscript = divmod(index, dimension)
            subscripts = f"[{subscript}]{subscripts}"
        return f"[{index}]{subscripts}{path_within(type_.type, rest)}"
    if type_ and type_.tag in RECORDS:
        for start, member in members_of(type_):
            if start <= offset < start + size_of(member.type):
                private = _is_private(type_, member)
                step = f".{member.name}" if member.name and not private else ""
                return step + path_within(member.type, offset - start, private)
    return ""


def library_parts(type_: Entry | None, offset: int = 0) -> Iterator[tuple[int, int]]:
    """The offset and size of each opaque part, such as a mutex, in a value of this type."""
    plain = _underlying(type_)
    if plain is None:
        if type_:
            yield offset, size_of(type_)
    elif plain.tag == Tag.ARRAY:
        parts, stride = list(library_parts(plain.type)), size_of(plain.type)
        for index in range(math.prod(_dimensions(plain)) if parts else 0):
            yield from ((offset + index * stride + start, size) for start, size in parts)
    elif plain.tag in RECORDS and members_of(plain):
        parts = [part for start, member in members_of(plain)
                 for part in library_parts(member.type, offset + start)]
        yield from parts or ([(offset, size_of(plain))] if library_of(plain) else [])
