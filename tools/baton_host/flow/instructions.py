"""What each instruction that gcc uses without optimization reads and writes, apart from calls."""

import functools
import re
from collections.abc import Callable
from typing import NamedTuple

from .branches import NotUnderstood
from .listing import REGISTERS, Instruction, Memory, Operand, Register
from .places import FLAGS, OUTSIDE, frame_bytes, named
from .values import UNKNOWN, Flow, Place, Value, Values, add

RBP, RSP = REGISTERS["rbp"], REGISTERS["rsp"]
IN_FLAGS = Place(FLAGS, 0, FLAGS, FLAGS)
SOME_FLAGS = Place(FLAGS, 0, FLAGS, 0)
ANYWHERE = Place()
ACCUMULATORS = {1: ("al", "ah"), 2: ("ax", "dx"), 4: ("eax", "edx"), 8: ("rax", "rdx")}
WIDENINGS = {"cbw": ("ax", "al"), "cwde": ("eax", "ax"), "cdqe": ("rax", "eax"),
             "cwd": ("dx", "ax"), "cdq": ("edx", "eax"), "cqo": ("rdx", "rax")}


class Step(NamedTuple):
    overwrites: int
    flows: list[Flow]
    call: Instruction | None = None
    callee: int | None = None  # a compiled function, whose own needs are still to be added
    top: int = 0  # the stack pointer at a call


class Translator:
    """Turns the instructions of one straight run into steps, in order."""

    def __init__(self, values: Values) -> None:
        self._values = values
        self._previous = ""

    def step(self, instruction: Instruction) -> Step:
        self._name, operands = instruction.name, instruction.operands
        self._flows: list[Flow] = []
        self._overwrites = 0
        if self._name != "lea" and "nop" not in self._name:
            self._flows += [Flow(OUTSIDE, address_registers(operand)) for operand in operands
                            if isinstance(operand, Memory)]
        if operands and operands[0] == RSP:
            self._move_stack(*operands)
        elif RBP in operands and (self._name, operands[0] == RBP) not in \
                (("add", False), ("pop", True)):
            raise NotUnderstood("the frame pointer as a value")
        else:
            _rule_for(self._name, len(operands))(self, *operands)
        self._previous = self._name
        return Step(self._overwrites, self._flows)

    def _assign(self, targets: list[Place], sources: list[Operand | Place],
                value: Value | None = None) -> None:
        """Unless `value` says more, the targets may point wherever a source does."""
        read = exposes = pointers = 0
        for source in sources:
            if not isinstance(source, int):
                place = source if isinstance(source, Place) else self._values.place(source)
                read |= place.read
                exposes |= place.exposed_by_reading
            if value is None:
                pointers |= self._value(source).points_into
        for target in targets:
            # To compare two addresses is not to read what is there.
            lost = 0 if target.written == FLAGS else \
                self._values.put(target, value or Value(pointers))
            self._flows.append(Flow(target.written, read, exposes | lost))
            self._overwrites |= target.overwritten

    def _value(self, source: Operand | Place) -> Value:
        if isinstance(source, int):
            return self._values.constant(source)
        if isinstance(source, Register) and source in (RBP, RSP):
            return self._values.in_register(source.name)
        return self._values.get(source if isinstance(source, Place) else self._values.place(source))

    def _places(self, *operands: Operand) -> list[Place]:
        return [self._values.place(operand) for operand in operands]

    def _move_stack(self, _: Operand, amount: Operand = None) -> None:
        if self._name in ("add", "sub") and isinstance(amount, int):
            self._set_top(self._values.top + (amount if self._name == "add" else -amount))
        elif self._name == "lea" and isinstance(amount, Memory) and not amount.scaled \
                and amount.base in ("rbp", "rsp"):
            self._set_top(amount.offset + (self._values.top if amount.base == "rsp" else 0))
        else:
            raise NotUnderstood("a frame of no fixed size")

    def _set_top(self, top: int) -> None:
        released = frame_bytes(self._values.top, top)
        self._values.forget(released)
        self._overwrites |= released
        self._values.top = top

    def nothing(self, *_: Operand) -> None:
        pass

    def push(self, source: Operand) -> None:
        self._assign([self._values.in_frame(self._values.top - 8, 8)], [source],
                     self._value(source))
        self._values.top -= 8

    def pop(self, target: Operand) -> None:
        if target != RBP:
            slot = self._values.in_frame(self._values.top, 8)
            self._assign(self._places(target), [slot], self._value(slot))
            self._set_top(self._values.top + 8)

    def copy(self, target: Operand, source: Operand) -> None:
        self._assign(self._places(target), [source], self._value(source))

    def convert(self, target: Operand, *sources: Operand) -> None:
        self._assign(self._places(target), [*sources])

    def move_part(self, target: Operand, source: Operand) -> None:
        is_merged = isinstance(target, Register) and isinstance(source, Register)
        self._assign(self._places(target), [source, target] if is_merged else [source])

    def load_address(self, target: Operand, memory: Operand) -> None:
        if not isinstance(memory, Memory):
            raise NotUnderstood("an address of an unknown kind")
        self._assign(self._places(target), [Place(address_registers(memory))],
                     self._values.address(memory))

    def calculate(self, target: Operand, source: Operand = 0) -> None:
        value = None
        if self._name == "add" and isinstance(target, Register) and target.size == 8:
            value = add(self._value(target), self._value(source))
        is_zeroing = self._name in ("xor", "sub") and target == source
        self._assign([*self._places(target), IN_FLAGS], [] if is_zeroing else [target, source],
                     Value(number=0) if is_zeroing else value)

    def shift(self, target: Operand, *sources: Operand) -> None:
        self._assign([*self._places(target), SOME_FLAGS], [target, *sources])

    def multiply_into(self, target: Operand, *sources: Operand) -> None:
        self._assign([*self._places(target), SOME_FLAGS], [*sources])

    def update(self, target: Operand, *sources: Operand) -> None:
        is_zeroing = "xor" in self._name and sources == (target,)
        self._assign(self._places(target), [] if is_zeroing else [target, *sources])

    def update_by_flags(self, target: Operand, source: Operand) -> None:
        self._assign([*self._places(target), SOME_FLAGS], [target, source, IN_FLAGS])

    def compare(self, left: Operand, right: Operand) -> None:
        self._assign([IN_FLAGS], [left, right], UNKNOWN)

    def set_by_flags(self, target: Operand) -> None:
        self._assign(self._places(target), [IN_FLAGS])

    def jump(self, target: Operand) -> None:
        self._assign([ANYWHERE], [target if self._name == "jmp" else IN_FLAGS], UNKNOWN)

    def widen(self) -> None:
        target, source = (REGISTERS[name] for name in WIDENINGS[self._name])
        self._assign(self._places(target), [source])

    def _halves(self, operand: Operand) -> list[Operand]:
        if not isinstance(operand, (Register, Memory)) or operand.size not in ACCUMULATORS:
            raise NotUnderstood("an operand of an unknown size")
        return [REGISTERS[name] for name in ACCUMULATORS[operand.size]]

    def multiply(self, factor: Operand) -> None:
        halves = self._halves(factor)
        self._assign([*self._places(*halves), SOME_FLAGS], [halves[0], factor])

    def divide(self, divisor: Operand) -> None:
        """It traps if the divisor is 0, and if the quotient does not fit."""
        low, high = halves = self._halves(divisor)
        if self._name == "div":
            fits = self._value(high).number == 0
        else:
            fits = self._previous in ("cdq", "cqo") and (
                (self._value(divisor).number or 0) > 0 or self._value(low).is_natural)
        self._assign([ANYWHERE], [divisor] if fits else [divisor, *halves], UNKNOWN)
        self._assign([*self._places(*halves), SOME_FLAGS], [divisor, *halves])

    def repeat(self, *_: Operand) -> None:
        pointers: list[Operand] = [REGISTERS[name] for name in ("rdi", "rsi", "rcx")]
        self._assign([ANYWHERE], [*pointers, REGISTERS["rax"]])
        for pointer in pointers:
            self.update(pointer)

    def use_x87(self, *operands: Operand) -> None:
        """Whatever enters its registers is taken to matter."""
        memory = [operand for operand in operands if isinstance(operand, Memory)]
        self._assign([ANYWHERE], [IN_FLAGS] if self._name.startswith("fcmov") else [*memory])

    def store_x87(self, target: Operand) -> None:
        if target is not None:
            self._assign(self._places(target), [])


