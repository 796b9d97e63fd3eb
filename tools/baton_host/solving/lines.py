"""From a table's text to its statements, one for each line that says something."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import suggestion
from .table import Amounts, BadTable

MAX_KINDS = 64
MAX_UNITS = 2**31 - 1  # as in a pool

HEADS = {"total": "total", "available": "available"}
VERBS = {"has": "has", "holds": "has", "wants": "wants", "max": "max", "maximum": "max",
         "requests": "requests", "request": "requests"}
SHAPES = "'total 4 2', 'P1 has 1 0 wants 2 1', 'P1 has 1 0 max 3 2' or 'P1 requests 1 0'"

WORD = re.compile(r'[^\s,;:=|"()\[\]\u200b\ufeff]+')
NUMBER = re.compile(r"[-+\u2212\u2013]?\.?[0-9].*")  # or an attempt at one
THOUSANDS = re.compile(r"\b[0-9]{1,3},0[0-9][0-9]\b")


class Statement(NamedTuple):
    line: int
    name: str  # empty for `total` and `available`
    amounts: dict[str, Amounts]  # by the keyword in front of them


def statements(text: str) -> Iterator[Statement]:
    may_be_title = is_first = True
    for number, line in enumerate(re.split("[\n\u2028\u2029]", text), 1):
        line = unicodedata.normalize("NFKC", line).partition("#")[0]
        words = WORD.findall(line)
        if not any(map(str.isalnum, line)):  # blank, or a rule such as -----
            continue
        may_be_title = may_be_title and _is_title(words, is_first)
        is_first = False
        if may_be_title:
            continue
        if grouped := THOUSANDS.search(line):
            raise BadTable(number, f"a comma separates two numbers, so write {_quoted(grouped[0])} "
                                   "without it")
        yield _statement(number, words)


def _is_title(words: list[str], is_first: bool) -> bool:
    """A title may have keywords and numbers in it, but a mistyped row must not pass for one."""
    words = [word.casefold() for word in words]
    before_numbers = [word for word, after in zip(words, words[1:]) if NUMBER.fullmatch(after)]
    verbs = sum(word in VERBS for word in before_numbers)
    if words[0] in HEADS and before_numbers[:1] == words[:1]:
        return False
    if not words[-1].isdecimal():
        return verbs < 2 and not (verbs and (words[-1] in VERBS or NUMBER.fullmatch(words[-1])))
    return not verbs and (is_first or len(before_numbers) == 1)


def _statement(line: int, words: list[str]) -> Statement:
    keywords = VERBS
    start = next((at for at, word in enumerate(words) if word.casefold() in VERBS), None)
    if start is None and words[0].casefold() in HEADS:
        keywords, start = HEADS, 0
    elif start is None:
        hint = suggestion(words[0], HEADS) or suggestion("".join(words[1:2]), VERBS)
        raise BadTable(line, f"{_quoted(' '.join(words))} is not a line of a table"
                             f"{hint or f'; lines look like {SHAPES}'}")
    elif start == 0:
        raise BadTable(line, f"a name must come before {_quoted(words[0])}")

    groups: dict[str, list[int]] = {}
    for word in words[start:]:
        if keyword := keywords.get(word.casefold()):
            if keyword in groups:
                raise BadTable(line, f"'{keyword}' comes twice")
            numbers = groups[keyword] = []
        else:
            numbers.append(_number(line, word))
    for keyword, numbers in groups.items():
        if not numbers:
            raise BadTable(line, f"no numbers follow '{keyword}'")
        if len(numbers) > MAX_KINDS:
            raise BadTable(line, f"{len(numbers)} numbers follow '{keyword}', and the limit is "
                                 f"{MAX_KINDS} kinds of resource")
    return Statement(line, " ".join(words[:start]),
                     {keyword: tuple(numbers) for keyword, numbers in groups.items()})


def _number(line: int, word: str) -> int:
    if whole := re.fullmatch(r"\+?([0-9]+)(\.00?)?", word):  # spreadsheets write 2.0
        digits = whole[1].lstrip("0") or "0"
        if len(digits) > len(str(MAX_UNITS)) or int(digits) > MAX_UNITS:
            raise BadTable(line, f"{_quoted(word)} is beyond the limit of {MAX_UNITS} units")
        return int(digits)
    if not NUMBER.fullmatch(word):
        raise BadTable(line, f"{_quoted(word)} is not a number{suggestion(word, VERBS)}")
    fault = "is negative" if word[0] in "-\u2212\u2013" else "is not a whole number"
    raise BadTable(line, f"{_quoted(word)} {fault}")


def _quoted(text: str) -> str:
    return f"'{text if len(text) <= 40 else text[:37] + '...'}'"
