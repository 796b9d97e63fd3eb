"""Reads from the source whether a program carries on alike, whatever a call returns."""

import re

from ..errors import BatonError
from ..program import source_text
from ..symbols.place import Place

# Comments, literals and preprocessor lines.
NOT_CODE = re.compile(r"//.*|/\*(?s:.*?)\*/|"
                      r""""(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'|"""
                      r"(?m:^[ \t]*#.*)")
PRINT = r"(std::)?(perror|f?printf|f?puts|cout|cerr)\b[^;]*;"
ONLY_PRINTS = rf"\s*(;|{PRINT}|\{{(\s*{PRINT})*\s*\}})(?!\s*else\b)"
BRACKETS = r"\(([^()]|\(([^()]|\([^()]*\))*\))*\)"  # three deep
# What may stand in a statement before a call, other than something that takes its result.
LEAD_IN = rf"\s*((else|do|(case\b[^:]*|default\s*):|(if|while|for)\s*{BRACKETS})\s*)*"
FOR_CLAUSES = r"\bfor\s*\(([^;:]|::)*;([^;]*;)?"
COMPARISON = r"\s*([<>=!]=?\s*-?\w+\s*)?"


def is_result_ignored(function: str, place: Place) -> bool:
    """Printing a complaint counts as ignoring it. False wherever the source leaves a doubt."""
    try:
        code = NOT_CODE.sub(lambda match: "\n" * match[0].count("\n"),
                            source_text.read_text(place.path))
    except BatonError:
        return False
    lines = code.split("\n")
    line = "".join(lines[place.line - 1:place.line])
    offset = sum(len(earlier) + 1 for earlier in lines[:place.line - 1])
    calls = list(re.finditer(rf"(std)?(::)?\b{function}\s*\(", line))
    if not calls:  # a macro, such as CLEAR_SCREEN
        return bool(re.fullmatch(r"\s*\w+\s*(\(\s*\))?\s*;?\s*", line))
    return all(_is_ignored(_statement_start(code[:offset + call.start()]),
                           _after_arguments(code[offset + call.end():])) for call in calls)


def _statement_start(before: str) -> str:
    """What the text has of its last statement. A `for` has semicolons that end none."""
    return re.split(r"[;{}]", re.sub(FOR_CLAUSES, "for (", before))[-1]


def _after_arguments(code: str) -> str:
    depth = 1
    for bracket in re.finditer(r"[()]", code):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0:
            return code[bracket.end():]
    return ""


def _is_ignored(before: str, after: str) -> bool:
    def begins(pattern: str) -> re.Match[str] | None:
        return re.fullmatch(LEAD_IN + pattern + r"\s*", before)

    if begins(r"(\(void\)\s*!?)?"):
        return after.lstrip().startswith(";")
    if begins(r"if\s*\(\s*!?"):
        return bool(re.match(rf"{COMPARISON}\){ONLY_PRINTS}", after))
    if declared := begins(r"(const\s+)?(int|auto)\s+(?P<name>\w+)\s*="):
        name = declared["name"]
        idle_use = rf"\(void\)\s*{name}\s*;|\bif\s*\(\s*!?{name}{COMPARISON}\){ONLY_PRINTS}"
        rest_of_function = after.partition("\n}")[0]
        return not re.search(rf"\b{name}\b", re.sub(idle_use, "", rest_of_function))
    return False
