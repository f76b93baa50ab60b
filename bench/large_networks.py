"""Evaluation past the diagram: bounds on real networks, rare events, and each sink's supply."""

import networkx as nx

import grapopt
from common import grid, grid_links, report, timed, topology

SECONDS = 3


def width(found: grapopt.Evaluation) -> float:
    lower, upper = found.unreliability_interval or (0, 0)
    return (upper - lower) / found.unreliability


def bounds() -> None:
    systems = {"30x30 grid at 1e-4": grid(30, 1 - 1e-4), "20x20 grid at 0.01": grid(20, 0.99)}
    for name in ("gabriel/500/0", "backbone/europe", "backbone/world"):
        links, source, sink = topology(name)
        systems[f"{name} at 1e-5"] = grapopt.Network(list(links), source, sink, unreliability=1e-5)
    for name, system in systems.items():
        seconds, found = timed(lambda s=system: grapopt.evaluate(s))
        figure = f"{found.method}, width {width(found):.0e} in {seconds:.2g} s"
        report(f"{name}, {len(system.links):,} links", figure)


def rare_events() -> None:
    """Only the stars of the two terminals are least cuts, so the answer is near 2 q^10."""
    links = list(nx.convert_node_labels_to_integers(nx.hypercube_graph(10)).edges)
    for chance in (1e-3, 1e-6, 1e-9, 1e-12, 1e-15):
        system = grapopt.Network(links, 0, 1023, unreliability=chance)
        found = grapopt.evaluate(system, time_limit=SECONDS)
        error = found.unreliability / (2 * chance**10) - 1
        figure = (
            f"{found.method}: {error:+.1%} within {width(found) / 2:.1%}, {found.seconds:.2g} s"
        )
        report(f"10-cube, {len(links):,} links at {chance:g}", figure)


def supply() -> None:
    many = grapopt.Network(grid_links(10), 0, sinks="all", reliability=0.9)
    one = grid(10, 0.9)
    ratio = timed(lambda: grapopt.supply(many))[0] / timed(lambda: grapopt.evaluate(one))[0]
    report("99 sinks of a 10x10 grid, over one", f"{ratio:.1f}x", "a few", ratio < 8)


if __name__ == "__main__":
    bounds()
    rare_events()
    supply()
