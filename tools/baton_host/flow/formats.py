"""Which arguments a printf format takes, and which of them it does no more than show."""

import re
from typing import NamedTuple

CONVERSION = re.compile(rb"%[-+ #0']*(\*|\d*)(?:\.(\*|\d*))?(hh|ll|[hljzt]?)(.?)", re.DOTALL)


class Arguments(NamedTuple):
    is_shown: list[bool]  # for each integer or pointer; the others decide what memory is read
    doubles: int


def arguments_of(text: bytes) -> Arguments | None:
    """None if there is anything unusual: %n, a long double, wide text, a numbered argument."""
    is_shown, doubles = [], 0
    for width, precision, length, kind in CONVERSION.findall(text):
        is_shown += [True] * (width == b"*") + [kind != b"s"] * (precision == b"*")
        if re.fullmatch(b"[aAeEfFgG]", kind):
            doubles += 1
        elif re.fullmatch(b"[diouxXp]", kind) or kind in (b"c", b"s") and not length:
            is_shown.append(kind != b"s")
        elif kind != b"%":
            return None
    return Arguments(is_shown, doubles)
