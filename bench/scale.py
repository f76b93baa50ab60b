"""Start-up time, batches on two threads, and growth with the size of the input."""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import grapopt
from common import clock, expect, grid, grid_links, rounded, row, table, timed


def within_a_second(what: str, seconds: float) -> None:
    row(what, clock(seconds))
    expect(seconds < 1, f"{what}, 1 s")


def start_up() -> None:
    example = Path(__file__).parents[1] / "examples" / "water.toml"
    commands = {"`grapopt --help`": ["--help"], "A small `grapopt solve`": ["solve", str(example)]}
    for what, arguments in commands.items():
        command = [sys.executable, "-m", "grapopt", *arguments]
        seconds, _ = timed(lambda c=command: subprocess.run(c, check=True, capture_output=True), 5)
        within_a_second(what, seconds)


def batches() -> None:
    diagram = grapopt.Diagram(grid(6))
    rows = np.random.default_rng(1).uniform(0.5, 1, (20_000, len(diagram.components)))
    one, two = (timed(lambda n=n: diagram.reliability(rows, threads=n))[0] for n in (1, 2))
    figure = (
        f"{rounded(len(rows) / one)} rows a second, and {one / two:.1f} times that on two threads"
    )
    row("A batch on a compiled 6x6 grid", figure)


def growth(what: str, works: list[Callable[[], object]]) -> None:
    """The second work is ten times the first. Memory is what Python allocates."""
    seconds = [timed(work, 2)[0] for work in works]
    peaks = []
    for work in works:
        tracemalloc.start()
        work()
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    times, memory = seconds[1] / seconds[0], peaks[1] / peaks[0]
    figure = f"{times:.0f} times the time and {memory:.0f} times the memory of 10,000"
    row(what, f"{clock(seconds[1])}: {figure}")
    expect(max(times, memory) < 20, f"{what}, linear growth")


def sampling(side: int) -> Callable[[], object]:
    return lambda: grapopt.evaluate(grid(side, 0.9), "monte-carlo", samples=50_000, threads=1)


def loading(rows: int, folder: Path) -> Callable[[], object]:
    lines = [f"s{n // 100},o{n % 100},0.9,{1 + n % 7}" for n in range(rows)]
    catalogue = folder / f"{rows}.csv"
    catalogue.write_text("\n".join(["subsystem,option,reliability,cost", *lines]))
    system = grapopt.Series(f"s{number}" for number in range(rows // 100))
    goal = {"minimize": "cost", "reliability": 0.9}
    return lambda: grapopt.RedundancyProblem(system, catalogue, goal)


def large_networks(folder: Path, side: int = 224) -> None:
    """A grid of 100,000 links in each form of input. Each row has a reliability of its own."""
    pairs, sink = grid_links(side), side * side - 1
    chances = np.random.default_rng(1).uniform(0.9, 1, len(pairs)).tolist()
    rows = [
        {"from": f"n{tail}", "to": f"n{head}", "reliability": chance}
        for (tail, head), chance in zip(pairs, chances, strict=True)
    ]
    frame, file = pd.DataFrame(rows), folder / "links.csv"
    frame.to_csv(file, index=False)
    graph = nx.from_pandas_edgelist(frame, "from", "to", "reliability")
    forms = {"rows": rows, "a DataFrame": frame, "CSV": file, "networkx": graph}
    builders = {"pairs": lambda: grapopt.Network(pairs, 0, sink, reliability=0.9)} | {
        form: lambda links=links: grapopt.Network(links, "n0", f"n{sink}")
        for form, links in forms.items()
    }
    for form, build in builders.items():
        seconds, network = timed(build)
        within_a_second(f"Building 100,000 links from {form}", seconds)
    seconds, _ = timed(lambda: grapopt.evaluate(network, "monte-carlo", samples=1), 1)
    within_a_second("Their first `evaluate`, with one sample", seconds)


def main() -> None:
    table("Work", "Result", figures=False)
    start_up()
    batches()
    with tempfile.TemporaryDirectory() as folder:
        large_networks(Path(folder))
        growth("Building and sampling 100,000 links", [sampling(71), sampling(224)])
        works = [loading(rows, Path(folder)) for rows in (10_000, 100_000)]
        growth("Loading a catalogue of 100,000 rows", works)


if __name__ == "__main__":
    main()
