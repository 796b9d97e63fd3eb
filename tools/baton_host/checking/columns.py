"""Prints a schedule with one column for each thread, folding what repeats."""

import re

from ..reports.phrases import count
from ..terminal import harmless
from .narration import Step

WIDTH = 100
MAX_COLUMNS = 6
ROWS_AT_START, ROWS_AT_END = 16, 44
LONGEST_PATTERN = 16
GAP = 2

Row = tuple[int, Step]  # with its number, or 0 for a remark


def _remark(text: str) -> Row:
    return 0, Step(0, "", text)


def _shape(row: Row) -> tuple[str, str, str]:
    """The same for the turns of a loop, and for threads that are alike."""
    step = row[1]
    return re.sub(r"\d+", "", step.thread), re.sub(r"-?\d+", "", step.action), str(step.at)


def _fold_repeats(rows: list[Row]) -> list[Row]:
    """Of a pattern that comes many times in a row, keeps the first time and the last."""
    shapes, folded, at = list(map(_shape, rows)), [], 0
    while at < len(rows):
        for length in range(1, LONGEST_PATTERN + 1):
            times = 1
            while shapes[at + times * length:at + (times + 1) * length] == shapes[at:at + length]:
                times += 1
            if (times - 2) * length > 5 and all(row[0] for row in rows[at:at + length]):
                folded += [*rows[at:at + length],
                           _remark(f"... {count(times - 2, 'more time')} like that ...")]
                at += (times - 1) * length
                break
        else:
            folded.append(rows[at])
            at += 1
    return folded


def _fold_middle(rows: list[Row]) -> list[Row]:
    if len(rows) <= ROWS_AT_START + ROWS_AT_END + 4:
        return rows
    return [*rows[:ROWS_AT_START], _remark("..."), *rows[-ROWS_AT_END:]]


def columns(steps: list[Step], order: list[str], repeats_from: int | None = None) -> list[str]:
    """`order` has the threads' names. `repeats_from` is the step at which a cycle begins."""
    rows: list[Row] = []
    for number, step in enumerate(steps, 1):
        if repeats_from is not None and step.thread and step.position >= repeats_from:
            rows.append(_remark("from here it repeats for ever:"))
            repeats_from = None
        rows.append((number if step.thread else 0,
                     step._replace(thread=harmless(step.thread), action=harmless(step.action))))
    rows = _fold_middle(_fold_repeats(rows) if len(rows) > ROWS_AT_START * 2 else rows)
    shown = {step.thread for _, step in rows}
    threads = [name for name in map(harmless, order) if name in shown]
    if not threads:
        return []

    lengths = {name: max(len(step.action) for _, step in rows if step.thread == name)
               for name in threads}

    def cell(step: Step) -> str:
        return f"{step.action:{lengths[step.thread]}}  {harmless(str(step.at))}"

    margin = len(str(len(steps))) + 2
    if len(threads) > MAX_COLUMNS:
        widest = max(map(len, threads))
        lengths = dict.fromkeys(threads, max(lengths.values()))
        return [f"{number or '':>{margin}}  " + (f"{step.thread:{widest}}  {cell(step)}" if number
                                                 else step.action) for number, step in rows]

    # A row has one cell, so on a narrow page the columns may overlap.
    widths = [max(len(name), *(len(cell(step)) for _, step in rows if step.thread == name)) + GAP
              for name in threads]
    room = (WIDTH - margin - widths[-1]) // max(len(threads) - 1, 1)
    if sum(widths) + margin > WIDTH:
        widths = [max(len(name) + GAP, min(width, room)) for name, width in zip(threads, widths)]
    starts = {name: sum(widths[:index]) for index, name in enumerate(threads)}
    heading = " " * (margin + GAP) + "".join(map(str.ljust, threads, widths)).rstrip()
    return [heading, *(f"{number or '':>{margin}}  "
                       + (" " * starts[step.thread] + cell(step) if number else step.action)
                       for number, step in rows)]
