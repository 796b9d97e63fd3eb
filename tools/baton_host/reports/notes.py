"""The one-line note that a limit was reached."""

from typing import TYPE_CHECKING

from ..machine.protocol import Record

if TYPE_CHECKING:
    from ..symbols.debug_info import DebugInfo

LIMITS = {
    "threads": "threads in a process",
    "processes": "processes",
    "objects": "synchronization objects in use in a process",
    "named-objects": "named objects",
    "kinds": "resource kinds in a table",
    "mappings": "memory mappings in a process",
    "capacity": "messages in a channel",
}


def _at(site: int, info: "DebugInfo") -> str:
    place = info.locate(site)
    return f" at {place}" if place else ""


def limit(record: Record, info: "DebugInfo") -> str:
    name, where = record.text("name"), _at(record.number("site"), info)
    if name == "memory":
        return f"the machine ran out of memory{where}; --ram gives it more"
    return (f"a call{where} failed because Baton's limit is "
            f"{record.number('value'):,} {LIMITS.get(name, name)}")
