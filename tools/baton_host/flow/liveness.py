"""Strong liveness: a value matters only if it can flow into something else that does.

Each function is worked through backward. What it needs of its callers, what they need of it, and
the global variables that matter all start empty, and grow until nothing changes.
"""

from .blocks import Block, Graph
from .places import CLOBBERED, GLOBALS, OUTSIDE, PRESERVED, RESULTS, frame_bytes


class Liveness:
    def __init__(self, graphs: dict[int, Graph], open_functions: set[int], exposed: int) -> None:
        """An open function has callers that are not among the graphs."""
        self.globals = exposed  # those that matter
        self.dead: dict[int, int] = {}  # the bytes of the caller's frame, by return address
        self._arguments = dict.fromkeys(graphs, 0)
        self._results = {address: RESULTS * (address in open_functions) for address in graphs}
        callees = {address: {step.callee for block in graph.blocks.values()
                             for step in block.steps if step.callee in graphs}
                   for address, graph in graphs.items()}
        assumed: dict[int, object] = {}
        is_settled = False
        while not is_settled:
            is_settled = True
            for address, graph in graphs.items():
                now = (self.globals, self._results[address],
                       [self._arguments[callee] for callee in callees[address] if callee])
                if assumed.get(address) != now:
                    assumed[address], is_settled = now, False
                    self._solve(address, graph)

    def _solve(self, address: int, graph: Graph) -> None:
        self._always = OUTSIDE | PRESERVED | graph.saved | self.globals
        at_start = dict.fromkeys(graph.blocks, 0)
        before = None
        while before != (before := (self._always, list(at_start.values()))):
            for start, block in reversed(graph.blocks.items()):
                live = self._results[address] if block.returns else 0
                for successor in block.successors:
                    live |= at_start[successor]
                at_start[start] = self._through(block, live, graph, at_start)
        self._arguments[address] = next(iter(at_start.values())) & CLOBBERED
        self.globals |= self._always & GLOBALS

    def _through(self, block: Block, live: int, graph: Graph, at_start: dict[int, int]) -> int:
        always = self._always
        for overwrites, flows, call, callee, top in reversed(block.steps):
            if call and call.address in graph.pads:
                live |= at_start[graph.pads[call.address]] & ~CLOBBERED
            after = live | always
            live &= ~overwrites
            for targets, sources, exposes in flows:
                if targets & after:
                    live |= sources
                    always |= exposes
            if callee:
                live |= self._arguments.get(callee, CLOBBERED)
                if callee in self._results:
                    self._results[callee] |= after & RESULTS
            if call:
                self.dead[call.end] = frame_bytes(top, 0) & ~(live | always)
        self._always = always
        return live
