"""A walk through things that depend on each other, to any depth."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def inputs_first(
    tops: Iterable[Node],
    inputs: Callable[[Node], Iterable[Node]],
    circle_error: Callable[[list[Node]], Exception],
    known: Container[Node] = (),
) -> Iterator[Node]:
    """Each node that is not yet `known`, once, after its inputs."""
    done: set[Node] = set()
    path: dict[Node, None] = {}
    pending = [iter(tops)]
    while pending:
        for node in pending[-1]:
            if node in done or node in known:
                continue
            if node in path:
                nodes = list(path)
                raise circle_error(nodes[nodes.index(node) :])
            path[node] = None
            pending.append(iter(inputs(node)))
            break
        else:
            pending.pop()
            if path:
                node, _ = path.popitem()
                done.add(node)
                yield node
