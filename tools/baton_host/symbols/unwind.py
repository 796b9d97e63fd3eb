"""Walks a copy of a stack, by the rules that the compiler left in .eh_frame.

The C library keeps no frame pointers, and most crashes and waits are inside it.
The format is in DWARF 5, section 6.4, and in the Linux Standard Base's "Exception Frames".
"""

import bisect
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from .elf import SYMBOL_FUNCTION, Cursor, Elf
from .stack import Stack

REGISTER_NAMES = {3: "rbx", 6: "rbp", 7: "rsp", 12: "r12", 13: "r13", 14: "r14", 15: "r15",
                  16: "rip"}
RBP, RSP, RIP = 6, 7, 16
MAX_FRAMES = 2048
INDEX_HEADER_BYTES = 12
ADVANCE_BYTES = {0x02: 1, 0x03: 2, 0x04: 4}


@dataclass
class Rule:
    """The caller's rsp is `base` plus `offset`, and registers are saved relative to that."""

    base: int
    offset: int
    saved: dict[int, int] = field(default_factory=dict)

    def copy(self) -> "Rule":
        return replace(self, saved=dict(self.saved))


JUST_CALLED = Rule(RSP, 8, {RIP: -8})
FRAME_POINTER = Rule(RBP, 16, {RIP: -8, RBP: -16})


class Unwinder:
    def __init__(self, elf: Elf) -> None:
        self._elf = elf
        self._frames = elf.section(".eh_frame")
        index = elf.section(".eh_frame_hdr")
        self._index: list[tuple[int, int]] = [  # each function's start, and where its rules are
            (index.address + code, index.address + entry - self._frames.address)
            for code, entry in struct.iter_unpack("<ii", index.data[INDEX_HEADER_BYTES:])]
        self._rules: dict[int, Rule | None] = {}

    def addresses(self, stack: Stack) -> Iterator[int]:
        """An address inside the current instruction of each frame, the innermost first."""
        registers = {number: stack.registers[name] for number, name in REGISTER_NAMES.items()}
        bottom = registers[RSP]
        for depth in range(MAX_FRAMES):
            interrupted = depth == 0 and stack.exact
            address = registers[RIP] - (0 if interrupted else 1)
            yield address
            rule = self._rule_at(address)
            if rule is None:
                # A call through a bad pointer, or of hand-written code, has pushed only its return.
                caller = self._elf.symbol_at(int.from_bytes(stack.data[:8], "little"))
                is_bare = depth == 0 and caller is not None and caller.type == SYMBOL_FUNCTION
                rule = JUST_CALLED if is_bare else FRAME_POINTER
            top = registers.get(rule.base, 0) + rule.offset
            if RIP not in rule.saved or not registers[RSP] < top <= bottom + len(stack.data):
                return  # the first frame, or the end of the copy
            for number, offset in rule.saved.items():
                if (start := top + offset - bottom) >= 0:  # or else an epilogue has popped it
                    registers[number] = int.from_bytes(stack.data[start:start + 8], "little")
            registers[RSP] = top

    def _rule_at(self, address: int) -> Rule | None:
        if address not in self._rules:
            index = bisect.bisect_right(self._index, address, key=lambda row: row[0]) - 1
            try:
                self._rules[address] = self._read(*self._index[index], address)
            except (LookupError, ValueError):
                self._rules[address] = None
        return self._rules[address]

    def _read(self, start: int, position: int, address: int) -> Rule:
        """Runs the instructions that all functions share, then this function's, to the address."""
        own = Cursor(self._frames.data, position)
        own_end = position + 4 + own.fixed(4)
        shared = Cursor(self._frames.data, own.position - own.fixed(4))
        shared_end = shared.position + 4 + shared.fixed(4)
        own.take(4)  # its start, which the index gave us
        if not start <= address < start + own.fixed(4):
            raise LookupError("between functions")
        shared.take(5)  # an id and a version
        has_extras = shared.string().startswith("z")
        _, scale, _ = shared.leb(), shared.leb(signed=True), shared.leb()
        if has_extras:
            shared.take(shared.leb())
            own.take(own.leb())
        first = _execute(shared, shared_end, Rule(RSP, 0), scale, 0)
        return _execute(own, own_end, first, scale, address - start)


def _execute(code: Cursor, end: int, first: Rule, scale: int, distance: int) -> Rule:
    rule, remembered = first.copy(), []
    while code.position < end and distance >= 0:
        operation = code.fixed(1)
        kind, operand = operation >> 6, operation & 0x3f
        if kind == 1 or operation in ADVANCE_BYTES:
            distance -= operand if kind == 1 else code.fixed(ADVANCE_BYTES[operation])
        elif kind == 2 or operation in (0x05, 0x11):  # offset, offset_extended and its signed form
            register = operand if kind == 2 else code.leb()
            rule.saved[register] = code.leb(signed=operation == 0x11) * scale
        elif kind == 3 or operation in (0x06, 0x07, 0x08):  # restore, undefined, same_value
            register = operand if kind == 3 else code.leb()
            rule.saved.pop(register, None)
            if register in first.saved and operation not in (0x07, 0x08):
                rule.saved[register] = first.saved[register]
        elif operation == 0x0a:  # remember_state
            remembered.append(rule.copy())
        elif operation == 0x0b:  # restore_state
            rule = remembered.pop()
        elif operation == 0x0c:  # def_cfa
            rule.base, rule.offset = code.leb(), code.leb()
        elif operation == 0x0d:  # def_cfa_register
            rule.base = code.leb()
        elif operation == 0x0e:  # def_cfa_offset
            rule.offset = code.leb()
        elif operation == 0x2e:  # GNU_args_size
            code.leb()
        elif operation != 0x00:
            raise ValueError("a rule that needs more than a register and an offset")
    return rule
