"""The sections and symbols of an ELF64 file, and a cursor for the binary formats inside it."""

import bisect
import functools
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

SECTION_HEADER = struct.Struct("<IIQQQQIIQQ")
SYMBOL = struct.Struct("<IBBHQQ")
SECTION_CODE, SECTION_COMPRESSED = 0x4, 0x800
LONGEST_INSTRUCTION = 15
COMPRESSION_HEADER_BYTES = 24
SYMBOL_OBJECT, SYMBOL_FUNCTION = 1, 2
BINDING_GLOBAL = 1


class Cursor:
    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data = data
        self.position = position

    def take(self, size: int) -> bytes:
        self.position += size
        return self.data[self.position - size:self.position]

    def fixed(self, size: int, signed: bool = False) -> int:
        return int.from_bytes(self.take(size), "little", signed=signed)

    def leb(self, signed: bool = False) -> int:
        """A number in seven-bit groups, lowest first (DWARF 5, section 7.6)."""
        value = shift = 0
        while True:
            byte = self.data[self.position]
            self.position += 1
            value |= (byte & 0x7f) << shift
            shift += 7
            if byte < 0x80:
                return value - (1 << shift) if signed and byte & 0x40 else value

    def string(self) -> str:
        size = self.data.index(0, self.position) - self.position
        return self.take(size + 1)[:-1].decode(errors="backslashreplace")


class Section(NamedTuple):
    address: int
    data: bytes


class Symbol(NamedTuple):
    address: int
    size: int
    type: int
    name: str


class Linkage(NamedTuple):
    """The global names of an object file."""

    defines: set[str]
    uses: set[str]


class Elf:
    def __init__(self, path: Path) -> None:
        self._data = path.read_bytes()
        table, = struct.unpack_from("<Q", self._data, 40)
        count, names_index = struct.unpack_from("<HH", self._data, 60)
        headers = list(SECTION_HEADER.iter_unpack(
            self._data[table:table + count * SECTION_HEADER.size]))
        names = headers[names_index][4] if headers else 0
        self._headers = {Cursor(self._data, names + header[0]).string(): header
                         for header in headers}

    def section(self, name: str) -> Section:
        """An empty one if the file has none of that name."""
        if name not in self._headers:
            return Section(0, b"")
        _, _, flags, address, offset, size, *_ = self._headers[name]
        data = self._data[offset:offset + size]
        if flags & SECTION_COMPRESSED:
            data = zlib.decompress(data[COMPRESSION_HEADER_BYTES:])
        return Section(address, data)

    @functools.cached_property
    def symbols(self) -> list[Symbol]:
        """In order of address."""
        names = self.section(".strtab").data.decode("latin-1")
        return sorted(Symbol(address, size, info & 0xf, names[name:names.index("\0", name)])
                      for name, info, _, _, address, size
                      in SYMBOL.iter_unpack(self.section(".symtab").data))

    def linkage(self) -> Linkage:
        names, linkage = self.section(".strtab").data, Linkage(set(), set())
        for name, info, _, section, _, _ in SYMBOL.iter_unpack(self.section(".symtab").data):
            if info >> 4 == BINDING_GLOBAL or info >> 4 and section:  # a weak use needs nothing
                (linkage.defines if section else linkage.uses).add(Cursor(names, name).string())
        return linkage

    @functools.cached_property
    def _sized(self) -> list[Symbol]:
        return [symbol for symbol in self.symbols
                if symbol.size and symbol.type in (SYMBOL_OBJECT, SYMBOL_FUNCTION)]

    def code_at(self, address: int) -> bytes:
        """Enough for one instruction, or nothing if the file has no code there."""
        for _, _, flags, start, offset, size, *_ in self._headers.values():
            if flags & SECTION_CODE and start <= address < start + size:
                return Cursor(self._data, offset + address - start).take(LONGEST_INSTRUCTION)
        return b""

    def address_of(self, name: str) -> int | None:
        return next((symbol.address for symbol in self.symbols if symbol.name == name), None)

    def symbol_at(self, address: int) -> Symbol | None:
        """The variable or function that covers the address."""
        index = bisect.bisect_right(self._sized, address, key=lambda symbol: symbol.address) - 1
        if index >= 0 and address < self._sized[index].address + self._sized[index].size:
            return self._sized[index]
        return None
