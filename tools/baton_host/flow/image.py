"""The compiled part of an executable: its functions, and what they and its data refer to."""

import functools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..symbols.elf import SECTION_CODE, SYMBOL_FUNCTION, Elf
from .listing import Instruction, Memory, disassemble

SECTION_LOADED, SECTION_EMPTY = 0x2, 8  # a flag and a type
RENAMED = re.compile(r"^(baton_checked_|baton_stub_|__wrap_)+")


class Function(NamedTuple):
    address: int
    name: str  # empty for code that no symbol covers
    instructions: list[Instruction]

    def constants(self) -> Iterator[int]:
        """Every number that may be an address, apart from where it calls and jumps to."""
        for instruction in self.instructions:
            if instruction.target is None:
                for operand in instruction.operands:
                    if isinstance(operand, Memory):
                        yield operand.offset
                    elif isinstance(operand, int):
                        yield operand


class Image(Elf):
    def __init__(self, path: Path, scratch: Path) -> None:
        super().__init__(path)
        self.path = path
        start, own_start, end = (self.address_of(f"baton_{name}") or 0 for name in
                                 ("compiled_start", "program_start", "program_end"))
        self.own_code = range(own_start, end)  # the rest is from the library's headers
        # Of a function's several names, the public one has the fewest underscores.
        self._names = {symbol.address: symbol.name for symbol in sorted(
            (symbol for symbol in self.symbols if symbol.type == SYMBOL_FUNCTION
             or symbol.name.startswith("baton_stub_")),
            key=lambda symbol: symbol.name.startswith("_"), reverse=True)}
        text = self.section(".text.program")
        code = text.data[start - text.address:end - text.address]
        self.functions = self._split(disassemble(code, start, scratch) if code else [])
        self.constants = {number for function in self.functions.values()
                          for number in function.constants()}

    def _split(self, instructions: list[Instruction]) -> dict[int, Function]:
        sizes = {symbol.address: symbol.size for symbol in self.symbols
                 if symbol.type == SYMBOL_FUNCTION}
        functions: dict[int, Function] = {}
        end = 0
        for instruction in instructions:
            address = instruction.address
            if address in sizes or address >= end and "nop" not in instruction.name:
                current = functions[address] = Function(address, self._names.get(address, ""), [])
                end = address + (sizes.get(address) or 1 << 32)
            if address < end:
                current.instructions.append(instruction)
        return functions

    def extent(self, section: str) -> range:
        _, _, _, address, _, size, *_ = self._headers.get(section, (0,) * 6)
        return range(address, address + size)

    def library_name(self, address: int | None) -> str:
        """As the source calls it. Empty for a function of the user's, whatever its name."""
        if address is None or address in self.own_code:
            return ""
        return RENAMED.sub("", self._names.get(address, ""))

    def is_hook(self, address: int | None) -> bool:
        """Whether it is one of Baton's that the source did not call for."""
        name = self._names.get(address or 0, "")
        return name.startswith(("__tsan_", "baton_")) and not RENAMED.match(name) or not name

    @functools.cached_property
    def functions_passed_around(self) -> set[int]:
        """Those that may be called through a pointer."""
        return (self.constants | self.words_near(self._names)) & self._names.keys()

    @functools.cached_property
    def _names_used(self) -> set[str]:
        called = {instruction.target for function in self.functions.values()
                  for instruction in function.instructions}
        # The library's own data points at much that the program has never heard of.
        pointed_at = {address for address in self.functions_passed_around
                      if address in self.constants or RENAMED.match(self._names[address])}
        return {self.library_name(address) for address in called | pointed_at}

    def uses(self, pattern: str) -> bool:
        """Whether the program refers to a library function with such a name."""
        return any(map(re.compile(pattern).fullmatch, self._names_used))

    def words_near(self, addresses: Iterable[int]) -> set[int]:
        """The 8-byte numbers in the initial data, aligned or not: at least those among these."""
        data = b"".join(self._data[offset:offset + size]
                        for _, kind, flags, _, offset, size, *_ in self._headers.values()
                        if flags & SECTION_LOADED and not flags & SECTION_CODE
                        and kind != SECTION_EMPTY)
        words = set()
        for upper in {address >> 16 for address in addresses if address >> 16}:
            found = 1
            while (found := data.find(upper.to_bytes(6, "little"), found + 1)) >= 0:
                words.add(int.from_bytes(data[found - 2:found + 6], "little"))
        return words

    @functools.cached_property
    def _read_only(self) -> tuple[int, bytes]:
        return self.section(".rodata")

    def constant_bytes(self, address: int, size: int) -> bytes:
        """Fewer or none, if they are not all in memory that nobody can change."""
        start, data = self._read_only
        return data[address - start:address - start + size] if address >= start else b""
