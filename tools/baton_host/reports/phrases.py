"""Numbers and lists as a sentence has them."""

import signal
from collections.abc import Sequence

MAX_LISTED = 4
FIRST_REAL_TIME_SIGNAL = 32


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """As in "a, b and c", or "a, b, c and 97 more"."""
    if len(names) > MAX_LISTED:
        names = [*names[:MAX_LISTED - 1], f"{len(names) - MAX_LISTED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def processes(ids: Sequence[int]) -> str:
    """As in "process 2", or "processes 1 and 3"."""
    return f"process{'es' * (len(ids) != 1)} {listed([str(each) for each in sorted(ids)])}"


def signal_name(number: int) -> str:
    known = {int(each): each.name for each in signal.Signals if each < FIRST_REAL_TIME_SIGNAL}
    return known.get(number, f"signal {number}")
