"""Prints the C++ for the shell's table of names and lines; see user/shell/names.h.

usage: names.py [EXECUTABLE]. With no executable the table is blank, for the first link.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from baton_host.needs import tool
from baton_host.reports.scopes import Scopes
from baton_host.reports.written_names import MENTIONS, is_set_of_one, mentioned
from baton_host.symbols.debug_info import DebugInfo
from baton_host.symbols.elf import SYMBOL_FUNCTION, SYMBOL_OBJECT

from . import c_string

Range = tuple[int, int, str]  # address, size, name
Line = tuple[int, str, int]  # address, file, line
Mention = tuple[int, int, int, str]  # address, size, offset in shared memory, name

ANY_OFFSET = 0xffff_ffff
OFFSETS = range(0, 4096, 8)


def _own_code(info: DebugInfo) -> range:
    """Without what the programs inline from libraries; see user/runtime/program.ld."""
    return range(info.elf.address_of("baton_program_start") or 0, info.compiled_range.stop)


def _objects(info: DebugInfo) -> list[Range]:
    """Whole variables too, because a thread can sleep on any address."""
    found = set(info.named_objects())
    for symbol in info.elf.symbols:
        # A program's variables are all static or in a namespace, so their names are mangled.
        if symbol.type == SYMBOL_OBJECT and symbol.name.startswith("_ZL"):
            if name := info.object_name(symbol.address):
                found.add((symbol.address, symbol.size, re.split(r"[.\[]", name)[0]))
    return sorted(found, key=lambda each: (each[0], -each[1], len(each[2])))


def _functions(info: DebugInfo) -> list[Range]:
    code = _own_code(info)
    symbols = [symbol for symbol in info.elf.symbols
               if symbol.type == SYMBOL_FUNCTION and symbol.address in code]
    info.prepare(symbol.address + 1 for symbol in symbols)
    return [(symbol.address, symbol.size, name) for symbol in symbols
            if (name := info.function_at(symbol.address))]


def _lines(info: DebugInfo) -> Iterator[Line]:
    code = _own_code(info)
    listing = subprocess.run([tool("readelf"), "--debug-dump=decodedline", str(info.executable)],
                             stdout=subprocess.PIPE, check=True).stdout
    changes = sorted({address for number in re.findall(rb"\s0x([0-9a-f]+)\b", listing)
                      if (address := int(number, 16)) in code})
    info.prepare(address + 1 for address in changes)
    last = ("", 0)
    for address in changes:
        place = info.locate(address + 1)
        this = (os.path.basename(place.path), place.line) if place else ("", 0)
        if this != last:
            yield address, *this
        last = this
    yield code.stop, "", 0


def _mentions(info: DebugInfo, lines: list[Line]) -> Iterator[Mention]:
    """What each line calls its object, in case no variable holds that."""
    scopes = Scopes(info)
    for (address, _, _), (end, _, _) in zip(lines, lines[1:]):
        place = info.locate(address + 1)
        for kind in MENTIONS if place else ():
            name = mentioned(place, kind)
            if kind == "set" and name and not is_set_of_one(place):
                name += "[]"
            elif "->" in name and "[" in name:
                members = {scopes.shared_name(address + 1, offset): offset
                           for offset in reversed(OFFSETS)}
                yield from ((address, end - address, offset, member)
                            for member, offset in members.items() if member)
            if name:
                yield address, end - address, ANY_OFFSET, name


def _print_table(objects: list[Range], functions: list[Range], lines: list[Line],
                 mentions: list[Mention]) -> None:
    # The files come first, because their offsets have only 16 bits.
    offsets: dict[str, int] = {}
    size = 0
    named = [name for _, _, name in objects + functions] + [name for _, _, _, name in mentions]
    for name in [file for _, file, _ in lines] + named:
        if name not in offsets:
            offsets[name] = size
            size += len(name.encode()) + 1

    print('#include "shell/names.h"')
    for label, ranges in (("objects", objects), ("functions", functions)):
        print(f"constexpr NameTable::Range {label}[] = {{",
              *(f"{{{address:#x}, {length}, {offsets[name]}}},"
                for address, length, name in ranges),
              "};", sep="\n")
    print("constexpr NameTable::Line lines[] = {",
          *(f"{{{address:#x}, {offsets[file]}, {line}}}," for address, file, line in lines),
          "};", sep="\n")
    print("constexpr NameTable::Mention mentions[] = {",
          *(f"{{{address:#x}, {length}, {offset:#x}, {offsets[name]}}},"
            for address, length, offset, name in mentions),
          "};", sep="\n")
    print("constexpr char text[] =", *(c_string(name + "\0") for name in offsets), ";", sep="\n")
    print("constinit const NameTable name_table{objects, functions, lines, mentions, text};")


def main() -> None:
    if len(sys.argv) > 1:
        info = DebugInfo(Path(sys.argv[1]))
        lines = list(_lines(info))
        _print_table(_objects(info), _functions(info), lines,
                     [(0, 0, 0, ""), *_mentions(info, lines)])
    else:
        _print_table([(0, 0, "")], [(0, 0, "")], [(0, "", 0)], [(0, 0, 0, "")])


if __name__ == "__main__":
    main()
