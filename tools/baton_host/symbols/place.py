"""A line of source code."""

import os
from typing import NamedTuple


class Place(NamedTuple):
    path: str
    line: int
    function: str

    def __str__(self) -> str:
        return f"{os.path.basename(self.path)}:{self.line}"


def at(place: Place | None) -> str:
    return f" at {place}" if place else ""
