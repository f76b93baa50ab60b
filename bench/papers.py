"""Reruns the experiments of the five papers that grapopt implements; see docs/methods/papers.md."""

import argparse
import importlib
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import grapopt
from paper_experiments.lab import Lab

PAPERS = ("grap", "iba", "bsso", "ndba", "swapping")
RESULTS = Path(__file__).resolve().parent / "results"


def main(arguments: Sequence[str] = ()) -> None:
    options = _parse(arguments)
    folder = "papers" + "-strict" * options.strict + "-quick" * options.quick
    for paper in options.papers or PAPERS:
        start, cpu = time.perf_counter(), time.process_time()
        lab = Lab(
            (options.output or RESULTS / folder) / paper,
            quick=options.quick,
            strict=options.strict,
            workers=options.workers,
        )
        importlib.import_module(f"paper_experiments.{paper}").run(lab)
        report = lab.write_report()
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
        print(f"{paper}: {lab.runs:,} runs, {seconds:.0f} s ({cpu:.0f} s of CPU), {report}")
        sys.stdout.flush()


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("papers", nargs="*", metavar="PAPER", help=f"any of {', '.join(PAPERS)}; by default all")
    add("--quick", action="store_true", help="a few short runs, only to check the script")
    add("--strict", action="store_true", help="the papers' costly evaluators in every experiment")
    add("--workers", type=int, help="runs at a time; by default one for each core")
    add("--output", type=Path, help="the folder; by default bench/results/papers")
    options = parser.parse_args(arguments)
    for paper in options.papers:
        if paper not in PAPERS:
            parser.error(f"there is no paper {paper!r}; choose from {', '.join(PAPERS)}")
    return options


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes.", file=sys.stderr)
        sys.exit(130)
    except (grapopt.InputError, OSError) as error:
        sys.exit(f"error: {error}")
