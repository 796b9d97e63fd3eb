"""The variables of the program's own source files, from their debugging information.

Most of a C++ file's entries describe the library, so this reads only those that it needs.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from ..program.builder import PLAIN_FLAGS
from ..symbols.dwarf import FORM_IMPLICIT, OP_ADDRESS, At, Dwarf, Tag, Value
from ..symbols.elf import Cursor, Elf
from ..symbols.variables import ALIASES, RECORDS

# DWARF 5, sections 7.5.3, 7.5.4 and 7.7.1.
PARAMETER, BLOCK, INLINED, FUNCTION, RESTRICT = 0x05, 0x0b, 0x1d, 0x2e, 0x37
SCALARS = (0x04, Tag.POINTER, 0x10, 0x24, 0x42)  # also enumerations, references and base types
SIBLING, LOW_PC, PRODUCER, IS_DECLARATION = 0x01, 0x11, 0x25, 0x3c
OP_FRAME_BASE = b"\x91"
FRAME_BASE = 16  # above the frame pointer: past the saved one and the return address


class Variable(NamedTuple):
    start: int  # an address, or an offset from the frame pointer
    size: int  # or 0 if unknown
    is_array: bool
    has_scalars: bool  # it is one, or an array of them


class Node(NamedTuple):
    tag: int
    attributes: dict[int, Value]
    has_children: bool
    end: int  # where its first child begins, or else its sibling


class Declarations(Dwarf):
    def __init__(self, elf: Elf) -> None:
        super().__init__(elf)
        self.locals: dict[int, list[Variable]] = {}  # by function, for plainly compiled ones
        self.globals: list[Variable] = []
        self.is_all_plain = True
        self._node = functools.cache(self._read_node)
        has_begun = False
        for self._unit in self._starts[:-1]:
            try:
                root = self._open_unit()
                flags = str(root.attributes.get(PRODUCER)).split()
                if "-fsanitize=thread" not in flags:
                    if has_begun:  # the program's files are linked one after another
                        break
                    continue
                has_begun = True
                levels = {flag for flag in flags if flag.startswith("-O")}
                if levels == {"-O0"} and set(PLAIN_FLAGS) <= set(flags):
                    self._read_scope(root, None)
                    continue
            except (LookupError, ValueError):  # a flavour that --cflags chose
                self.locals = {}
            self.is_all_plain = False

    def _open_unit(self) -> Node:
        cursor = Cursor(self._info, self._unit + 4)
        version = cursor.fixed(2)
        cursor.take(2 if version >= 5 else 0)
        self._table = self._read_abbreviations(cursor.fixed(4))
        return self._node(cursor.position + (version < 5))

    def _read_node(self, position: int) -> Node:
        cursor = Cursor(self._info, position)
        tag, has_children, forms = self._table[cursor.leb()]
        attributes = {name: implicit if form == FORM_IMPLICIT
                      else self._read_value(cursor, form, self._unit)
                      for name, form, implicit in forms}
        return Node(tag, attributes, has_children, cursor.position)

    def _children(self, parent: Node) -> Iterator[Node]:
        position = parent.end
        while parent.has_children and self._info[position]:
            yield (child := self._node(position))
            position = self._after(child)

    def _after(self, node: Node) -> int:
        if isinstance(sibling := node.attributes.get(SIBLING), int):
            return sibling
        position = node.end
        while node.has_children and self._info[position]:
            position = self._after(self._node(position))
        return position + node.has_children

    def _read_scope(self, scope: Node, frame: list[Variable] | None) -> bool:
        """Returns whether it has a nested function, which can reach its variables unseen."""
        has_nested = False
        for node in self._children(scope):
            if node.tag in (Tag.VARIABLE, PARAMETER):
                self._read_variable(node, frame)
            elif node.tag in (BLOCK, INLINED):
                has_nested |= self._read_scope(node, frame)
            elif node.tag in RECORDS and frame is not None:  # such as a lambda's
                self._read_scope(node, frame)
            elif node.tag == FUNCTION and IS_DECLARATION not in node.attributes:
                has_nested = True
                own: list[Variable] = []
                address = node.attributes.get(LOW_PC)
                if not self._read_scope(node, own) and isinstance(address, int):
                    self.locals.setdefault(address, own)
        return has_nested

    def _read_variable(self, node: Node, frame: list[Variable] | None) -> None:
        location = node.attributes.get(At.LOCATION)
        if not isinstance(location, bytes):
            return
        rest = Cursor(location, 1)
        if location.startswith(OP_ADDRESS):
            start, variables = rest.fixed(8), self.globals
        elif location.startswith(OP_FRAME_BASE) and frame is not None:
            start, variables = rest.leb(signed=True) + FRAME_BASE, frame
        else:
            return
        if rest.position == len(location):
            variables.append(Variable(start, *self._shape(node)))

    def _shape(self, node: Node) -> tuple[int, bool, bool]:
        """Of a variable or a type; the last three members of a Variable."""
        size = node.attributes.get(At.BYTE_SIZE)
        if node.tag in (*SCALARS, *RECORDS):
            return size if isinstance(size, int) else 0, False, node.tag in SCALARS
        inner = next((node.attributes[link] for link in
                      (At.TYPE, At.ABSTRACT_ORIGIN, At.SPECIFICATION) if link in node.attributes),
                     None)
        if not isinstance(inner, int) or \
                node.tag not in (*ALIASES, RESTRICT, Tag.ARRAY, Tag.VARIABLE, PARAMETER):
            return 0, False, False
        total, is_array, has_scalars = self._shape(self._node(inner))
        if node.tag != Tag.ARRAY:
            return total, is_array, has_scalars
        for dimension in self._children(node):
            last = dimension.attributes.get(At.UPPER_BOUND)
            total *= last + 1 if isinstance(last, int) else 0
        return total, True, has_scalars
