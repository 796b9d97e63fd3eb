"""A finding as JSON. docs/commands.md describes the members."""

import dataclasses

from ..symbols.place import Place
from .finding import Finding, ThreadReport, Use


def _place(place: Place | None) -> str | None:
    return str(place) if place else None


def _use(use: Use) -> dict[str, object]:
    details: dict[str, object] = {}
    if use.kind == "pool":
        details["units"] = use.units
    if use.kind in ("rwlock", "channel", "pipe", "queue", "file") or use.mode == "zero":
        details["mode"] = use.mode
    if use.processes:
        details["processes"] = use.processes
    if use.held_by:
        details["held_by"] = use.held_by
    return {"name": use.name, "at": _place(use.at), **details}


def _thread(thread: ThreadReport) -> dict[str, object]:
    return {
        "name": thread.name,
        "state": thread.state,
        "waits_for": ", ".join(use.name for use in thread.wants) or None,
        "at": _place(thread.at),
        "holds": [_use(use) for use in thread.holds],
        "wants": [_use(use) | {"kind": use.kind} for use in thread.wants],
        "started_at": _place(thread.started_at),
        "priority": thread.priority,
        "backtrace": [{"function": place.function, "at": str(place)} for place in thread.backtrace],
    }


def finding_json(finding: Finding) -> dict[str, object]:
    optional = {
        "cause": finding.cause,
        "call": finding.call,
        "object": finding.object,
        "stuck_behind": [_thread(thread) for thread in finding.behind],
        "remarks": finding.remarks,
        "matrices": finding.matrices and dataclasses.asdict(finding.matrices),
        "recovery": finding.recovery and dataclasses.asdict(finding.recovery),
        "advice": finding.advice,
    }
    return {"kind": finding.kind, "message": finding.message,
            "threads": [_thread(thread) for thread in finding.threads],
            **{name: value for name, value in optional.items() if value}}
