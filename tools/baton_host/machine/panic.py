"""A kernel panic, with the kernel's own function names and lines in place of addresses."""

import os
import re
from pathlib import Path

from ..errors import BatonError
from ..symbols.debug_info import DebugInfo
from ..symbols.place import Place

ADDRESS = re.compile(r"0x[0-9a-fA-F]+")
BACKTRACE_LINE = re.compile(r" +at (0x[0-9a-fA-F]+)")


def _line(place: Place) -> str:
    inside = re.search(r".*\b((?:kernel|boot|tests)/.*)", place.path)
    return f"{inside[1] if inside else os.path.basename(place.path)}:{place.line}"


def reason_for(text: bytes) -> str:
    """The panic's message alone."""
    first_line = text.decode(errors="backslashreplace").partition("\n")[0]
    return re.sub(r"^kernel panic on CPU \d+: ", "", first_line)


def explain_panic(text: bytes, kernel: Path) -> BatonError:
    info = DebugInfo(kernel)

    def places(address: str) -> list[Place]:
        """It is a return address, so the call is just before it."""
        return [place for place in info.frames_at(max(int(address, 16) - 1, 0)) if place.line]

    def with_line(address: re.Match[str]) -> str:
        found = places(address[0])
        return f"{address[0]} ({_line(found[0])})" if found else address[0]

    lines = []
    for line in text.decode(errors="backslashreplace").strip().splitlines():
        frame = BACKTRACE_LINE.fullmatch(line)
        if frame and places(frame[1]):
            lines += [f"  at {place.function} ({_line(place)})" for place in places(frame[1])]
        else:
            lines.append(ADDRESS.sub(with_line, line))
    return BatonError("the kernel panicked; that is a bug in the kernel, not in the program", lines)
