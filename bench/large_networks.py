"""Evaluation past the diagram: bounds on real networks, rare events, and each sink's supply."""

import networkx as nx

import grapopt
from common import clock, expect, grid, grid_links, percent, row, table, timed, topology

SECONDS = 3


def width(found: grapopt.Evaluation) -> float:
    lower, upper = found.unreliability_interval or (0, 0)
    return (upper - lower) / found.unreliability


def bounds() -> None:
    systems = [("20x20 grid", "0.01", grid(20, 0.99)), ("30x30 grid", "1e-4", grid(30, 1 - 1e-4))]
    for name in ("gabriel/500/0", "backbone/europe", "backbone/world"):
        links, source, sink = topology(name)
        system = grapopt.Network(list(links), source, sink, unreliability=1e-5)
        systems.append((name.removesuffix("/0"), "1e-5", system))
    table("Network", "Links", "Each fails", "Width", "Time")
    for name, chance, system in systems:
        seconds, found = timed(lambda s=system: grapopt.evaluate(s))
        figure = f"{width(found):.0e}".replace("e-0", "e-") if width(found) else "exact"
        figure += "" if found.method in ("bounds", "bdd") else f" ({found.method})"
        row(name, f"{len(system.links):,}", chance, figure, clock(seconds))


def rare_events() -> None:
    """Only the stars of the two terminals are least cuts, so the answer is near 2 q^10."""
    links = list(nx.convert_node_labels_to_integers(nx.hypercube_graph(10)).edges)
    table("Each link fails", "Error", "Half the interval")
    for power in (3, 6, 9, 12, 15):
        chance = 10.0**-power
        system = grapopt.Network(links, 0, 1023, unreliability=chance)
        found = grapopt.evaluate(system, time_limit=SECONDS)
        error = abs(found.unreliability / (2 * chance**10) - 1)
        row(f"1e-{power}", percent(error), percent(width(found) / 2))
        expect(found.method == "rare-event", f"1e-{power} by rare-event, not {found.method}")


def supply() -> None:
    many = grapopt.Network(grid_links(10), 0, sinks="all", reliability=0.9)
    one = grid(10, 0.9)
    ratio = timed(lambda: grapopt.supply(many))[0] / timed(lambda: grapopt.evaluate(one))[0]
    figure = f"{ratio:.1f} times as long as that of the far corner alone"
    print(f"\nThe supply of all 99 sinks of a 10x10 grid takes {figure}.")
    expect(ratio < 8, "99 sinks in 8 times the time of one")


if __name__ == "__main__":
    bounds()
    rare_events()
    supply()
