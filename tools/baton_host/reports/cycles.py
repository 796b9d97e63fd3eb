"""Finding the cycles in a directed graph."""

from collections.abc import Collection, Mapping


def components(edges: Mapping[int, Collection[int]]) -> list[list[int]]:
    """The groups in which each node can reach every other, by Kosaraju's two searches.

    Edges to nodes that are not keys are ignored. Nothing recurses, so a long ring is no trouble.
    """
    finished, seen = [], set()
    for root in edges:
        path = [] if root in seen else [(root, iter(edges[root]))]
        seen.add(root)
        while path:
            step = next((node for node in path[-1][1] if node in edges and node not in seen), None)
            if step is None:
                finished.append(path.pop()[0])
            else:
                seen.add(step)
                path.append((step, iter(edges[step])))
    sources: dict[int, list[int]] = {node: [] for node in edges}
    for node, targets in edges.items():
        for target in targets:
            sources.get(target, []).append(node)
    groups = []
    for root in reversed(finished):
        if root in seen:
            seen.remove(root)
            group = [root]
            for node in group:
                fresh = seen.intersection(sources[node])
                seen -= fresh
                group += fresh
            groups.append(sorted(group))
    return sorted(groups)
