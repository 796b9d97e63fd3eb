"""Puts the analysis together: which bytes of frames and which global variables do not matter."""

import re
from pathlib import Path
from typing import NamedTuple

from ..needs import tool
from ..symbols.elf import SYMBOL_OBJECT
from .blocks import Graph, graph_of
from .branches import LandingPads, NotUnderstood
from .calls import Calls
from .declarations import Declarations, Variable
from .image import Image
from .liveness import Liveness
from .places import GENERATOR, GLOBALS, Globals, frame_runs

# A number that happens to fall within a variable is taken for its address, so they must be small.
LARGEST_UNREAD = 4096
GENERATOR_STATE = {"randtbl": 128, "unsafe_state": 48}  # glibc's, with their sizes
# The libraries use these too, if the program has them.
RESERVED = re.compile(r"main|baton.*|_[^Z].*|_Z(Z?N?[VK]*(S|9__gnu|5baton)|[nd][wal]|G).*")
# With these, even arithmetic whose result is thrown away has an effect.
SEES_ARITHMETIC = "fe(testexcept|enableexcept|getexceptflag|getenv|holdexcept|setenv)"
ARCHIVE_HEADER_BYTES, ARCHIVE_INDEX_SIZE = 68, slice(56, 66)


class Unneeded(NamedTuple):
    dead: dict[int, list[tuple[int, int]]]  # by return address: distances below rbp, and sizes
    unread: list[tuple[int, int]]  # addresses and sizes
    is_rand_unread: bool
    hidden: list[tuple[int, int, int, int]]  # a function's address and length, and a run as above


def find_unneeded(image: Image, prints_matter: bool, sleeps_matter: bool) -> Unneeded:
    declarations = Declarations(image)
    # A function that asks for a section of its own lies outside the code that we have read.
    has_strays = any(image.code_at(address)
                     for address in declarations.locals.keys() - image.functions.keys())
    if has_strays or not declarations.locals or image.uses(SEES_ARITHMETIC):
        return Unneeded({}, [], False, [])
    known_outside = _known_to_libraries(image, declarations)
    candidates = [variable for variable in declarations.globals
                  if _may_be_unread(variable, image) and variable.start not in known_outside]
    shared = Globals(candidates)
    graphs = _graphs(image, declarations, shared, Calls(image, prints_matter, sleeps_matter))

    # Whatever the data or a function without a graph refers to may be put to any use.
    others = [function for address, function in image.functions.items() if address not in graphs]
    called = {instruction.target for function in others for instruction in function.instructions
              if instruction.target} | image.functions_passed_around
    exposed = 0 if declarations.is_all_plain else GLOBALS
    edges = [edge for start, size, *_ in candidates for edge in (start, start + size)]
    for number in image.words_near(edges).union(*(function.constants() for function in others)):
        exposed |= shared.reached_from(number)
    if image.uses("(init|set)state") or \
            any(image.library_name(address) in ("rand", "random") for address in called):
        exposed |= GENERATOR

    from_headers = {address for address in graphs if address not in image.own_code}
    liveness = Liveness(graphs, called | known_outside | from_headers, exposed)
    generator = [] if liveness.globals & GENERATOR else _generator_state(image, declarations)
    unread = [(variable.start, variable.size) for variable in shared.among(~liveness.globals)]
    hidden = [(address, image.functions[address].instructions[-1].end - address, *run)
              for address, graph in graphs.items() if address in image.own_code
              for run in frame_runs(graph.hidden)]
    return Unneeded({address: list(frame_runs(dead)) for address, dead in liveness.dead.items()},
                    sorted(unread + generator), bool(generator), hidden)


def _graphs(image: Image, declarations: Declarations, shared: Globals,
            calls: Calls) -> dict[int, Graph]:
    pads, graphs = LandingPads(image), {}
    for address, function in image.functions.items():
        if address in declarations.locals:
            try:
                graphs[address] = graph_of(function, image, declarations.locals[address], shared,
                                           pads.of(function), calls)
            except NotUnderstood:
                pass
    return graphs


def _may_be_unread(variable: Variable, image: Image) -> bool:
    symbol = image.symbol_at(variable.start)
    return (variable.has_scalars and variable.size <= LARGEST_UNREAD and symbol is not None
            and (symbol.address, symbol.size) == (variable.start, variable.size)
            and any(variable.start in image.extent(section) for section in (".data", ".bss")))


def _known_to_libraries(image: Image, declarations: Declarations) -> set[int]:
    """A program's own `malloc` or `opterr` takes the place of the C library's, which uses it."""
    with Path(tool("libc.a")).open("rb") as archive:
        index = archive.read(int(archive.read(ARCHIVE_HEADER_BYTES)[ARCHIVE_INDEX_SIZE]))
    names = set(index.decode("latin-1").split("\0"))
    own = {variable.start for variable in declarations.globals} | image.functions.keys()
    return {symbol.address for symbol in image.symbols if symbol.address in own and symbol.size
            and (symbol.name in names or RESERVED.fullmatch(symbol.name))}


def _generator_state(image: Image, declarations: Declarations) -> list[tuple[int, int]]:
    own = {variable.start for variable in declarations.globals}
    state = [(symbol.address, symbol.size) for symbol in image.symbols
             if symbol.type == SYMBOL_OBJECT and GENERATOR_STATE.get(symbol.name) == symbol.size
             and symbol.address not in own]
    return state if len(state) == len(GENERATOR_STATE) else []
