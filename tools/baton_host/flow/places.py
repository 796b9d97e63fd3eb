"""Sets of places that can hold a value, as the bits of an integer.

From the lowest: three special places, the registers, one bit for each global variable that may
turn out to be unread, and then one for each byte of a frame, from the frame pointer downward.
"""

import bisect
import functools
from collections.abc import Iterator

from .declarations import Variable
from .listing import REGISTERS, Register

OUTSIDE = 1  # the flow of control, and all memory that has no bit: it always matters
FLAGS = 2
GENERATOR = 4  # the state of rand()

FIRST_GLOBAL = 3 + 16 * 8 + 16
MOST_GLOBALS = 256
FIRST_FRAME_BYTE = FIRST_GLOBAL + MOST_GLOBALS
GLOBALS = (1 << FIRST_FRAME_BYTE) - (1 << FIRST_GLOBAL) | GENERATOR
# gcc lets variables of this size share their place with others, and all if it guards the stack.
SHARED_SIZE = 32

GENERAL = [name for name, register in REGISTERS.items() if register.size == 8]


@functools.cache
def bits(register: Register) -> int:
    """A bit for each byte of a general register, and one for the whole of a vector register."""
    if register.size == 16:
        return 1 << 3 + 16 * 8 + int(register.name[3:])
    return (1 << register.size) - 1 << 3 + 8 * GENERAL.index(register.name) + register.start


@functools.cache
def named(*names: str) -> int:
    return sum(bits(REGISTERS[name]) for name in names)


# The System V calling convention.
INTEGER_ARGUMENTS = ("rdi", "rsi", "rdx", "rcx", "r8", "r9")
VECTOR_ARGUMENTS = tuple(f"xmm{number}" for number in range(8))
ARGUMENTS = named(*INTEGER_ARGUMENTS, *VECTOR_ARGUMENTS)
RESULTS = named("rax", "rdx", "xmm0", "xmm1")
PRESERVED = named("rbx", "r12", "r13", "r14", "r15")
CLOBBERED = (1 << FIRST_GLOBAL) - 8 & ~PRESERVED | FLAGS


def frame_bytes(start: int, end: int) -> int:
    """Between two offsets from the frame pointer. Those above it are not this frame's."""
    end = min(end, 0)
    return (1 << end - start) - 1 << FIRST_FRAME_BYTE - end if start < end else 0


def frame_runs(places: int) -> Iterator[tuple[int, int]]:
    """How far below the frame pointer each run of bytes begins, and its size."""
    rest, distance = places >> FIRST_FRAME_BYTE, 0
    while rest:
        gap = (rest & -rest).bit_length() - 1
        rest >>= gap
        size = (~rest & rest + 1).bit_length() - 1
        rest >>= size
        distance += gap + size
        yield distance, size


class Globals:
    """The global variables that have bits."""

    def __init__(self, variables: list[Variable]) -> None:
        self._variables = sorted(set(variables))[:MOST_GLOBALS]
        self._ends = [variable.start + variable.size for variable in self._variables]

    def within(self, start: int, end: int) -> int:
        index, found = bisect.bisect_right(self._ends, start), 0
        while index < len(self._ends) and self._variables[index].start < end:
            found |= 1 << FIRST_GLOBAL + index
            index += 1
        return found

    def reached_from(self, address: int) -> int:
        """A pointer may also be one past the end of the variable before."""
        return self.within(address - 1, address + 1)

    def smaller_than(self, size: int) -> int:
        return sum(1 << FIRST_GLOBAL + index for index, variable in enumerate(self._variables)
                   if variable.size < size)

    def among(self, places: int) -> list[Variable]:
        return [variable for index, variable in enumerate(self._variables)
                if places >> FIRST_GLOBAL + index & 1]


class Frame:
    """Which bytes of a frame belong together."""

    def __init__(self, variables: list[Variable], bottom: int, is_guarded: bool) -> None:
        self.bottom = bottom  # below it are only the arguments of the next call
        self._starts = sorted({variable.start for variable in variables if variable.start < 0})
        self._extents = []
        self.all_but_scalars = frame_bytes(bottom, 0)
        for start, size, is_array, has_scalars in variables:
            is_alone = 0 < size < SHARED_SIZE and not is_guarded
            end = start + size if is_alone else self._next_start(start + max(size - 1, 0))
            self._extents.append((start, end))
            if is_alone and has_scalars and not is_array:
                self.all_but_scalars &= ~frame_bytes(start, end)

    def _next_start(self, offset: int) -> int:
        index = bisect.bisect_right(self._starts, offset)
        return self._starts[index] if index < len(self._starts) else 0

    def _variables_at(self, offset: int) -> int:
        found = 0
        for start, end in self._extents:
            if start <= offset < end:
                found |= frame_bytes(start, end)
        return found

    def object_at(self, offset: int) -> int:
        """A temporary has no name and no known size, but gcc points first at its start."""
        return self._variables_at(offset) or frame_bytes(offset, self._next_start(offset))

    def array_at(self, offset: int) -> int:
        """What an index that is added to this offset can reach."""
        found = self._variables_at(offset)
        return found if found & self.all_but_scalars else found | self.all_but_scalars
