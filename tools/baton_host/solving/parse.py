"""From statements to a Table, refusing whatever makes no sense."""

from .lines import MAX_UNITS, SHAPES, Statement, statements
from .table import Amounts, BadTable, Request, Row, Table, first_excess, minus, of_kind, plus

MAX_ROWS = 1024


def parse(text: str) -> Table:
    heads: dict[str, Statement] = {}
    rows: list[Statement] = []
    requests: list[Statement] = []
    for statement in statements(text):
        if not statement.name:
            _add_head(heads, statement)
        elif statement.amounts.keys() == {"requests"}:
            requests.append(statement)
        else:
            rows.append(_as_row(statement))
    if not rows:
        raise BadTable(0, f"there is no table here; its lines look like {SHAPES}")
    if not heads:
        raise BadTable(rows[0].line, "the table has no 'total' or 'available' line")
    _check_widths([*heads.values(), *rows, *requests])
    indexes = _index_by_name(rows)
    is_banker = _is_banker(rows)
    total = _total(heads, rows)
    return Table(is_banker, total, tuple(_row(row, total) for row in rows),
                 tuple(_request(request, indexes, is_banker) for request in requests))


def _add_head(heads: dict[str, Statement], statement: Statement) -> None:
    for keyword in statement.amounts:
        if keyword in heads:
            raise BadTable(statement.line, f"'{keyword}' was given on line {heads[keyword].line} "
                                           "already; a file holds one table")
        heads[keyword] = statement


def _as_row(statement: Statement) -> Statement:
    line, name, amounts = statement
    if amounts.keys() == {"has", "requests"}:
        amounts = {"has": amounts["has"], "wants": amounts["requests"]}
    if "has" not in amounts:
        raise BadTable(line, f"the row has no 'has'; lines look like {SHAPES}")
    if len(amounts) == 1:
        raise BadTable(line, f"{name}'s row needs 'wants' or 'max' as well as 'has'")
    if len(amounts) > 2:
        raise BadTable(line, f"{name}'s row must have just one of 'wants' and 'max'; a request to "
                             "the Banker goes on a line of its own")
    return Statement(line, name, amounts)


def _check_widths(table: list[Statement]) -> None:
    head, first = next(iter(table[0].amounts.items()))
    for line, _, amounts in table:
        for keyword, numbers in amounts.items():
            if len(numbers) != len(first):
                fault = "short" if len(numbers) < len(first) else "long"
                count = f"{len(numbers)} number{'s' * (len(numbers) > 1)}"
                raise BadTable(line, f"the row is too {fault}: '{keyword}' has {count}, but "
                                     f"'{head}' on line {table[0].line} has {len(first)}")


def _index_by_name(rows: list[Statement]) -> dict[str, int]:
    indexes: dict[str, int] = {}
    for index, (line, name, _) in enumerate(rows):
        if index == MAX_ROWS:
            raise BadTable(line, f"the limit is {MAX_ROWS} rows")
        earlier = indexes.setdefault(name.casefold(), index)
        if earlier != index:
            raise BadTable(line, f"{name} has a row on line {rows[earlier].line} already")
    return indexes


def _is_banker(rows: list[Statement]) -> bool:
    keyword, other = ("max", "wants") if "max" in rows[0].amounts else ("wants", "max")
    for row in rows:
        if other in row.amounts:
            raise BadTable(row.line, f"this row has '{other}' but line {rows[0].line} has "
                                     f"'{keyword}'; a table is for detection or for the Banker")
    return keyword == "max"


def _total(heads: dict[str, Statement], rows: list[Statement]) -> Amounts:
    given = {keyword: head.amounts[keyword] for keyword, head in heads.items()}
    held: Amounts = (0,) * len(rows[0].amounts["has"])
    for row in rows:
        held = plus(held, row.amounts["has"])
        if "total" in given and (kind := first_excess(held, given["total"])) is not None:
            raise BadTable(row.line, f"more is held than exists: with {row.name}'s, {held[kind]}"
                                     f"{of_kind(kind, held)}, of a total of {given['total'][kind]}")
    if "available" not in given:
        return given["total"]
    total = plus(given["available"], held)
    if total != given.get("total", total):
        left = " ".join(map(str, minus(given["total"], held)))
        raise BadTable(heads["available"].line, "'available' does not agree with 'total': what the "
                                                f"rows hold leaves {left}")
    if max(total) > MAX_UNITS:
        raise BadTable(heads["available"].line, f"with what the rows hold that makes {max(total)}, "
                                                f"beyond the limit of {MAX_UNITS} units")
    return total


def _row(statement: Statement, total: Amounts) -> Row:
    line, name, amounts = statement
    has = amounts["has"]
    if "wants" in amounts:
        return Row(name, has, amounts["wants"])
    most = amounts["max"]
    if (kind := first_excess(has, most)) is not None:
        raise BadTable(line, f"{name} has {has[kind]}{of_kind(kind, has)}, which is more than its "
                             f"max of {most[kind]}")
    if (kind := first_excess(most, total)) is not None:
        raise BadTable(line, f"{name}'s max is {most[kind]}{of_kind(kind, most)}, which is more "
                             f"than the total of {total[kind]}")
    return Row(name, has, minus(most, has))


def _request(statement: Statement, indexes: dict[str, int], is_banker: bool) -> Request:
    line, name, amounts = statement
    if not is_banker:
        raise BadTable(line, "'requests' asks the Banker, so the rows need 'max', not 'wants'")
    if name.casefold() not in indexes:
        raise BadTable(line, f"{name} makes a request but has no row")
    return Request(line, indexes[name.casefold()], amounts["requests"])
