"""Loops as the source has them, for where the machine code can't tell.

`for (;;) { while (!ready); work(); }` and `for (;;) { if (ready) work(); }` compile alike: both
loops of the first have one head. Yet only the second is meant to go round while nothing is ready.
"""

import functools
import re

from ..errors import BatonError
from ..program import source_text
from ..symbols.debug_info import DebugInfo

TOKEN = re.compile(r"""//.*|/\*[\s\S]*?\*/|^[ \t]*#(?:.*\\\n)*.*|"(?:\\.|[^"\\\n])*"|"""
                   r"""'(?:\\.|[^'\\\n])*'|(\w+|[(){};\n])""", re.MULTILINE)
CLOSERS = {"(": ")", "{": "}"}


def in_nested_loops(info: DebugInfo, head: int, sites: set[int]) -> set[int]:
    """Those of a loop's call sites that are in some smaller loop, which the head is in too."""
    info.prepare(sites)
    if not (start := info.locate(head)):
        return set()
    lines = {site: place.line for site in sites
             if (place := info.locate(site)) and place.path == start.path}
    return {site for loop in _loops_in(start.path)
            if start.line in loop and not all(line in loop for line in lines.values())
            for site, line in lines.items() if line in loop}


def _loops_in(path: str) -> list[range]:
    """The lines of each."""
    words, lines, line = [], [], 1
    try:
        for token in TOKEN.finditer(source_text.read_text(path)):
            if token[1] and token[1] != "\n":
                words.append(token[1])
                lines.append(line)
            line += token[0].count("\n")
    except BatonError:
        return []

    def after_brackets(at: int) -> int:
        opener, depth = words[at], 1
        while depth:
            at += 1
            depth += (words[at] == opener) - (words[at] == CLOSERS[opener])
        return at + 1

    @functools.cache
    def after_statement(at: int) -> int:
        if words[at] == "{":
            return after_brackets(at)
        if words[at] == "do":
            return after_statement(after_statement(at + 1))
        if words[at] in ("if", "for", "while", "switch"):
            end = after_statement(after_brackets(words.index("(", at)))
            return after_statement(end + 1) if words[end:end + 1] == ["else"] \
                and words[at] == "if" else end
        while words[at] != ";":
            at = after_brackets(at) if words[at] in CLOSERS else at + 1
        return at + 1

    try:
        return [range(lines[at], lines[after_statement(at) - 1] + 1)
                for at, word in enumerate(words) if word in ("do", "for", "while")]
    except (IndexError, ValueError, RecursionError):  # macros can hide anything
        return []
