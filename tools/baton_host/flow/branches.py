"""Where control can go from an instruction: jumps, switch tables, and exceptions."""

import re
import struct

from ..symbols.elf import Cursor
from ..symbols.unwind import INDEX_HEADER_BYTES
from .image import Function, Image
from .listing import Instruction, Memory

FAILS = re.compile(r"abort|__assert(_perror)?_fail|__stack_chk_fail|v?errx?|_ZSt9terminatev|"
                   r"_ZSt\d+__(throw|glibcxx_assert)_.*|__cxa_(throw_bad|bad|call)_.*")
THROWS = re.compile(r"__cxa_(re)?throw|_Unwind_Resume|_ZSt17rethrow_exception.*")
EXITS = re.compile(r"(quick_|_)?exit|_Exit")
LEAVES = re.compile(r"(pthread|thrd)_exit|_*(sig)?longjmp|__pthread_unwind_next")
NEVER_RETURNS = re.compile("|".join(each.pattern for each in (FAILS, THROWS, EXITS, LEAVES)))
# How a pointer is stored (the Linux Standard Base's "DWARF Exception Header Encoding").
LEB, ABSOLUTE, RELATIVE, OMITTED = 0x01, 0x03, 0x1b, 0xff


class NotUnderstood(Exception):
    """A function has something that the analysis can't follow."""


def switch_targets(image: Image, function: Function) -> dict[int, list[int]]:
    """For each indirect jump that goes through a table, by its address."""
    tables = {}
    for before, jump in zip(function.instructions, function.instructions[1:]):
        if jump.name == "jmp" and jump.target is None:
            is_loaded = before.name == "mov" and before.operands[0] == jump.operands[0]
            entry = before.operands[1] if is_loaded else jump.operands[0]
            if isinstance(entry, Memory) and entry.scale == 8 and not entry.base:
                tables[jump.address] = entry.offset
    inside = {instruction.address for instruction in function.instructions} if tables else set()

    def entries(position: int) -> list[int]:
        found = []
        while word := image.constant_bytes(position, 8):
            if target := int.from_bytes(word, "little"):
                if target not in inside and not _is_cold_part(image, function, target):
                    break
                found.append(target)
            position += 8
            if position in tables.values():
                break
        return found

    return {jump: targets for jump, table in tables.items() if (targets := entries(table))}


def _is_cold_part(image: Image, function: Function, address: int) -> bool:
    symbol = image.symbol_at(address)
    return symbol is not None and symbol.name == f"{function.name}.cold"


def successors(image: Image, instruction: Instruction, switches: dict[int, list[int]]) -> list[int]:
    """Apart from exceptions."""
    name = instruction.name
    if name[0] == "j":
        if (target := instruction.target) is not None:
            return [target] if name == "jmp" else [target, instruction.end]
        if instruction.address not in switches:
            raise NotUnderstood("a jump to who knows where")
        return switches[instruction.address]
    if name in ("ret", "repz ret", "ud2") or \
            name == "call" and NEVER_RETURNS.fullmatch(image.library_name(instruction.target)):
        return []
    return [instruction.end]


class LandingPads:
    """Where an exception enters a function, to be caught or to run destructors."""

    def __init__(self, image: Image) -> None:
        self._frames = image.section(".eh_frame")
        self._tables = image.section(".gcc_except_table")
        index = image.section(".eh_frame_hdr")
        self._entries = {index.address + code: index.address + entry - self._frames.address
                         for code, entry
                         in struct.iter_unpack("<ii", index.data[INDEX_HEADER_BYTES:])}

    def of(self, function: Function) -> dict[int, int]:
        """By the address of the call."""
        if (position := self._table_of(function)) is None:
            return {}
        table = Cursor(self._tables.data, position)
        if table.fixed(1) != OMITTED:
            raise NotUnderstood("landing pads in another function")
        if table.fixed(1) != OMITTED:
            table.leb()  # where the caught types are
        if table.fixed(1) != LEB:
            raise NotUnderstood("an unusual table of calls")
        pads = {}
        calls = [each.address for each in function.instructions if each.name == "call"]
        end = table.leb() + table.position
        while table.position < end:
            start, size, pad, _ = table.leb(), table.leb(), table.leb(), table.leb()
            pads.update({call: function.address + pad for call in calls
                         if pad and 0 <= call - function.address - start < size})
        return pads

    def _table_of(self, function: Function) -> int | None:
        if function.address not in self._entries:
            return None
        own = Cursor(self._frames.data, self._entries[function.address] + 4)
        shared = Cursor(self._frames.data, own.position - own.fixed(4) + 9)
        extras = shared.string()
        if "L" not in extras:
            return None
        shared.take(9)  # three numbers of a byte, the extras' size, and the personality routine
        encoding = shared.fixed(1)
        own.take(9)  # the function's start and size, and the extras' size
        if extras != "zPLR" or encoding not in (ABSOLUTE, RELATIVE):
            raise NotUnderstood("an unusual pointer to the table of calls")
        origin = self._frames.address + own.position if encoding == RELATIVE else 0
        pointer = own.fixed(4, signed=True)
        return origin + pointer - self._tables.address if pointer else None
