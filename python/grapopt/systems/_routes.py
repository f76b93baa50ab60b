"""Which links of a network can lie on a path from its source to its sink."""

from collections.abc import Iterable, Sequence

Arc = tuple[int, int, bool]
"""A link's tail and head, and whether it is one-way."""


def usable_links(nodes: int, links: Sequence[Arc], source: int, sink: int) -> list[int]:
    """The positions of all links that lie on a path without a repeated node, in linear time.

    With one-way links that question is NP-complete, so a few may be listed that lie on none.
    """
    kept = [at for at, (tail, head, _) in enumerate(links) if tail != head]
    if any(one_way for *_, one_way in links):
        ahead = _reached(nodes, links, source, sink)
        behind = _reached(nodes, [(head, tail, way) for tail, head, way in links], sink, source)
        kept = [
            at
            for at in kept
            for tail, head, one_way in [links[at]]
            if (ahead[tail] and behind[head]) or (not one_way and ahead[head] and behind[tail])
        ]
    inside = _between(_neighbours(nodes, (links[at] for at in kept)), source, sink)
    return [at for at in kept if inside[links[at][0]] and inside[links[at][1]]]


def hops(nodes: int, links: Sequence[Arc], start: int, end: int) -> int | None:
    """The fewest links between two nodes, whichever way they point; None if none join them."""
    neighbours = _neighbours(nodes, links)
    seen, front, count = {start}, {start}, 0
    while front and end not in front:
        front = {other for node in front for other in neighbours[node]} - seen
        seen |= front
        count += 1
    return count if front else None


def _neighbours(nodes: int, links: Iterable[Arc]) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in range(nodes)]
    for tail, head, _ in links:
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    return neighbours


def _reached(nodes: int, links: Sequence[Arc], start: int, end: int) -> list[bool]:
    """The nodes that a walk from `start` can pass before it comes to `end`."""
    onward: list[list[int]] = [[] for _ in range(nodes)]
    for tail, head, one_way in links:
        onward[tail].append(head)
        if not one_way:
            onward[head].append(tail)
    seen = [False] * nodes
    seen[start] = True
    pending = [start]
    while pending:
        for node in onward[pending.pop()]:
            if not seen[node] and node != end:
                seen[node] = True
                pending.append(node)
    return seen


def _between(neighbours: Sequence[Sequence[int]], source: int, sink: int) -> list[bool]:
    """The biconnected component that a further link from source to sink would belong to."""
    # A depth-first search that takes that link first. `low` is the least depth a subtree touches.
    depth = [-1] * len(neighbours)
    depth[source], depth[sink] = 0, 1
    low = depth.copy()
    tree = []
    stack = [(sink, iter(neighbours[sink]))]
    while stack:
        node, rest = stack[-1]
        for other in rest:
            if depth[other] < 0:
                depth[other] = low[other] = depth[node] + 1
                tree.append((node, other))
                stack.append((other, iter(neighbours[other])))
                break
            if depth[other] < low[node]:
                low[node] = depth[other]
        else:
            stack.pop()
            if stack and low[node] < low[stack[-1][0]]:
                low[stack[-1][0]] = low[node]
    inside = [False] * len(neighbours)
    inside[source] = inside[sink] = True
    for parent, node in tree:
        inside[node] = inside[parent] and low[node] < depth[parent]
    return inside
