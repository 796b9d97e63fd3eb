"""A solution as it would go on the board."""

from collections.abc import Iterator

from ..terminal import harmless
from .table import Amounts, Table, first_excess, of_kind, plus
from .work import Answer, Reduction, Solution

MOST_ROWS_IN_FULL = 12  # in a larger table, the tries that fail would bury the rest


def board(solution: Solution) -> str:
    lines = [*_state(solution.start), "", _conclusion(solution.start)]
    for answer in solution.answers:
        lines += ["", *_answer(answer)]
    return "\n".join(harmless(line.rstrip()) for line in lines)


def _spaced(amounts: Amounts) -> str:
    return " ".join(map(str, amounts))


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _state(reduction: Reduction) -> Iterator[str]:
    yield from _matrices(reduction.table)
    yield ""
    yield from _steps(reduction)


def _matrices(table: Table) -> Iterator[str]:
    headings = ["has", "max", "may need"] if table.is_banker else ["has", "wants"]
    rows = [(name, [has, plus(has, needs), needs] if table.is_banker else [has, needs])
            for name, has, needs in table.rows]
    rows += [("available", [table.available]), ("total", [table.total])]
    digits = max(len(str(max(amounts))) for _, cells in rows for amounts in cells)
    name_width = max(len(name) for name, _ in rows)
    width = max((digits + 1) * len(table.total) - 1, len("wants"))

    def line(name: str, cells: list[str]) -> str:
        return f"  {name:{name_width}}" + "".join(f"   {cell:{width}}" for cell in cells)

    yield line("", headings)
    for name, cells in rows:
        yield line(name, [" ".join(f"{n:{digits}}" for n in amounts) for amounts in cells])


def _steps(reduction: Reduction) -> Iterator[str]:
    table, steps = reduction.table, reduction.steps
    verb = "may need" if table.is_banker else "wants"
    available, count = table.available, 0
    last_finish = max((at for at, step in enumerate(steps) if step.finishes), default=-1)
    tried: set[int] = set()  # since `available` last grew
    for at, step in enumerate(steps):
        name, has, needs = table.rows[step.row]
        if step.finishes:
            count += 1
            yield f"{count:>3}. {name} {verb} {_spaced(needs)}, and {_spaced(available)} is enough."
            available = plus(available, has)
            yield f"     It finishes and gives back {_spaced(has)}: available {_spaced(available)}."
            tried.clear()
        elif step.row not in tried and (len(table.rows) <= MOST_ROWS_IN_FULL or at > last_finish):
            tried.add(step.row)
            yield f"     {name} {verb} {_spaced(needs)}: {_shortage(needs, available, table)}."


def _shortage(needs: Amounts, available: Amounts, table: Table) -> str:
    if (kind := first_excess(needs, table.total)) is not None:
        return f"more{of_kind(kind, needs)} than the {table.total[kind]} there are in all"
    kind = first_excess(needs, available) or 0
    return f"it must wait, with {available[kind]}{of_kind(kind, needs)} available"


def _conclusion(reduction: Reduction) -> str:
    order, stuck = ", ".join(reduction.order), reduction.stuck
    if not stuck:
        verdict = "Safe" if reduction.table.is_banker else "No deadlock"
        return f"{verdict}: all can finish, in the order {order}."
    if reduction.table.is_banker:
        return f"Unsafe: {_listed(stuck)} might never finish."
    sentence = f"Deadlock: {_listed(stuck)} can never finish."
    behind = [name for name in stuck if name not in reduction.culprits]
    if behind and reduction.culprits:
        sentence += (f" The cause lies with {_listed(reduction.culprits)}; "
                     f"{_listed(behind)} only wait{'s' * (len(behind) == 1)} behind.")
    return sentence


def _answer(answer: Answer) -> Iterator[str]:
    table, amounts = answer.before, answer.request.amounts
    name = table.rows[answer.request.row].name
    asked = f"{name} requests {_spaced(amounts)}"
    if answer.if_granted is None:
        yield f"{asked}, which is within its claim but more than is available."
        yield f"Not granted: {_shortage(amounts, table.available, table)}."
        return
    yield f"{asked}, which is within its claim and is available. Suppose that it is granted:"
    yield ""
    yield from _state(answer.if_granted)
    yield ""
    if stuck := answer.if_granted.stuck:
        yield (f"Not granted: the state would be unsafe, since {_listed(stuck)} might never "
               f"finish. {name} must wait.")
    else:
        yield f"Granted: the state stays safe, in the order {', '.join(answer.if_granted.order)}."
