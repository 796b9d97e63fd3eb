"""Works a table. Who can finish is decided by build/solve, which is the kernel's algorithm."""

import subprocess
from pathlib import Path
from typing import NamedTuple

from ..errors import BatonError
from .table import BadTable, Request, Table, first_excess, of_kind


class Step(NamedTuple):
    row: int
    finishes: bool


class Reduction(NamedTuple):
    table: Table
    steps: list[Step]
    culprits: list[str]  # those of the stuck that hold what another of them waits for

    @property
    def order(self) -> list[str]:
        return [self.table.rows[step.row].name for step in self.steps if step.finishes]

    @property
    def stuck(self) -> list[str]:
        finished = set(self.order)
        return [row.name for row in self.table.rows if row.name not in finished]


class Answer(NamedTuple):
    request: Request
    before: Table
    if_granted: Reduction | None  # None if there is not that much available

    @property
    def decision(self) -> str:
        if self.if_granted is None:
            return "wait"
        return "unsafe" if self.if_granted.stuck else "granted"


class Solution(NamedTuple):
    start: Reduction
    answers: list[Answer]

    @property
    def verdict(self) -> str:
        if self.start.stuck:
            return "unsafe" if self.start.table.is_banker else "deadlock"
        decisions = {answer.decision for answer in self.answers}
        return next((worst for worst in ("unsafe", "wait") if worst in decisions), "ok")


def solve(table: Table, solver: Path) -> Solution:
    """Requests are taken in turn, and one that is granted counts for those that follow."""
    start = _reduce(table, solver)
    answers = []
    for request in table.requests:
        _check_claim(table, request)
        fits = first_excess(request.amounts, table.available) is None
        granted = table.after_granting(request)
        answers.append(Answer(request, table, _reduce(granted, solver) if fits else None))
        if answers[-1].decision == "granted":
            table = granted
    return Solution(start, answers)


def _check_claim(table: Table, request: Request) -> None:
    name, has, needs = table.rows[request.row]
    if (kind := first_excess(request.amounts, needs)) is not None:
        raise BadTable(request.line,
                       f"{name} requests {request.amounts[kind]}{of_kind(kind, has)}, which is "
                       f"beyond its claim: it has {has[kind]}, and its max is "
                       f"{has[kind] + needs[kind]}")


def _reduce(table: Table, solver: Path) -> Reduction:
    numbers = [len(table.rows), len(table.total), *table.total]
    for row in table.rows:
        numbers += row.has + row.needs
    done = subprocess.run([solver], input=" ".join(map(str, numbers)), capture_output=True,
                          text=True)
    if done.returncode != 0:
        raise BatonError(f"{solver} failed", done.stderr.splitlines())
    said = [(word, int(row)) for word, row in map(str.split, done.stdout.splitlines())]
    return Reduction(table,
                     [Step(row, word == "finishes") for word, row in said if word != "culprit"],
                     [table.rows[row].name for word, row in said if word == "culprit"])
