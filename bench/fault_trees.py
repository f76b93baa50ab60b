"""Open-PSA fault trees beside SCRAM: python bench/fault_trees.py FOLDER.

grapopt loads and evaluates each file in this process. SCRAM runs as a command, so its time includes
starting it, which the last row takes off. Times are of the processor, the least of three runs.
"""

import argparse
import re
import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import grapopt
from common import clock, expect, row, table

RUNS = 3
FLAGS = ["--bdd", "--probability", "true", "--ccf", "true", "-l", "1"]


def scram(arguments: list[str], limit: float) -> tuple[float, str]:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    times = []
    for _ in range(RUNS):
        start = used()
        output = subprocess.check_output(
            ["scram", *arguments], text=True, timeout=limit, stderr=subprocess.DEVNULL
        )
        times.append(used() - start)
    return min(times), output


def start_up(limit: float) -> float:
    """SCRAM's time on a tree of two events. `scram --version` would miss most of it."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "least.xml")
        grapopt.save(grapopt.Series(["a", "b"], reliability=0.9), file)
        return scram([*FLAGS, str(file)], limit)[0]


def ours(file: Path, limit: float) -> tuple[float, float]:
    times = []
    for _ in range(RUNS):
        start = time.process_time()
        result = grapopt.evaluate(grapopt.load(file), method="bdd", time_limit=limit)
        times.append(time.process_time() - start)
    return min(times), result.unreliability


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the .xml files, such as the Aralia set")
    parser.add_argument("--limit", type=float, default=10, help="seconds for one run")
    options = parser.parse_args()
    if not (files := sorted(options.folder.glob("*.xml"))):
        parser.error(f"{options.folder} has no .xml files")
    if not shutil.which("scram"):
        parser.error("the command scram is not installed")
    pairs, wrong, tried, answered = [], [], 0, {"grapopt": 0, "SCRAM": 0}
    table("Tree", "grapopt", "SCRAM")
    for file in files:
        try:
            seconds, value = ours(file, options.limit)
        except grapopt.InputError as error:
            row(file.stem, f"left out: {error}", "")
            continue
        except grapopt.LimitError:
            seconds = value = None
        tried += 1
        try:
            theirs, output = scram([*FLAGS, str(file)], options.limit)
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
            theirs = None
        row(
            file.stem, *("no answer" if each is None else clock(each) for each in (seconds, theirs))
        )
        answered["grapopt"] += seconds is not None
        answered["SCRAM"] += theirs is not None
        if seconds is None or theirs is None:
            continue
        # SCRAM prints six digits, for each top gate.
        values = re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', output)
        if not any(abs(value - float(each)) <= 1e-5 * float(each) for each in values):
            wrong.append(file.stem)
        pairs.append((seconds, theirs))
    table("", "grapopt", "SCRAM")
    row(f"Solved, of the {tried} that grapopt reads", *answered.values())
    if pairs:
        seconds, theirs = map(sum, zip(*pairs, strict=True))
        row(f"The {len(pairs)} that both solve, together", clock(seconds), clock(theirs))
        faster = sum(mine <= other for mine, other in pairs)
        row("Of those, the faster on", faster, len(pairs) - faster)
        net = max(0, theirs - len(pairs) * start_up(options.limit))
        row("Together, without starting SCRAM", clock(seconds), clock(net))
        expect(theirs >= 2 * seconds and faster == len(pairs), "twice as fast, and never slower")
    if wrong:
        raise SystemExit(f"The answers differ on {', '.join(wrong)}")


if __name__ == "__main__":
    main()
