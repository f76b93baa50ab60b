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
from common import grid, grid_links, report, timed


def start_up() -> None:
    example = Path(__file__).parents[1] / "examples" / "water.toml"
    for arguments in (["--help"], ["solve", str(example)]):
        command = [sys.executable, "-m", "grapopt", *arguments]
        seconds, _ = timed(lambda c=command: subprocess.run(c, check=True, capture_output=True), 5)
        report(f"grapopt {arguments[0]}", f"{seconds:.2f} s", "1 s", seconds < 1)


def batches() -> None:
    diagram = grapopt.Diagram(grid(6))
    rows = np.random.default_rng(1).uniform(0.5, 1, (20_000, len(diagram.components)))
    one, two = (timed(lambda n=n: diagram.reliability(rows, threads=n))[0] for n in (1, 2))
    report("batch on a 6x6 grid", f"{len(rows) / one:,.0f} rows/s, {one / two:.2f}x on two threads")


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
    figure = f"{seconds[1]:.2g} s ({times:.0f}x), {peaks[1]:.0f} MiB ({memory:.0f}x)"
    report(what, figure, "about 10x", max(times, memory) < 20)


def sampling(side: int) -> Callable[[], object]:
    return lambda: grapopt.evaluate(grid(side, 0.9), "monte-carlo", samples=50_000, threads=1)


def loading(rows: int, folder: Path) -> Callable[[], object]:
    lines = [f"s{row // 100},o{row % 100},0.9,{1 + row % 7}" for row in range(rows)]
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
    forms = {"dict rows": rows, "a DataFrame": frame, "a CSV file": file, "a networkx graph": graph}
    builders = {"pairs": lambda: grapopt.Network(pairs, 0, sink, reliability=0.9)} | {
        form: lambda links=links: grapopt.Network(links, "n0", f"n{sink}")
        for form, links in forms.items()
    }
    for form, build in builders.items():
        seconds, network = timed(build)
        report(f"building 100,000 links from {form}", f"{seconds:.2f} s", "1 s", seconds < 1)
    seconds, _ = timed(lambda: grapopt.evaluate(network, "monte-carlo", samples=1), 1)
    report("the first evaluate of it, with one sample", f"{seconds:.2f} s", "1 s", seconds < 1)


def main() -> None:
    start_up()
    batches()
    growth("building and sampling 100,000 links, against 10,000", [sampling(71), sampling(224)])
    with tempfile.TemporaryDirectory() as folder:
        large_networks(Path(folder))
        works = [loading(rows, Path(folder)) for rows in (10_000, 100_000)]
        growth("loading 100,000 options, against 10,000", works)


if __name__ == "__main__":
    main()
