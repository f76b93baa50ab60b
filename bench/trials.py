"""The same work done by grapopt and by its peers, each in a process of its own.

A trial sets up outside the clock, and returns the work to time. The work returns its answer.
"""

import itertools
import json
import math
import os
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CAP_SECONDS = 60
RELIABILITY = 0.9
Work = Callable[[], Any]
Links = list[tuple[int, int]]


@dataclass(frozen=True)
class Outcome:
    """`seconds` is infinite, and `answer` the reason, if the trial gave up or ran past the cap."""

    seconds: float
    answer: Any
    peak_mib: float = math.nan


def run(trial: Callable[..., Work], *arguments: object, cap: int = CAP_SECONDS) -> Outcome:
    """The fastest of several runs on one thread, and the process's peak memory."""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    command = [sys.executable, __file__, trial.__name__, json.dumps(arguments), str(cap)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | threads)
    if done.returncode == -signal.SIGALRM:
        return Outcome(math.inf, f"over {cap} s")
    if done.returncode != 0:
        return Outcome(math.inf, "gave up: " + (done.stderr.strip().splitlines() or [""])[-1][:70])
    return Outcome(*json.loads(done.stdout.splitlines()[-1]))


def network(name: str) -> tuple[Links, int, int]:
    """Links, source and sink. A backbone's terminals are its first pair of farthest nodes."""
    if name.startswith("grid"):
        side = int(name[4:])
        right = [(n, n + 1) for n in range(side * side) if n % side + 1 < side]
        return sorted(right + [(n, n + side) for n in range(side * (side - 1))]), 0, side * side - 1
    if name.startswith("K"):
        return list(itertools.combinations(range(int(name[1:])), 2)), 0, int(name[1:]) - 1
    import networkx as nx
    import topohub

    graph = nx.Graph(nx.node_link_graph(topohub.get(f"sndlib/{name}"), edges="edges"))
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    source, sink = max(itertools.combinations(sorted(graph), 2), key=lambda p: hops[p[0]][p[1]])
    return sorted(graph.edges), source, sink


def _ours(name: str) -> Callable[[], Any]:
    import grapopt

    links, source, sink = network(name)
    return lambda: grapopt.Network(links, source, sink, reliability=RELIABILITY)


def _theirs(name: str) -> Callable[[], Any]:
    import repyability.network
    from surpyval import FixedEventProbability

    repyability.network.MAX_STATES = 10**9
    links, source, sink = network(name)
    failure = FixedEventProbability.from_params(1 - RELIABILITY)
    return lambda: repyability.Network(
        {i: (*ends, failure) for i, ends in enumerate(links)}, source, sink
    )


def grapopt_exact(name: str) -> Work:
    import grapopt

    build = _ours(name)
    return lambda: grapopt.evaluate(build(), "bdd", threads=1).reliability


def repyability_exact(name: str) -> Work:
    build = _theirs(name)
    return lambda: build().sf()


def graphillion_exact(name: str, traversal: str, all_terminal: bool = False) -> Work:
    from graphillion import GraphSet, Universe

    links, source, sink = network(name)
    terminals = sorted({end for link in links for end in link}) if all_terminal else [source, sink]

    def work() -> float:
        Universe.set_universe(links, traversal=traversal)
        return GraphSet.reliability(dict.fromkeys(links, RELIABILITY), terminals)

    return work


def grapopt_all_terminal(name: str) -> Work:
    import grapopt

    links = network(name)[0]
    return lambda: (
        grapopt.evaluate(
            grapopt.Network(links, terminals="all", reliability=RELIABILITY), "bdd", threads=1
        ).reliability
    )


def grapopt_compiled(name: str, importances: bool) -> Work:
    import grapopt

    diagram = grapopt.Diagram(_ours(name)())
    return (lambda: float(diagram.birnbaum().sum())) if importances else diagram.reliability


def repyability_compiled(name: str, importances: bool) -> Work:
    compiled = _theirs(name)()
    compiled.sf()
    return (
        (lambda: float(sum(compiled.birnbaum_importance().values())))
        if importances
        else compiled.sf
    )


def grapopt_sampled(name: str, samples: int) -> Work:
    import grapopt

    system = _ours(name)()
    return lambda: grapopt.evaluate(system, "monte-carlo", samples=samples, threads=1).reliability


def repyability_sampled(name: str, samples: int) -> Work:
    system = _theirs(name)()
    return lambda: system.sf(method="simulate", mc_samples=samples, seed=1)


def _grid_part(link: int) -> tuple[float, int]:
    return 0.70 + 0.05 * (link % 5), 1 + link % 3


def _block_diagram(paths: list[list[int]], reliabilities: dict[int, float]) -> Any:
    """Its diagrams have no cycles, so each path is a chain and a later use repeats the first."""
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    models: dict[Any, Any] = {}
    edges: list[tuple[Any, Any]] = []
    for number, path in enumerate(paths):
        chain = [(part, number) if part in models else part for part in path]
        for part, node in zip(path, chain, strict=True):
            first = node == part
            models[node] = (
                FixedEventProbability.from_params(1 - reliabilities[part]) if first else part
            )
        edges += itertools.pairwise(["s", *chain, "t"])
    return NonRepairableRBD(edges, models)


