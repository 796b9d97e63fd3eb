"""baton list: the catalogue, grouped by problem."""

import itertools
import json

from .. import terminal
from ..program import catalogue
from .options import Options


def main(options: Options) -> int:
    entries = catalogue.entries()
    if "--json" in options.given:
        rows = [{"name": entry.name, "summary": entry.summary, "verdict": entry.verdict}
                for entry in entries]
        terminal.show(json.dumps(rows, indent=1))
        return 0
    groups = []
    for problem, grouped in itertools.groupby(entries, lambda entry: entry.problem):
        variants = list(grouped)
        name_width = max(len(entry.name) for entry in variants)
        verdict_width = max(len(entry.verdict) for entry in variants)
        lines = [terminal.paint(problem, "strong", terminal.STDOUT)]
        lines[0] += "".join(f" (alone, it means {entry.name})"
                            for entry in variants if entry.is_default)
        lines += [f"  {entry.name:{name_width}}  {entry.verdict:{verdict_width}}  {entry.summary}"
                  for entry in variants]
        groups.append("\n".join(lines))
    terminal.show("\n\n".join(groups))
    return 0
