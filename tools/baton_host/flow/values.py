"""What is known of the registers and the frame along one straight run of instructions.

Chiefly, that is which variables a value may point into. Such a variable is *exposed* once the
pointer matters in a place where we lose sight of it: from then on anyone may read it at any time.
"""

from typing import NamedTuple

from .branches import NotUnderstood
from .listing import Memory, Operand, Register
from .places import OUTSIDE, Frame, Globals, bits, frame_bytes, named


class Value(NamedTuple):
    points_into: int = 0
    number: int | None = None
    is_in_frame: bool = False  # the number is an offset from the frame pointer
    is_natural: bool = False  # it is no negative int


UNKNOWN = Value()


class Flow(NamedTuple):
    """If one of the targets matters afterwards, the sources do before, and `exposes` for ever."""

    targets: int
    sources: int
    exposes: int = 0


class Place(NamedTuple):
    """An operand, as something to read or to write."""

    read: int = 0
    exposed_by_reading: int = 0
    written: int = OUTSIDE
    overwritten: int = 0  # what a write is sure to replace
    key: int = 0  # under which its value is remembered, if it is
    size: int = 8


class Values:
    def __init__(self, variables: Globals, frame: Frame, addressed: int) -> None:
        self.globals = variables
        self._frame = frame
        self._addressed = addressed  # bytes of the frame that a pointer may change
        self._known: dict[int, Value] = {}
        self.top = 0  # the stack pointer, from the frame pointer

    def constant(self, number: int) -> Value:
        return Value(self.globals.reached_from(number), number)

    def in_register(self, name: str) -> Value:
        if name == "rbp":
            return Value(self._frame.all_but_scalars)
        if name == "rsp":
            if self.top >= self._frame.bottom:
                raise NotUnderstood("arguments among the variables")
            return Value(frame_bytes(self.top, self._frame.bottom), self.top, True)
        return self._known.get(named(name), UNKNOWN)

    def address(self, memory: Memory) -> Value:
        if memory.base == "rbp" and not memory.scaled:
            return Value(self._frame.object_at(memory.offset), memory.offset, True)
        total = self.constant(memory.offset)
        if memory.base == "rbp":
            total = Value(self._frame.array_at(memory.offset) | total.points_into)
        elif memory.base:
            total = add(total, self.in_register(memory.base))
        if memory.scaled:
            total = Value(total.points_into | self.in_register(memory.scaled).points_into)
        return Value(total.points_into) if memory.is_thread_local else total

    def place(self, operand: Operand) -> Place:
        if isinstance(operand, Register):
            whole, part = named(operand.name), bits(operand)
            written = whole if operand.size >= 4 else part
            return Place(part, 0, written, written, whole, operand.size)
        if not isinstance(operand, Memory) or not operand.size:
            raise NotUnderstood("an operand of an unknown kind")
        if operand.base == "rbp" and not operand.scaled:
            return self.in_frame(operand.offset, operand.size)
        pointer = self.address(operand)
        if pointer.number is None and not operand.is_thread_local:
            # gcc gives an array's own address as the offset only for a subscript of that array.
            array = self.globals.within(operand.offset, operand.offset + 1)
            if array and not any(self.in_register(name).points_into
                                 for name in (operand.base, operand.scaled) if name):
                return Place(0, array, array)
        return self.pointed_at(pointer, operand.size)

    def pointed_at(self, pointer: Value, size: int) -> Place:
        if pointer.number is None:
            return Place(0, pointer.points_into)
        if pointer.is_in_frame:
            return self.in_frame(pointer.number, size)
        variables = self.globals.within(pointer.number, pointer.number + size)
        is_inside = variables == self.globals.within(pointer.number, pointer.number + 1) \
            == self.globals.within(pointer.number + size - 1, pointer.number + size)
        return Place(0, variables, variables if variables and is_inside else variables | OUTSIDE)

    def in_frame(self, offset: int, size: int) -> Place:
        slot = frame_bytes(offset, offset + size)
        if offset + size > 0:
            return Place(slot)
        return Place(slot, 0, slot, slot, 0 if slot & self._addressed else slot, size)

    def get(self, place: Place) -> Value:
        value = self._known.get(place.key)
        if value is not None and (place.size == 8 or place.size == 4 and _fits_int(value)):
            return value
        pointers = 0
        for key, value in self._known.items():
            if key & place.read:
                pointers |= value.points_into
        return Value(pointers) if pointers else UNKNOWN

    def put(self, place: Place, value: Value) -> int:
        """Returns the variables that we thereby lose sight of."""
        for key in [key for key in self._known if key & place.written]:
            old = self._known.pop(key)
            if key & ~place.overwritten and old.points_into:
                self._known[key] = Value(old.points_into)
        if not place.key:
            return value.points_into
        if place.key in self._known or not (place.size == 8 or place.size == 4
                                            and _fits_int(value)):
            value = Value(value.points_into | self._known.get(place.key, UNKNOWN).points_into)
        if value != UNKNOWN:
            self._known[place.key] = value
        return 0

    def point_forward(self, *registers: str) -> None:
        """These do not hold the end of one global variable, if they hold the start of the next."""
        for register in registers:
            value = self.in_register(register)
            if value.number is not None and not value.is_in_frame:
                self._known[named(register)] = Value(
                    self.globals.within(value.number, value.number + 1), value.number)

    def exposures(self, places: int) -> list[Flow]:
        """For when others can see these places."""
        return [Flow(key, 0, value.points_into) for key, value in self._known.items()
                if key & places and value.points_into]

    def forget(self, places: int) -> None:
        self._known = {key: value for key, value in self._known.items() if not key & places}


def _fits_int(value: Value) -> bool:
    return value.is_natural or (value.number is not None and not value.is_in_frame
                                and 0 <= value.number < 1 << 31)


def add(left: Value, right: Value) -> Value:
    pointers = left.points_into | right.points_into
    if left.number is None or right.number is None or left.is_in_frame and right.is_in_frame:
        return Value(pointers)
    return Value(pointers, left.number + right.number, left.is_in_frame or right.is_in_frame)
