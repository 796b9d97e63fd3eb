"""What an executable knows about itself: the lines behind addresses, and the names of objects."""

import functools
import itertools
import os
import re
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..needs import tool
from . import variables
from .dwarf import Dwarf, Entry
from .elf import SYMBOL_OBJECT, Elf
from .place import Place
from .stack import Stack
from .unwind import Unwinder

LIBRARY_PATH = re.compile(r"^/usr/(local/)?include/|/lib/gcc/|/include/c\+\+/|/include/baton/")
# What glibc adds to the names that its users know.
DECORATION = re.compile(r"^(baton_(stub|checked)_)?(__wrap_|__libc_|_IO_new_|_IO_|__new_|"
                        r"__isoc\d\d_|_*)|"
                        r"(64|_(sse|ssse|avx|evex|erms)\w*|\.cold|\.(part|isra|constprop)\.\d+)$")
CALL_OPCODE, CALL_BYTES = 0xe8, 5  # followed by a 32-bit distance
OTHER_EXECUTABLE = "baton_other_"  # as in program/builder.py


class Backtrace(NamedTuple):
    places: list[Place]  # the user's frames, the innermost first
    inside: str  # the library function that the innermost of them called, if any


def plain_function(signature: str) -> str:
    """`void ns::f<int>(int) const` becomes `ns::f`."""
    if signature == "operator()" or re.search(r"\{lambda.*\}::(operator\(\)|_FUN)", signature) \
            and not signature.startswith(("std::", "void std::")):
        return "lambda"
    name = signature.replace("(anonymous namespace)::", "").replace("operator()", "operator\0")
    while (shorter := re.sub(r"(?<!operator)<[^<>]*>|\[abi:\w+\]", "", name)) != name:
        name = shorter
    name = name.partition("(")[0].replace("\0", "()").strip()
    return name if "operator" in name else name.rpartition(" ")[2]


def _public_name(function: str) -> str:
    name = DECORATION.sub("", function)
    return name.replace("gsignal", "raise").replace("affinity_new", "affinity")


