"""What the benchmark scripts share."""

import time
from collections.abc import Callable
from typing import TypeVar

import grapopt

Value = TypeVar("Value")


def timed(work: Callable[[], Value], runs: int = 3) -> tuple[float, Value]:
    """The fastest of several runs, since noise only adds time, and the last run's value."""
    best = float("inf")
    for _ in range(runs):
        start = time.perf_counter()
        value = work()
        best = min(best, time.perf_counter() - start)
    return best, value


def report(what: str, figure: str, target: str = "", met: bool | None = None) -> None:
    """One line: what was measured, the figure, and whether it meets its target."""
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{what:<52} {figure:<44} {target:<16} {verdict}".rstrip(), flush=True)


def grid_links(side: int) -> list[tuple[int, int]]:
    """A square grid whose nodes are 0 to side * side - 1, row by row."""
    right = [(n, n + 1) for n in range(side * side) if n % side + 1 < side]
    return sorted(right + [(n, n + side) for n in range(side * (side - 1))])


def topology(name: str) -> tuple[dict[tuple[int, int], float], int, int]:
    """Each link's length, and two far-apart nodes, of a network in the package topohub."""
    import networkx as nx
    import topohub

    graph = nx.Graph(nx.node_link_graph(topohub.get(name), edges="edges"))
    graph = nx.convert_node_labels_to_integers(graph)
    source = list(nx.bfs_tree(graph, 0))[-1]
    sink = list(nx.bfs_tree(graph, source))[-1]
    return {(a, b): length for a, b, length in graph.edges(data="dist")}, source, sink


def grid(side: int, reliability: float | None = None) -> grapopt.Network:
    """From one corner to the opposite one."""
    return grapopt.Network(grid_links(side), 0, side * side - 1, reliability=reliability)
