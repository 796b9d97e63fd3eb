"""Finds the loops that are written to go on for ever, in optimized code too.

Such a loop is a strongly connected part of the flow of control from which nothing can be reached
but a failure: no return, no successful exit, no other loop, and no throw if the program catches.
"""

import functools
from collections.abc import Container, Iterator
from contextlib import suppress

from ..symbols.debug_info import DebugInfo
from .branches import (EXITS, LEAVES, THROWS, LandingPads, NotUnderstood, successors,
                       switch_targets)
from .image import Image
from .listing import REGISTERS, Instruction
from .source_loops import in_nested_loops

# Ways out of a function. They stand among the addresses in the graph.
RETURN, THROW, QUIT = -1, -2, -3
BLOCK_HOOK = "__sanitizer_cov_trace_pc"

Graph = dict[int, list[int]]


def endless_loops(image: Image) -> list[int]:
    """The return addresses of the block hooks at their heads."""
    flow = _Flow(image)
    heads = set()
    for address in flow.functions:
        graph = flow.graph_from(address)
        leads_on = {RETURN, QUIT, *[THROW] * flow.catches}  # to a way out, or to a loop
        for part in _components(graph, address):
            beyond = {target for node in part for target in graph[node]}
            is_loop = not beyond.isdisjoint(part)
            if is_loop and beyond.isdisjoint(leads_on):
                entries = {target for node in graph.keys() - part for target in graph[node]}
                heads |= flow.heads((entries | {address}) & part,
                                    {node: graph[node] for node in part})
            if is_loop or not beyond.isdisjoint(leads_on):
                leads_on |= part
    return sorted(heads)


class _Flow:
    def __init__(self, image: Image) -> None:
        self._image = image
        own = [function for function in image.functions.values()
               if function.address in image.own_code]
        self.functions = [function.address for function in own if ".cold" not in function.name]
        self._instructions = {instruction.address: instruction for function in own
                              for instruction in function.instructions}
        self.catches = any(image.library_name(each.target) == "__cxa_begin_catch"
                           for each in self._instructions.values())
        self._switches: Graph = {}
        self._pads: dict[int, int] = {}
        self._failing_exits: set[int] = set()
        pads = LandingPads(image)
        for function in own:
            self._switches.update(switch_targets(image, function))
            self._failing_exits.update(self._exits_with_error(function.instructions))
            with suppress(NotUnderstood):
                self._pads.update(pads.of(function))
        self._ends = {function.address for function in own}
        self._ways_out: dict[int, set[int]] = {address: set() for address in self.functions}
        before = None
        while before != (before := dict(self._ways_out)):
            for address in self.functions:
                self._ways_out[address] = self.graph_from(address).keys() & {RETURN, THROW, QUIT}

    def _exits_with_error(self, instructions: list[Instruction]) -> Iterator[int]:
        """A status that is not a constant is most likely an error's number."""
        for before, call in zip(instructions, instructions[1:]):
            if call.name == "call" and EXITS.fullmatch(self._image.library_name(call.target)) \
                    and before.name in ("mov", "or") and before.operands[0] == REGISTERS["edi"] \
                    and (not isinstance(status := before.operands[1], int) or status & 0xff):
                yield call.address

    def graph_from(self, start: int) -> Graph:
        graph: Graph = {}
        pending = [start]
        while pending:
            if (node := pending.pop()) not in graph:
                graph[node] = self._after(self._instructions[node]) \
                    if node in self._instructions else [] if node < 0 else [RETURN]
                pending += graph[node]
        return graph

    def _after(self, instruction: Instruction) -> list[int]:
        try:
            targets = successors(self._image, instruction, self._switches)
        except NotUnderstood:
            return [RETURN]
        if instruction.name != "call":
            return [RETURN] if instruction.name.endswith("ret") else targets
        name = self._image.library_name(instruction.target)
        ways = self._ways_out.get(instruction.target or 0, {RETURN})
        if THROWS.fullmatch(name):
            ways = {THROW}
        elif LEAVES.fullmatch(name) or EXITS.fullmatch(name):
            ways = set() if instruction.address in self._failing_exits else {QUIT}
        if instruction.end in self._ends or instruction.end not in self._instructions:
            targets = []
        return [*(targets if RETURN in ways else []), *(ways & {QUIT}),
                *([self._pads.get(instruction.address, THROW)] if THROW in ways else [])]

    def heads(self, entries: set[int], loop: Graph) -> set[int]:
        hooks = {node: self._instructions[node].end for node in loop
                 if self._image.library_name(self._instructions[node].target) == BLOCK_HOOK}
        start = _reached(entries, loop, hooks.keys())
        first = start & hooks.keys()
        # If it can come back to its start in several ways, some may be a nested loop's.
        if sum(target in start for targets in loop.values() for target in targets) > len(start):
            nested = {site for head in first for site
                      in in_nested_loops(self._info, hooks[head], set(hooks.values()))}
            own = {node for node, site in hooks.items() if site not in nested}
            first = _reached(entries, loop, own) & own or first
        return {hooks[node] for node in first}

    @functools.cached_property
    def _info(self) -> DebugInfo:
        return DebugInfo(self._image.path)


def _reached(starts: set[int], graph: Graph, stops: Container[int]) -> set[int]:
    seen, pending = set(), list(starts)
    while pending:
        if (node := pending.pop()) in graph and node not in seen:
            seen.add(node)
            pending += [] if node in stops else graph[node]
    return seen


def _components(graph: Graph, start: int) -> Iterator[set[int]]:
    """Tarjan's algorithm. Each component comes after all those that it leads to."""
    done = len(graph)
    lowest = {start: 0}
    open_nodes, path = [start], [(start, 0, iter(graph[start]))]
    while path:
        node, position, targets = path[-1]
        target = next((target for target in targets if target not in lowest), None)
        if target is not None:
            lowest[target] = len(open_nodes)
            path.append((target, len(open_nodes), iter(graph[target])))
            open_nodes.append(target)
            continue
        path.pop()
        lowest[node] = min(lowest[each] for each in (node, *graph[node]))
        if lowest[node] == position:
            part, open_nodes[position:] = set(open_nodes[position:]), []
            lowest.update(dict.fromkeys(part, done))
            yield part
