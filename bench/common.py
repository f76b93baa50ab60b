"""What the benchmark scripts share. They print the tables of docs/methods/performance.md."""

import atexit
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


def table(*headings: str, figures: bool = True) -> None:
    """Starts a Markdown table. Columns of figures are set to the right."""
    print()
    row(*headings)
    print("|---|" + ("--:|" if figures else "---|") * (len(headings) - 1))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def expect(met: bool, target: str) -> None:
    """A missed target is named after the tables, so that they can be copied whole."""
    if not met:
        atexit.register(print, f"\nMissed: {target}")


def rounded(number: float) -> str:
    """To two significant digits."""
    mantissa, exponent = f"{number:.1e}".split("e")
    power = int(exponent)
    if not -3 < power < 6:
        return f"{mantissa}e{power}"
    return f"{float(mantissa) * 10**power:,.{max(0, 1 - power)}f}"


def clock(seconds: float) -> str:
    return f"{rounded(1e3 * seconds)} ms" if seconds < 0.0995 else f"{rounded(seconds)} s"


def percent(share: float | None) -> str:
    if share is None:
        return "unknown"
    return f"{share:.0%}" if share >= 0.0995 else f"{share:.1%}"


def proofs(runs: list[tuple[float, grapopt.Result]]) -> str:
    """How many of some timed runs were proved, and the longest time."""
    proved = sum(result.status == "optimal" for _, result in runs)
    if proved == len(runs) == 1:
        return f"proved in {clock(runs[0][0])}"
    count = "all" if proved == len(runs) else f"{proved} of {len(runs)}"
    return f"{count} proved, the slowest in {clock(max(seconds for seconds, _ in runs))}"


def proved_within(runs: list[tuple[float, grapopt.Result]], limit: float) -> bool:
    return all(result.status == "optimal" and seconds < limit for seconds, result in runs)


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
