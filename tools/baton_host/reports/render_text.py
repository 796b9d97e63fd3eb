"""A finding as text for a terminal. However large the program, the text stays short."""

import itertools
import textwrap
from collections import defaultdict
from collections.abc import Sequence

from ..symbols.place import at
from ..terminal import harmless, paint
from .finding import Finding, Matrices, ThreadReport, Use
from .phrases import count, listed, processes

WIDTH = 100
MAX_THREADS = 12
MAX_HOLDS = 6
MAX_FRAMES = 16
MAX_BEHIND = 6
WAIT_VERBS = {"mutex": "wants", "rwlock": "wants", "pool": "wants", "thread": "joins",
              "process": "waits for", "barrier": "waits at", "variable": "spins on",
              "child": "waits for", "file": "wants", "poll": "polls"}
MODE_VERBS = {"send": "sends to", "receive": "receives from", "read": "reads",
              "write": "writes to", "open-to-read": "opens", "open-to-write": "opens",
              "zero": "waits for"}
STATE_VERBS = {"running": "runs", "ready": "is ready", "sleeping": "sleeps",
               "input": "reads input", "exited": "has ended", "blocked": "pauses",
               "stopped": "is stopped"}

Row = Sequence[str] | str  # cells, or a line that spans the table


def preface(finding: Finding) -> str:
    """What goes before the text of a failure that may be Baton's."""
    if not finding.unsupported:
        return ""
    return finding_text(finding.unsupported) + "\n\nThis is what was seen:\n\n"


