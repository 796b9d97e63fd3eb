"""A schedule as a short word, such as 2-9f3a02-b2ak7q. docs/checking.md has the format."""

import base64
import re
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import BatonError
from ..machine.protocol import Record, to_number
from .rules import POLICIES, Rules

VERSION = Rules().version
SWITCHES = ("tso", "spurious", "starvation", "trust_sleep", "allow_races", "outcomes",
            "cooperative", "avoids")
# The low bits of the first number; then come the switches. In version 1 the lowest is `can_end`.
HAS_MORE, STOPS_AT_RACE, UNUSUAL = 1, 2, 4
USUAL = (2, 0, 2, 0)  # CPUs, policy, expiries, second
LARGEST = 2**32 - 1


class More(NamedTuple):
    """What version 2 adds, named as in user/check/settings.cpp."""

    cancels: int = 0
    exit: int = 0
    takers: int = 0
    hang: int = 0
    hang_from: int = 0
    tick: int = 0
    brief: int = 0

    def numbers(self) -> list[int]:
        return [self.cancels | self.exit << 1 | self.takers << 2 | self.hang << 3 | self.brief << 5,
                self.hang_from, self.tick]

    @staticmethod
    def read(numbers: Iterator[int]) -> "More":
        bits = next(numbers)
        if bits >> 6:
            raise ValueError
        return More(bits & 1, bits >> 1 & 1, bits >> 2 & 1, bits >> 3 & 3, next(numbers),
                    next(numbers), bits >> 5)


class Token(NamedTuple):
    program_mark: int
    arguments_mark: int
    rules: Rules
    steps: int
    sites: tuple[int, ...]  # those that race, from the start of the program's code
    deviations: tuple[tuple[int, int, int], ...]  # usual steps before, actor, variant
    can_end: bool = False
    stops_at_race: bool = False
    expiries: int = 2
    second: int = 0
    more: More = More()

    @staticmethod
    def found(record: Record, program_mark: int, arguments_mark: int, rules: Rules) -> "Token":
        flat = [to_number(item) for item in record.items("deviations")]
        return Token(program_mark, arguments_mark, rules, record.number("steps"),
                     tuple(sorted(map(to_number, record.items("sites")))),
                     tuple(zip(flat[::3], flat[1::3], flat[2::3])), False,
                     bool(record.number("race")), record.number("expiries"),
                     record.number("second"), More(*map(record.number, More._fields)))

    def settings(self) -> dict[str, object]:
        """For user/check/settings.cpp."""
        flat = (number for deviation in self.deviations for number in deviation)
        return {"steps": self.steps, "can-end": int(self.can_end), "race": int(self.stops_at_race),
                "expiries": self.expiries, "second": self.second,
                **{name.replace("_", "-"): value for name, value in self.more._asdict().items()},
                "sites": ",".join(map(str, self.sites)), "deviations": ",".join(map(str, flat))}

    def __str__(self) -> str:
        rest = (self.rules.cpus, POLICIES.index(self.rules.on_deadlock), self.expiries, self.second)
        more = self.more.numbers() if any(self.more) else []
        bits = [self.can_end or bool(more), self.stops_at_race, rest != USUAL,
                *(getattr(self.rules, name) for name in SWITCHES)]
        numbers = [sum(bit << place for place, bit in enumerate(bits)),
                   *(rest if rest != USUAL else ()), *more, self.steps, len(self.sites),
                   *(site - before for before, site in zip((0, *self.sites), self.sites))]
        for gap, actor, variant in self.deviations:
            numbers += [gap, 2 * actor + 1, variant] if variant else [gap, 2 * actor]
        head = f"{self.rules.version}-{self.program_mark:06x}-"
        body = bytes([self.arguments_mark]) + b"".join(map(_packed, numbers))
        return head + _letters(body + _checksum(head, body))


def _packed(number: int) -> bytes:
    """Seven bits in each byte, the lowest first; the top bit says that more follow."""
    return bytes([number]) if number < 128 else bytes([128 | number % 128]) + _packed(number // 128)


def _unpacked(data: bytes) -> Iterator[int]:
    number = shift = 0
    for byte in data:
        number |= byte % 128 << shift
        if number > LARGEST:
            raise ValueError
        if byte < 128:
            yield number
        number, shift = (0, 0) if byte < 128 else (number, shift + 7)
    if shift:
        raise ValueError


def _checksum(head: str, body: bytes) -> bytes:
    return (zlib.crc32(head.encode() + body) & 0xffff).to_bytes(2, "big")


def _letters(data: bytes) -> str:
    return base64.b32encode(data).decode().rstrip("=").lower()


def parse(text: str) -> Token:
    version = re.match(r"([0-9]{1,9})-", text := text.strip().lower())
    if version and int(version[1]) > VERSION:
        raise BatonError(f"the schedule token is of version {version[1]}, from a newer Baton or "
                         f"mistyped; this one reads up to version {VERSION}")
    shape = re.fullmatch(r"([12]-([0-9a-f]{6})-)([a-z2-7]+)", text)
    try:
        if shape is None:
            raise ValueError
        data = base64.b32decode(shape[3].upper() + "=" * (-len(shape[3]) % 8))
        if _letters(data) != shape[3] or data[-2:] != _checksum(shape[1], data[:-2]):
            raise ValueError
        return _from_numbers(int(text[0]), int(shape[2], 16), data[0], _unpacked(data[1:-2]))
    except (ValueError, IndexError, StopIteration):
        raise BatonError("the schedule token is damaged: it is not as baton check printed it; "
                         "copy the whole of it again") from None


def _from_numbers(version: int, program_mark: int, arguments_mark: int,
                  numbers: Iterator[int]) -> Token:
    bits = next(numbers)
    cpus, policy, expiries, second = [next(numbers) for _ in USUAL] if bits & UNUSUAL else USUAL
    if not 1 <= cpus <= 8 or bits >> 3 + len(SWITCHES):
        raise ValueError
    rules = Rules(cpus, POLICIES[policy], version=version,
                  **{name: bool(bits >> 3 + place & 1) for place, name in enumerate(SWITCHES)})
    more = More.read(numbers) if version > 1 and bits & HAS_MORE else More()
    steps, sites, deviations = next(numbers), [0], []
    for _ in range(next(numbers)):
        sites.append(sites[-1] + next(numbers))
    for gap in numbers:
        actor, has_variant = divmod(next(numbers), 2)
        deviations.append((gap, actor, next(numbers) if has_variant else 0))
    return Token(program_mark, arguments_mark, rules, steps, tuple(sites[1:]), tuple(deviations),
                 version == 1 and bool(bits & HAS_MORE), bool(bits & STOPS_AT_RACE), expiries,
                 second, more)
