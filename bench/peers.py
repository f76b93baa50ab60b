"""grapopt beside repyability and graphillion, on one thread and the same inputs.

python bench/peers.py [exact] [all_terminal] [other] runs those tables, or else all three.
"""

import math
import sys

import trials
from common import clock, expect, rounded, row, table
from trials import Outcome, run

GRIDS = {f"grid{side}": f"{side}x{side} grid" for side in range(8, 13)}
BACKBONES = ["nobel-eu", "cost266", "germany50", "india35", "pioro40", "giul39", "ta2"]


def shown(outcome: Outcome | None) -> str:
    if outcome is None:
        return "not run"
    return outcome.answer if math.isinf(outcome.seconds) else clock(outcome.seconds)


def fastest(outcomes: list[Outcome | None]) -> Outcome:
    return min(filter(None, outcomes), key=lambda outcome: outcome.seconds)


def ratio(
    what: str,
    ours: Outcome,
    peers: list[Outcome | None],
    target: float,
    tolerance: float = 1e-9,
    floor: float = 0.05,
) -> str:
    """Our speed over the fastest peer's. The target holds if that needs over `floor` seconds."""
    if math.isinf(ours.seconds) or ours.answer is None:
        sys.exit(f"{what}: grapopt gave no proved answer: {ours.answer}")
    for peer in filter(None, peers):
        if math.isfinite(peer.seconds) and abs(peer.answer - ours.answer) > tolerance:
            sys.exit(f"{what}: a peer says {peer.answer}, and grapopt {ours.answer}")
    best = fastest(peers)
    if math.isinf(best.seconds):
        capped = all(peer.answer.startswith("over") for peer in filter(None, peers))
        return f"over {rounded(trials.CAP_SECONDS / ours.seconds)}" if capped else ""
    times = best.seconds / ours.seconds
    expect(times >= target or best.seconds < floor, f"{what}, {target:,} times the peer")
    return rounded(times)


def memory(ours: Outcome, peer: Outcome) -> str:
    return f"{ours.peak_mib:,.0f}, " + (
        "?" if math.isinf(peer.seconds) else f"{peer.peak_mib:,.0f}"
    )


def graphillion(name: str, all_terminal: bool = False) -> Outcome:
    """In its best order of the links. An order is given up once it is slower than an earlier."""
    orders = ["as-is"] if name in GRIDS else ["as-is", "greedy"] if "K" in name else ["greedy"]
    tries, cap = [], trials.CAP_SECONDS
    for order in [*orders, "bfs"]:
        tries.append(run(trials.graphillion_exact, name, order, all_terminal, cap=cap))
        cap = math.ceil(min(cap, tries[-1].seconds))
    return fastest(tries)


def exact() -> None:
    table("Network", "grapopt", "repyability", "graphillion", "Ratio", "MiB: ours, faster peer's")
    for name in [*GRIDS, "K10", "K12", *BACKBONES]:
        ours, what = run(trials.grapopt_exact, name), GRIDS.get(name, name)
        # graphillion takes six times as long with each further row, so it would only reach the cap.
        too_large = name in ("grid11", "grid12")
        peers = [run(trials.repyability_exact, name), None if too_large else graphillion(name)]
        best = fastest(peers)
        row(what, *map(shown, [ours, *peers]), ratio(what, ours, peers, 5), memory(ours, best))
        expect(best.seconds < 0.05 or not best.peak_mib < ours.peak_mib, f"{what}, less memory")


def all_terminal() -> None:
    table("Network", "grapopt", "graphillion", "Ratio", "MiB: ours, graphillion's")
    for name in ("grid9", "grid10", "grid11", "K12", "giul39"):
        ours, peer = run(trials.grapopt_all_terminal, name), graphillion(name, True)
        what = GRIDS.get(name, name)
        row(what, shown(ours), shown(peer), ratio(what, ours, [peer], 10), memory(ours, peer))


def beside(what: str, ours: Outcome, peer: Outcome, target: float, tolerance: float = 1e-9) -> None:
    row(what, shown(ours), shown(peer), ratio(what, ours, [peer], target, tolerance, floor=0))


def compiled() -> None:
    works = ["Evaluating a compiled 10x10 grid again", "All its Birnbaum importances"]
    for importances, what in enumerate(works):
        ours = run(trials.grapopt_compiled, "grid10", importances)
        beside(what, ours, run(trials.repyability_compiled, "grid10", importances), 3)


def sampled() -> None:
    few, many = 10_000, 20_000_000
    networks = {"grid4": "4x4 grid", "grid10": "10x10 grid", "germany50": "germany50"}
    for name, label in networks.items():
        ours = run(trials.grapopt_sampled, name, many)
        peer = run(trials.repyability_sampled, name, few)
        what = f"Monte Carlo, {label}, samples a second"
        noise = 5 * math.sqrt(ours.answer * (1 - ours.answer) / few)
        times = ratio(what, Outcome(ours.seconds * few / many, ours.answer), [peer], 5000, noise)
        theirs = shown(peer) if math.isinf(peer.seconds) else rounded(few / peer.seconds)
        row(what, rounded(many / ours.seconds), theirs, times)


def allocation() -> None:
    ours, peer = run(trials.grapopt_allocation, 36), run(trials.repyability_allocation, 36)
    beside("Proved allocation on a 3x3 grid, budget 36", ours, peer, 1000)
    ours, peer = run(trials.grapopt_bridge), run(trials.repyability_bridge)
    beside("The bridge's reliability-redundancy optimum", ours, peer, 100, 1e-8)


def other() -> None:
    table("Work", "grapopt", "repyability", "Ratio")
    compiled()
    sampled()
    allocation()


def main() -> None:
    parts = {part.__name__: part for part in (exact, all_terminal, other)}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
