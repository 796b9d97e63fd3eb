"""A program, described once for both C and Promela.

A body is a list of statements. A statement is a line, or a tuple of a line and one or two bodies:

    ["lock m", ("while [count] == 0", ["wait filled m"]), "count = [count] - 1", "unlock m"]

An expression is one that C and Promela read alike. It may have one operation in brackets, which is
always evaluated: a shared variable to load, or a call, as in "[trylock m] != 0". Other names are
the thread's own integers, which start at 0. Of a call's error, only whether it is 0 may be used.

    lines     NAME = E, assert E, break, say, sleep, yield, exit, and a call without its brackets
    blocks    if E, while E, repeat NAME N, forever, helper NAME, once OBJECT, lend CELL

A cell is an integer that exists only during its `lend` block. Other threads reach it by a pointer.
"""

import re
from dataclasses import dataclass, field

MUTEXES = ("mutex", "recursive", "errorcheck")
CELLS = ("stack cell", "heap cell")
DATA = ("int", "atomic", *CELLS)
FUNCTIONS = ("helper", "lend", "once")  # the blocks that are functions of their own in C
PLACES = ("static", "heap", "stack", "thread")  # the last is the stack of a thread other than main


@dataclass
class Shared:
    kind: str  # of MUTEXES or DATA, or spin, rwlock, sem, cond, barrier or once
    value: int = 0  # at the start; for a barrier, its size


@dataclass
class Program:
    seed: int = 0
    shared: dict = field(default_factory=dict)
    workers: list = field(default_factory=list)  # threads 1, 2 and so on
    main: list = field(default_factory=list)
    # Main's statements once the shared data is gone. With None, it lasts until the program ends.
    afterwards: list | None = None
    allows_races: bool = False
    place: str = "static"
    features: set = field(default_factory=set)


def flat(body):
    """Bodies may be nested in lists, and have None for a statement that is left out."""
    statements = []
    for each in body:
        if isinstance(each, list):
            statements += flat(each)
        elif isinstance(each, tuple):
            statements.append((each[0], *map(flat, each[1:])))
        elif each:
            statements.append(each)
    return statements


def parts(statement):
    """Returns the line's first word, the rest of it, and the bodies. An assignment's word is =."""
    line, *bodies = statement if isinstance(statement, tuple) else (statement,)
    if re.match(r"\w+ = ", line):
        return "=", line, bodies
    word, _, rest = line.partition(" ")
    return word, rest, bodies


def walk(body):
    for statement in body:
        yield statement
        for inner in parts(statement)[2]:
            yield from walk(inner)


def split_operation(expression):
    """Returns the text before the brackets, the words in them, and the text after them."""
    before, *others = re.split(r"[][]", expression)
    assert len(others) in (0, 2), f"C leaves the order of two operations open: {expression}"
    if not others:
        return before, [], ""
    words = others[0].split()
    return before, words if len(words) > 1 else ["load", *words], others[1]


def rename(expression, new_name):
    return re.sub(r"[a-z_]\w*", lambda name: new_name(name[0]), expression)


def own_names(program, body):
    """The thread's own integers that `body` mentions, in order."""
    text = []
    for statement in walk(body):
        word, rest, _ = parts(statement)
        if word in ("=", "assert", "if", "while", "repeat"):
            before, operation, after = split_operation(rest)
            text += [before, *operation[1:], after]
        elif word in ("add", "exchange", "cas"):
            text.append(rest)
    return [name for name in dict.fromkeys(re.findall(r"[a-z_]\w*", " ".join(text)))
            if name not in program.shared]


def private_names(program, thread, function):
    """The integers that `thread` uses only in this block. They start at 0 in each call of it."""
    def without(body):
        return [each if isinstance(each, str) else (each[0], *map(without, each[1:]))
                for each in body if each != function]

    elsewhere = own_names(program, without(thread))
    return [name for name in own_names(program, function[1]) if name not in elsewhere]