def grapopt_allocation(budget: int) -> Work:
    import grapopt

    links, source, sink = network("grid3")
    named = [(*ends, i) for i, ends in enumerate(links)]
    options = [
        {
            "subsystem": i,
            "option": "part",
            "reliability": _grid_part(i)[0],
            "cost": _grid_part(i)[1],
        }
        for i in range(len(links))
    ]

    def work() -> float | None:
        system = grapopt.Network(named, source, sink)
        goal, limits = {"maximize": "reliability"}, {"cost": budget}
        result = grapopt.solve(
            grapopt.RedundancyProblem(system, options, goal, limits=limits), threads=1
        )
        return result.reliability if result.status == "optimal" else None

    return work


def repyability_allocation(budget: int) -> Work:
    import networkx as nx

    links, source, sink = network("grid3")
    routes = nx.all_simple_edge_paths(nx.Graph(links), source, sink)
    paths = [[links.index((min(ends), max(ends))) for ends in route] for route in routes]
    diagram = _block_diagram(paths, {i: _grid_part(i)[0] for i in range(len(links))})
    costs = {i: _grid_part(i)[1] for i in range(len(links))}
    return lambda: diagram.allocate_redundancy(costs, budget=budget).reliability


def grapopt_bridge() -> Work:
    import grapopt

    problem = grapopt.benchmarks.load("rrap-bridge")

    def work() -> float | None:
        result = grapopt.solve(problem, threads=1)
        return result.reliability if result.status == "optimal" else None

    return work


def repyability_bridge() -> Work:
    import grapopt

    data = grapopt.benchmarks.load("rrap-bridge").to_dict()

    def uses(row: dict[str, Any]) -> Callable[[float, int], dict[str, float]]:
        def amounts(r: float, n: int) -> dict[str, float]:
            unit = row["alpha"] * (-data["mission_time"] / math.log(r)) ** row["beta"]
            return {
                "cost": unit * (n + math.exp(n / 4)),
                "volume": row["volume"] * n * n,
                "weight": row["weight"] * n * math.exp(n / 4),
            }

        return amounts

    paths = [list(map(int, path)) for path in data["system"]["paths"]]
    diagram = _block_diagram(paths, dict.fromkeys(range(1, 6), 0.9))
    functions = {int(row["name"]): uses(row) for row in data["subsystems"]}
    return lambda: (
        diagram.allocate_reliability_redundancy(
            functions, budget=data["limits"], bounds=(0.5, 0.999999), max_units=10
        ).reliability
    )


def grapopt_standby(name: str) -> Work:
    """From the catalogue's rows to the proof."""
    import grapopt

    document = grapopt.benchmarks.load(name).to_dict()

    def work() -> float | None:
        result = grapopt.solve(grapopt.from_dict(document), threads=1)
        return result.reliability if result.status == "optimal" else None

    return work


def repyability_standby(name: str) -> Work:
    """Its switch may fail at each changeover, and ours once, so the two optima differ a little."""
    import surpyval
    from repyability import ComponentOption, NonRepairableRBD

    import grapopt

    data = grapopt.benchmarks.load(name).to_dict()
    rules = {row["name"]: row for row in data["subsystems"]}
    strategies = {"active": "active", "cold": "cold", "active-or-cold": "choose"}

    def life(row: dict[str, Any]) -> Any:
        if row.get("shape", 1) == 1:
            return surpyval.Exponential.from_params([row.get("failure_rate") or 1 / row["scale"]])
        return surpyval.Gamma.from_params([row["shape"], 1 / row["scale"]])

    options: dict[str, list[Any]] = {subsystem: [] for subsystem in rules}
    for row in data["options"]:
        uses = {key: row[key] for key in data["limits"]}
        options[row["subsystem"]].append(ComponentOption(row["option"], life(row), cost=uses))
    chain = list(itertools.pairwise(["s", *rules, "t"]))
    diagram = NonRepairableRBD(chain, {key: own[0].reliability for key, own in options.items()})
    return lambda: (
        diagram.allocate_redundancy(
            options,
            budget=data["limits"],
            t=data["mission_time"],
            max_units=data["counts"]["max_per_subsystem"],
            required={key: row.get("needed", 1) for key, row in rules.items()},
            strategy={key: strategies[row.get("strategy", "active")] for key, row in rules.items()},
            switching_probability={
                key: row["switch"] for key, row in rules.items() if "switch" in row
            },
            mixing=False,
        ).reliability
    )


def peak_mib() -> float:
    """Linux's `ru_maxrss` starts at the parent's peak, which would hide a smaller process's."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def _measure(work: Work, cap: int) -> list[Any]:
    times = []
    while len(times) < 20 and sum(times) < 2:
        signal.alarm(cap)
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    signal.alarm(0)
    return [min(times), answer, peak_mib()]


if __name__ == "__main__":
    trial, arguments, cap = sys.argv[1:]
    print(json.dumps(_measure(globals()[trial](*json.loads(arguments)), int(cap))))