def finding_text(finding: Finding) -> str:
    heading = f"{paint(finding.kind + ':', 'bad')} {paint(harmless(finding.message), 'strong')}"
    closing = finding.advice
    if finding.recovery:
        closing = finding.recovery.reason
    paragraphs = [
        [heading],
        _backtrace(finding.backtrace_of) if finding.backtrace_of else [],
        _threads(finding) + _behind(finding) + _origins(finding),
        _matrices(finding.matrices) if finding.matrices else [],
        [line for remark in finding.remarks for line in _wrapped(remark)] + _wrapped(closing)
        + (_wrapped(finding.advice) if finding.recovery and not finding.recovered else []),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _wrapped(sentence: str) -> list[str]:
    return textwrap.wrap(harmless(sentence), WIDTH, break_on_hyphens=False, break_long_words=False)


def table(rows: Sequence[Row]) -> list[str]:
    """Indented lines with their cells in columns."""
    safe = [harmless(row) if isinstance(row, str) else [harmless(cell) for cell in row]
            for row in rows]
    columns = itertools.zip_longest(*(row for row in safe if isinstance(row, list)), fillvalue="")
    widths = [max(map(len, column)) for column in columns]
    return ["  " + (row if isinstance(row, str) else "  ".join(
        cell.ljust(width) for cell, width in zip(row, widths) if width).rstrip()) for row in safe]


def _folded(groups: Sequence[list[Row]], most: int, noun: str) -> list[Row]:
    """The rows of the first groups and the last ones, with a line in place of the others."""
    if len(groups) > most:
        head, tail = most // 3, most // 6
        gap: list[Row] = [f"... {count(len(groups) - head - tail, 'more ' + noun)} ..."]
        groups = [*groups[:head], gap, *groups[-tail:]]
    return [row for group in groups for row in group]


def _wait_verb(use: Use) -> str:
    return WAIT_VERBS.get(use.kind, MODE_VERBS.get(use.mode, "waits on"))


def _what(use: Use) -> str:
    if use.kind == "pool":
        return f"{use.units} of {use.name}"
    if use.mode == "zero":
        return f"{use.name} to be 0"
    if use.kind in ("rwlock", "file") or use.mode.startswith("open-to-"):
        return f"{use.name} (to {use.mode.removeprefix('open-to-')})"
    return use.name


def _activity(thread: ThreadReport, kind: str) -> list[list[str]]:
    holds, wants = ("held", "then took") if kind == "lock-order" else ("holds", "")
    rows = [[holds, _what(use), str(use.at or "")] for use in thread.holds]
    if len(rows) > MAX_HOLDS:
        rows[MAX_HOLDS - 1:] = [[holds, f"{len(rows) - MAX_HOLDS + 1:,} more"]]
    rows += [[wants or _wait_verb(use), _what(use), str(use.at or ""), use.remark]
             for use in thread.wants]
    if not thread.wants and (kind in ("timeout", "deadlock") or not rows):
        function = f"in {thread.at.function}" if thread.at else ""
        rows.append([STATE_VERBS.get(thread.state, thread.state), function, str(thread.at or "")])
    return rows


def _threads(finding: Finding) -> list[str]:
    threads = [thread for thread in finding.threads
               if thread is not finding.backtrace_of or thread.holds]
    alike: dict[object, list[ThreadReport]] = defaultdict(list)
    for index, thread in enumerate(threads):
        alike[str(_activity(thread, finding.kind)) if len(threads) > MAX_THREADS else index] \
            .append(thread)
    groups: list[list[Row]] = []
    for first, *rest in alike.values():
        name = first.name + (f" (and {len(rest):,} more)" if rest else "")
        groups.append([["" if index else name, *row]
                       for index, row in enumerate(_activity(first, finding.kind))])
    return table(_folded(groups, MAX_THREADS, "thread"))


def _behind(finding: Finding) -> list[str]:
    waits: dict[str, list[str]] = defaultdict(list)
    for thread in finding.behind:
        wanted = " and ".join(f"{_wait_verb(use)} {_what(use)}" for use in thread.wants)
        waits[wanted + at(thread.at)].append(thread.name)
    them = "it" if len(finding.threads) == 1 else "them"
    lines = [f"{names[0]} is stuck behind {them}: it {wait}" if len(names) == 1
             else f"{listed(names)} are stuck behind {them}: each {wait}"
             for wait, names in waits.items()]
    if len(lines) > MAX_BEHIND:
        others = sum(map(len, list(waits.values())[MAX_BEHIND - 1:]))
        lines[MAX_BEHIND - 1:] = [f"{others:,} more threads are stuck behind {them}"]
    return table(lines)


def _origins(finding: Finding) -> list[str]:
    """Says which thread is which, where their names do not."""
    started: dict[str, list[str]] = defaultdict(list)
    forked: dict[str, list[int]] = defaultdict(list)
    for thread in finding.threads:
        if thread.forked_as and thread.started_at:
            forked[at(thread.started_at)].append(thread.forked_as)
        elif thread.is_anonymous and thread.started_at:
            started[at(thread.started_at)].append(thread.name)
    lines = [f"{listed(names)} {'was' if len(names) == 1 else 'were'} started{where}"
             for where, names in started.items()]
    lines += [f"{processes(ids)} {'was' if len(ids) == 1 else 'were'} forked{where}"
              for where, ids in forked.items()]
    return table(lines[:MAX_THREADS])


def _backtrace(thread: ThreadReport) -> list[str]:
    frames: list[list[Row]] = [[[thread.inside]]] if thread.inside and thread.backtrace else []
    for place, repeats in itertools.groupby(thread.backtrace):
        times = len(list(repeats))
        frames.append([[place.function, str(place), f"{times:,} calls shown as one" * (times > 1)]])
    rows = _folded(frames, MAX_FRAMES, "call")
    return table([row if isinstance(row, str) else
                  [*(("", "called from") if index else (thread.name, "is in")), *row]
                  for index, row in enumerate(rows)])


def _matrices(matrices: Matrices) -> list[str]:
    blocks = {"allocation": matrices.allocation, "request": matrices.request}
    if matrices.claim:
        blocks["claim"] = matrices.claim
    names = [harmless(name) for name in matrices.pools]
    widths = [max(len(name), len(str(total))) for name, total in zip(names, matrices.total)]

    def cells(values: Sequence[object]) -> str:
        return " ".join(f"{value!s:>{width}}" for value, width in zip(values, widths)) + "  "

    threads: list[list[Row]] = [[[name, *(cells(block[index]) for block in blocks.values())]]
                                for index, name in enumerate(matrices.threads)]
    return table([["", *blocks], ["", *[cells(names)] * len(blocks)],
                  *_folded(threads, MAX_THREADS, "thread"),
                  ["available", cells(matrices.available)], ["total", cells(matrices.total)]])
