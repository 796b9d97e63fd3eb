"""baton solve: works a Banker or detection table, step by step."""

import os
import tempfile

from .. import terminal
from ..errors import BatonError
from ..installation import built
from ..program.source_text import read_text
from ..reports.result import Result
from ..solving.board import board
from ..solving.parse import parse
from ..solving.table import BadTable
from ..solving.work import Reduction, Solution, solve
from .options import Options

MAX_BYTES = 4 << 20


def main(options: Options) -> int:
    path = options.operands[0]
    try:
        table = parse(_read(path))
        solution = solve(table, *built("solve"))
    except BadTable as error:
        place = "standard input" if path == "-" else path
        raise BatonError(f"{place}{f', line {error.line}' * (error.line > 0)}: {error}") from None
    result = Result(solution.verdict, extra=_for_programs(solution))
    if options.json:
        result.write_json(options.json)
    terminal.show(board(solution))
    return result.status


def _read(path: str) -> str:
    try:
        with open(terminal.STDIN if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise BatonError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise BadTable(0, f"it is too large for a table; the limit is {MAX_BYTES >> 20} MiB")
    if path != "-" and os.path.isfile(path):
        text = read_text(path)
    else:
        with tempfile.NamedTemporaryFile() as copy:  # a pipe can be read only once
            copy.write(data)
            copy.flush()
            text = read_text(copy.name)
    if "\0" in text:
        raise BadTable(0, "it is not text; save the table as plain text or CSV")
    return text


def _for_programs(solution: Solution) -> dict[str, object]:
    def outcome(reduction: Reduction | None) -> dict[str, list[str]]:
        return {"order": reduction.order if reduction else [],
                "stuck": reduction.stuck if reduction else []}

    table = solution.start.table
    return {"question": "banker" if table.is_banker else "detection", "total": table.total,
            "available": table.available, **outcome(solution.start),
            "requests": [{"name": table.rows[answer.request.row].name,
                          "units": answer.request.amounts, "decision": answer.decision,
                          **outcome(answer.if_granted)} for answer in solution.answers]}
