"""A table of resources, and arithmetic on its rows."""

from typing import NamedTuple

Amounts = tuple[int, ...]  # one number for each kind of resource


def plus(left: Amounts, right: Amounts) -> Amounts:
    return tuple(a + b for a, b in zip(left, right))


def minus(left: Amounts, right: Amounts) -> Amounts:
    return tuple(a - b for a, b in zip(left, right))


def first_excess(amounts: Amounts, limit: Amounts) -> int | None:
    """The first kind of which there is more than the limit."""
    return next((kind for kind, (a, b) in enumerate(zip(amounts, limit)) if a > b), None)


def of_kind(kind: int, amounts: Amounts) -> str:
    """Words that say which kind is meant, unless there is only one."""
    return f" of kind {kind + 1}" if len(amounts) > 1 else ""


class Row(NamedTuple):
    name: str
    has: Amounts
    needs: Amounts  # what it wants now or, for the Banker, what is left of its maximum


class Request(NamedTuple):
    line: int
    row: int
    amounts: Amounts


class Table(NamedTuple):
    is_banker: bool
    total: Amounts
    rows: tuple[Row, ...]
    requests: tuple[Request, ...]

    @property
    def available(self) -> Amounts:
        return minus(self.total, tuple(map(sum, zip(*(row.has for row in self.rows)))))

    def after_granting(self, request: Request) -> "Table":
        name, has, needs = self.rows[request.row]
        rows = list(self.rows)
        rows[request.row] = Row(name, plus(has, request.amounts), minus(needs, request.amounts))
        return self._replace(rows=tuple(rows))


class BadTable(Exception):
    """The table makes no sense. `line` is 0 if no one line is to blame."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line