def address_registers(memory: Memory) -> int:
    return named(*{memory.base, memory.scaled} & REGISTERS.keys())


# A name, the numbers of operands that it may have, and its rule. The first that fits counts.
RULES: list[tuple[str, tuple[int, ...], Callable[..., None]]] = [
    ("nop|endbr64|pause|[ls]fence|leave|ret|ud2", (0, 1), Translator.nothing),
    ("push", (1,), Translator.push),
    ("pop", (1,), Translator.pop),
    ("mov|movabs", (2,), Translator.copy),
    ("mov([sz]x|sxd|[dq]|[au]p[sd]|dq[au]|mskp[sd])|cvtt?s[sd]2si", (2,), Translator.convert),
    ("movs[sd]", (2,), Translator.move_part),
    ("lea", (2,), Translator.load_address),
    ("add|sub|and|x?or|neg", (1, 2), Translator.calculate),
    ("i?mul", (1,), Translator.multiply),
    ("imul", (3,), Translator.multiply_into),
    ("imul|inc|dec|s[ah][lr]|ro[lr]|sh[lr]d|bs[fr]|[lt]zcnt|popcnt", (1, 2, 3), Translator.shift),
    ("not|bswap|(add|sub|mul|div|min|max|sqrt|andn?|x?or|unpck[lh])[sp][sd]|p(xor|or|andn?)|"
     "cvts[isd]2s[sd]|punpck[lh]\\w+|mov[lh]p[sd]", (1, 2), Translator.update),
    ("adc|sbb|cmov[a-z]+", (2,), Translator.update_by_flags),
    ("cmp|test|u?comis[sd]", (2,), Translator.compare),
    ("set[a-z]{1,3}", (1,), Translator.set_by_flags),
    ("jmp|jn?([abgl]e?|[eops])", (1,), Translator.jump),
    ("|".join(WIDENINGS), (0,), Translator.widen),
    ("i?div", (1,), Translator.divide),
    ("(rep )?(stos|movs)", (2,), Translator.repeat),
    ("f(i?stp?|isttp|nstcw)", (1,), Translator.store_x87),
    ("f(i?(ld|add|subr?|mul|divr?)p?|ld[z1]|ldcw|xch|chs|abs|u?comip?|cmov[a-z]+)", (0, 1, 2),
     Translator.use_x87),
]


@functools.cache
def _rule_for(name: str, operand_count: int) -> Callable[..., None]:
    for pattern, counts, rule in RULES:
        if operand_count in counts and re.fullmatch(pattern, name):
            return rule
    raise NotUnderstood(f"the instruction {name}")
