"""Reads the tree of variables and types in .debug_info: DWARF 4 and 5, one unit at a time."""

import bisect
from enum import IntEnum

from .elf import Cursor, Elf


class Tag(IntEnum):
    ARRAY = 0x01
    CLASS = 0x02
    MEMBER = 0x0d
    POINTER = 0x0f
    STRUCT = 0x13
    TYPEDEF = 0x16
    UNION = 0x17
    INHERITANCE = 0x1c
    SUBRANGE = 0x21
    CONST = 0x26
    VARIABLE = 0x34
    VOLATILE = 0x35
    NAMESPACE = 0x39
    ATOMIC = 0x47


class At(IntEnum):
    LOCATION = 0x02
    NAME = 0x03
    BYTE_SIZE = 0x0b
    UPPER_BOUND = 0x2f
    ABSTRACT_ORIGIN = 0x31
    COUNT = 0x37
    MEMBER_LOCATION = 0x38
    SPECIFICATION = 0x47
    TYPE = 0x49


# How attribute values are stored (DWARF 5, section 7.5.6). The numbers are sizes in bytes.
FIXED_FORMS = {0x01: 8, 0x05: 2, 0x06: 4, 0x07: 8, 0x0b: 1, 0x0c: 1, 0x10: 4, 0x17: 4, 0x19: 0,
               0x1e: 16, 0x20: 8, 0x25: 1, 0x26: 2, 0x27: 3, 0x28: 4, 0x29: 1, 0x2a: 2, 0x2b: 3,
               0x2c: 4}
REFERENCE_FORMS = {0x11: 1, 0x12: 2, 0x13: 4, 0x14: 8}
BLOCK_FORMS = {0x03: 2, 0x04: 4, 0x0a: 1}
LEB_FORMS = (0x0f, 0x1a, 0x1b, 0x22, 0x23)
LEB_BLOCK_FORMS = (0x09, 0x18)
STRING_TABLE_FORMS = {0x0e: ".debug_str", 0x1f: ".debug_line_str"}
FORM_STRING, FORM_SIGNED, FORM_IMPLICIT = 0x08, 0x0d, 0x21
OP_ADDRESS = b"\x03"

Value = int | str | bytes
Abbreviation = tuple[int, bool, list[tuple[int, int, int]]]  # tag, has children, attributes


class Entry:
    def __init__(self, tag: int, parent: "Entry | None", unit: dict[int, "Entry"]) -> None:
        self.tag = tag
        self.parent = parent
        self.children: list[Entry] = []
        self.attributes: dict[int, Value] = {}
        self._unit = unit

    def number(self, attribute: At) -> int | None:
        value = self.attributes.get(attribute)
        return value if isinstance(value, int) else None

    def _follow(self, attribute: At) -> "Entry | None":
        return self._unit.get(self.number(attribute) or -1)

    @property
    def declaration(self) -> "Entry":
        """Where the name is, for a definition that stands apart from its declaration."""
        earlier = self._follow(At.SPECIFICATION) or self._follow(At.ABSTRACT_ORIGIN)
        return earlier.declaration if earlier else self

    @property
    def name(self) -> str:
        name = self.declaration.attributes.get(At.NAME)
        return name if isinstance(name, str) else ""

    @property
    def type(self) -> "Entry | None":
        return self._follow(At.TYPE) or self.declaration._follow(At.TYPE)


class Dwarf:
    def __init__(self, elf: Elf) -> None:
        self._info = elf.section(".debug_info").data
        self._abbreviations = elf.section(".debug_abbrev").data
        self._strings = {form: elf.section(name).data for form, name in STRING_TABLE_FORMS.items()}
        self._variables: dict[int, dict[bytes, Entry]] = {}
        self._starts = [0]
        while (start := self._starts[-1]) < len(self._info):
            self._starts.append(start + 4 + Cursor(self._info, start).fixed(4))

    def variable_at(self, address: int) -> Entry | None:
        """The variable that begins exactly there."""
        # Searching for its location's bytes saves reading the units that cannot describe it.
        location = OP_ADDRESS + address.to_bytes(8, "little")
        found = -1
        while (found := self._info.find(location, found + 1)) >= 0:
            index = bisect.bisect_right(self._starts, found) - 1
            if index not in self._variables:
                self._variables[index] = self._variables_of(index)
            if location in self._variables[index]:
                return self._variables[index][location]
        return None

    def _variables_of(self, index: int) -> dict[bytes, Entry]:
        try:
            entries = self._read_unit(self._starts[index], self._starts[index + 1])
        except (LookupError, ValueError):  # a flavour that --cflags chose; symbols still give names
            return {}
        return {location: entry for entry in entries.values() if entry.tag == Tag.VARIABLE
                and isinstance(location := entry.attributes.get(At.LOCATION), bytes)}

    def _read_unit(self, start: int, end: int) -> dict[int, Entry]:
        cursor = Cursor(self._info, start + 4)
        version = cursor.fixed(2)
        cursor.take(2 if version >= 5 else 0)  # the unit's type and the size of an address
        abbreviations = self._read_abbreviations(cursor.fixed(4))
        cursor.take(0 if version >= 5 else 1)
        unit: dict[int, Entry] = {}
        parent: Entry | None = None
        while cursor.position < end:
            position, code = cursor.position, cursor.leb()
            if code == 0:
                parent = parent.parent if parent else None
                continue
            tag, has_children, attributes = abbreviations[code]
            entry = unit[position] = Entry(tag, parent, unit)
            for attribute, form, implicit in attributes:
                entry.attributes[attribute] = (implicit if form == FORM_IMPLICIT
                                               else self._read_value(cursor, form, start))
            if parent:
                parent.children.append(entry)
            if has_children:
                parent = entry
        return unit

    def _read_abbreviations(self, position: int) -> dict[int, Abbreviation]:
        cursor, table = Cursor(self._abbreviations, position), {}
        while code := cursor.leb():
            tag, has_children, attributes = cursor.leb(), bool(cursor.fixed(1)), []
            while (pair := (cursor.leb(), cursor.leb())) != (0, 0):
                implicit = cursor.leb(signed=True) if pair[1] == FORM_IMPLICIT else 0
                attributes.append((*pair, implicit))
            table[code] = (tag, has_children, attributes)
        return table

    def _read_value(self, cursor: Cursor, form: int, unit_start: int) -> Value:
        if form in FIXED_FORMS:
            return cursor.fixed(FIXED_FORMS[form])
        if form in REFERENCE_FORMS:
            return unit_start + cursor.fixed(REFERENCE_FORMS[form])
        if form in self._strings:
            return Cursor(self._strings[form], cursor.fixed(4)).string()
        if form == FORM_STRING:
            return cursor.string()
        if form == FORM_SIGNED or form in LEB_FORMS:
            return cursor.leb(signed=form == FORM_SIGNED)
        if form in LEB_BLOCK_FORMS:
            return cursor.take(cursor.leb())
        return cursor.take(cursor.fixed(BLOCK_FORMS[form]))
