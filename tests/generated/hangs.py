"""Reads deadlocks and livelocks off a model's graph of states."""

from collections import defaultdict
from typing import NamedTuple

from .promela import Node


class Edge(NamedTuple):
    source: str
    target: str
    node: Node
    is_lost_try: bool
    outcome: str


def hangs(edges):
    """Yields a state for each hang, with its kind:

    deadlock    no thread can move
    hang        threads go round for ever, with no way out and nothing to show for it
    stall       something like a hang that a checker may report, and need not
    """
    leaving = defaultdict(list)
    for edge in edges:
        leaving[edge.source].append(edge)
    going_on = [edge for edge in edges if edge.outcome == "none"]
    yield from ((edge.target, "deadlock") for edge in going_on if edge.target not in leaving)
    can_end = any(edge.outcome == "end" for edge in edges)
    workers = {edge.node.thread for edge in edges if edge.node.thread or edge.node.prints}
    for knot in knots(going_on):
        states = {edge.source for edge in knot}
        exits = [edge for state in states for edge in leaving[state]
                 if edge.target not in states or edge.outcome != "none"]
        printers = {edge.node.thread for edge in knot if edge.node.prints}
        if not exits and not printers:
            yield knot[0].source, "hang"
        elif not exits and (can_end or workers - printers):
            yield knot[0].source, "stall"
        elif state := losing_cycle([edge for edge in knot if not edge.node.prints], leaving):
            yield state, "stall"


def losing_cycle(edges, leaving):
    """A state on a fair cycle in which tries fail, and each thread only loses or waits."""
    if not any(edge.is_lost_try for edge in edges):
        return None
    for knot in knots(edges):
        losers = {edge.node.thread for edge in knot if edge.is_lost_try}
        futile = [edge for edge in knot if edge.node.thread in losers or not edge.node.is_busy]
        if len(futile) < len(knot):
            if state := losing_cycle(futile, leaving):
                return state
        elif losers:
            always_ready = set.intersection(*({each.node.thread for each in leaving[edge.source]}
                                              for edge in knot))
            if always_ready <= {edge.node.thread for edge in knot}:
                return knot[0].source
    return None


def knots(edges):
    """The edges within each strongly connected component that has any, by Kosaraju's method."""
    forward, backward = defaultdict(list), defaultdict(list)
    for edge in edges:
        forward[edge.source].append(edge.target)
        backward[edge.target].append(edge.source)
    finished, seen = [], set()
    stack = [(None, iter(list(forward)))]
    while stack:
        for state in stack[-1][1]:
            if state not in seen:
                seen.add(state)
                stack.append((state, iter(forward[state])))
                break
        else:
            finished.append(stack.pop()[0])
    leader = {}
    for root in reversed(finished[:-1]):
        waiting = [root]
        while waiting:
            if (state := waiting.pop()) not in leader:
                leader[state] = root
                waiting += backward[state]
    within = defaultdict(list)
    for edge in edges:
        if leader[edge.source] == leader[edge.target]:
            within[leader[edge.source]].append(edge)
    return list(within.values())