class DebugInfo:
    """Each part of the file is read when it is first needed.

    It answers for the executables of --program too. Each has addresses of its own, and the first
    one has a symbol for each, whose name gives its file and whose value is its lowest address.
    """

    def __init__(self, executable: Path) -> None:
        self.executable = executable
        self.elf = Elf(executable)
        self._frames: dict[int, list[Place]] = {}

    @functools.cached_property
    def _others(self) -> list[tuple[int, "DebugInfo"]]:
        """The highest first."""
        folder = self.executable.resolve().parent
        return [(symbol.address, DebugInfo(folder / symbol.name.removeprefix(OTHER_EXECUTABLE)))
                for symbol in reversed(self.elf.symbols)
                if symbol.name.startswith(OTHER_EXECUTABLE) and symbol.name.endswith(".elf")
                and "/" not in symbol.name]

    def owner(self, address: int) -> "DebugInfo":
        """That of the executable which has this address."""
        return next((other for base, other in self._others if address >= base), self)

    def _is_compiled(self, address: int) -> bool:
        return address in self.owner(address).compiled_range

    @functools.cached_property
    def _dwarf(self) -> Dwarf:
        return Dwarf(self.elf)

    @functools.cached_property
    def _unwinder(self) -> Unwinder:
        return Unwinder(self.elf)

    @functools.cached_property
    def compiled_range(self) -> range:
        """The code from the user's files, with what they inlined; see user/runtime/program.ld."""
        return range(self.elf.address_of("baton_compiled_start") or 0,
                     self.elf.address_of("baton_program_end") or 1 << 64)

    def prepare(self, sites: Iterable[int]) -> None:
        """Looks many sites up at once, which is much quicker than one by one."""
        self._look_up(site - 1 for site in sites if self._is_compiled(site - 1))

    def _look_up(self, addresses: Iterable[int]) -> None:
        wanted = sorted({address for address in addresses if address not in self._frames})
        for owner, its_own in itertools.groupby(wanted, self.owner):
            self._ask_addr2line(owner.executable, list(its_own))

    def _ask_addr2line(self, executable: Path, wanted: list[int]) -> None:
        done = subprocess.run([tool("addr2line"), "-aifCe", str(executable)],
                              input="\n".join(map(hex, wanted)).encode() + b"\n",
                              capture_output=True, start_new_session=True)
        self._frames.update({address: [] for address in wanted})
        answers = re.split(r"(?m)^0x[0-9a-f]{16}\n", os.fsdecode(done.stdout))[1:]
        for address, answer in zip(wanted, answers):
            for function, path, line in re.findall(r"(.*)\n(.*):(\d+|\?)(?: \(.*\))?\n", answer):
                self._frames[address].append(Place(
                    os.path.normpath(path), 0 if line == "?" else int(line),
                    "" if function == "??" else plain_function(function)))

    def frames_at(self, address: int) -> list[Place]:
        """Whoever's code it is: the innermost function first, then those it was inlined into."""
        self._look_up([address])
        return self._frames[address]

    def _is_users(self, address: int, place: Place) -> bool:
        return (self._is_compiled(address) and place.line > 0
                and not LIBRARY_PATH.search(place.path))

    def place_at(self, address: int) -> Place | None:
        """The user's line that this instruction belongs to."""
        frames = self.frames_at(address) if self._is_compiled(address) else []
        return next((place for place in frames if self._is_users(address, place)), None)

    def locate(self, site: int) -> Place | None:
        """The user's line that made the call which returns to this site."""
        return self.place_at(site - 1)

    def function_at(self, address: int) -> str | None:
        """The name of the user's function that begins here."""
        frames = self.frames_at(address) if self._is_compiled(address) else []
        return frames[-1].function if frames and self._is_users(address, frames[-1]) else None

    def callee(self, site: int) -> str:
        """The function that was called directly from this site, if any."""
        code = self.owner(site).elf.section(".text.program")
        call = code.data[max(site - CALL_BYTES - code.address, 0):max(site - code.address, 0)]
        if len(call) != CALL_BYTES or call[0] != CALL_OPCODE:
            return ""
        frames = self.frames_at(site + int.from_bytes(call[1:], "little", signed=True))
        return _public_name(frames[-1].function) if frames else ""

    def _addresses(self, stack: Stack) -> Iterator[int]:
        """After a call through a bad pointer, only the return address tells whose stack it is."""
        address = stack.registers["rip"]
        if self._others and not self.owner(address).elf.code_at(address):
            address = int.from_bytes(stack.data[:8], "little")
        return self.owner(address)._unwinder.addresses(stack)

    def prepare_stacks(self, stacks: Iterable[Stack]) -> None:
        self._look_up(address for stack in stacks for address in self._addresses(stack))

    def backtrace(self, stack: Stack) -> Backtrace:
        self.prepare_stacks([stack])
        places: list[Place] = []
        inside = ""
        for address in self._addresses(stack):
            for depth, place in enumerate(self.frames_at(address)):
                if self._is_users(address, place):
                    if inside and not places and depth == 0:  # its callee may have jumped on
                        inside = self.callee(address + 1) or inside
                    places.append(place)
                elif not places:
                    inside = _public_name(place.function)
        return Backtrace(places, inside)

    def object_name(self, address: int) -> str | None:
        """As in `queue.lock`; None for what is on the heap, on a stack or inside a library."""
        if (owner := self.owner(address)) is not self:
            return owner.object_name(address)
        symbol = self.elf.symbol_at(address)
        if symbol is None or symbol.type != SYMBOL_OBJECT:
            return None
        offset = address - symbol.address
        if variable := self._dwarf.variable_at(symbol.address):
            if not _is_users_variable(variable):
                return None
            return variables.variable_name(variable) + variables.path_within(variable.type, offset)
        if symbol.name.startswith("_") or self._has_lines:
            return None
        return symbol.name.partition(".")[0] + (f"+{offset}" if offset else "")

    @functools.cached_property
    def _has_lines(self) -> bool:
        """False if --cflags turned debug information off."""
        return self.function_at(self.elf.address_of("main") or 0) is not None

    def named_objects(self) -> Iterator[tuple[int, int, str]]:
        """The address, size and name of every lock, semaphore and the like in a user's variable."""
        for symbol in self.elf.symbols:
            variable = self._dwarf.variable_at(symbol.address) \
                if symbol.type == SYMBOL_OBJECT and symbol.size else None
            if variable and _is_users_variable(variable):
                for offset, size in variables.library_parts(variable.type):
                    yield (symbol.address + offset, size, variables.variable_name(variable)
                           + variables.path_within(variable.type, offset))


def _is_users_variable(variable: Entry) -> bool:
    return bool(variable.name) and not (variable.name.startswith("__")
                                        or variables.library_of(variable))
