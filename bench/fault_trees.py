"""Open-PSA fault trees beside SCRAM: python bench/fault_trees.py FOLDER.

grapopt loads and evaluates each file in this process. SCRAM runs as a command, so its time includes
starting it, which is also measured. Times are of the processor, the least of three runs.
"""

import argparse
import re
import resource
import shutil
import subprocess
import time
from pathlib import Path

import grapopt
from common import report

RUNS = 3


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
    pairs = []
    for file in files:
        try:
            seconds, value = ours(file, options.limit)
        except grapopt.InputError as error:
            print(f"Left out: {error}")
            continue
        except grapopt.LimitError:
            seconds = value = float("inf")
        flags = ["--bdd", "--probability", "true", "--ccf", "true", "-l", "1"]
        try:
            theirs, output = scram([*flags, str(file)], options.limit)
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
            figure = "no answer" if seconds == float("inf") else f"{1e3 * seconds:.0f} ms"
            report(file.stem, f"{figure}, and none from SCRAM")
            continue
        # SCRAM prints six digits, for each top gate.
        values = re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', output)
        agrees = any(abs(value - float(each)) <= 1e-5 * float(each) for each in values)
        figure = f"{1e3 * seconds:.0f} ms against {1e3 * theirs:.0f}: {theirs / seconds:.1f} times"
        report(file.stem, figure, "same, no slower", agrees and seconds <= theirs)
        pairs.append((seconds, theirs))
    if pairs:
        seconds, theirs = map(sum, zip(*pairs, strict=True))
        figure = f"{seconds:.2f} s against {theirs:.2f}: {theirs / seconds:.1f} times"
        report(f"All {len(pairs)}", figure, "2 times", theirs >= 2 * seconds)
    report("Starting SCRAM", f"{1e3 * scram(['--version'], options.limit)[0]:.0f} ms")


if __name__ == "__main__":
    main()
