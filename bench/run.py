"""Prints every figure of docs/methods/performance.md, in its order, and keeps them in results/.

Each step has a fresh process, and one that fails does not stop the rest. The variables ARALIA (a
folder of fault trees) and CASES (a file of instances) give the data that is not shipped.
papers.py has its own command.
"""

import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
NATIVE = HERE.parent / "build" / "bench" / "grapopt-bench"
PACKAGES = ["grapopt", "repyability", "graphillion", "pygmo", "scipy", "pymoo", "niapy", "topohub"]

Command = list[str | Path]


def script(name: str, *arguments: str) -> Command:
    return [sys.executable, "-u", HERE / f"{name}.py", *arguments]


def steps() -> list[tuple[str, Command | str]]:
    """Each title with its command, or with the reason to skip it."""
    trees, cases = (os.path.expanduser(os.environ.get(key, "")) for key in ("ARALIA", "CASES"))
    return [
        ("Beside the peers: two terminals", script("peers", "exact")),
        ("Beside the peers: all terminals", script("peers", "all_terminal")),
        ("Beside the peers: other work", script("peers", "other")),
        ("Large networks", script("large_networks")),
        ("Fault trees", script("fault_trees", trees) if trees else "give ARALIA=folder"),
        ("Monte Carlo", [NATIVE, "monte_carlo"]),
        ("Redundancy", script("redundancy")),
        ("Redundancy: instances", script("redundancy", cases) if cases else "give CASES=file"),
        ("Designing real networks", script("network_design")),
        ("Subsystems", script("subsystems")),
        ("Reliability-redundancy", script("reliability_redundancy")),
        ("Multi-state systems", script("multistate")),
        ("Signatures", [NATIVE, "signature"]),
        ("Swapping", script("swapping")),
        ("Start-up and size", script("scale")),
    ]


def first_line(*command: str) -> str | None:
    try:
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).split("\n")[0]
    except (OSError, subprocess.CalledProcessError):
        return None


def version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"no {package}"


def machine() -> str:
    listing = Path("/proc/cpuinfo")
    model = listing.exists() and re.search(r"model name\s*: (.+)", listing.read_text())
    processor = model[1] if model else platform.processor() or platform.machine()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    compiler = first_line(*(os.environ.get("CXX") or "c++").split(), "--version")
    scram = first_line("scram", "--version") or "no SCRAM"
    parts = [f"{processor}, {cores} cores", compiler or "an unknown compiler"]
    parts += [f"Python {platform.python_version()}", *map(version, PACKAGES), scram.strip(" ()")]
    return "; ".join(parts)


def succeeds(command: Command, say: Callable[[str], None]) -> bool:
    try:
        child = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
    except OSError as error:
        say(str(error))
        return False
    with child:
        for line in child.stdout:
            say(line.rstrip())
    return child.returncode == 0


def main() -> int:
    path = HERE / "results" / time.strftime("performance-%Y%m%d-%H%M%S.md")
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8") as log:

        def say(line: str) -> None:
            for stream in (sys.stdout, log):
                print(line, file=stream, flush=True)

        say(machine())
        for key in ("ARALIA", "CASES"):
            if not Path(os.environ.get(key, "")).expanduser().exists():
                say(f"{key} does not exist: {os.environ[key]}")
                return 2
        failed, began = [], time.monotonic()
        for title, command in steps():
            say(f"\n## {title}")
            if isinstance(command, str):
                say(f"\nSkipped: {command}.")
                continue
            start = time.monotonic()
            passed = succeeds(command, say)
            failed += [] if passed else [title]
            say(f"\n{'Took' if passed else 'FAILED after'} {time.monotonic() - start:.0f} s.")
        say(f"\n{(time.monotonic() - began) / 60:.0f} minutes in all. Kept in {path}")
        if failed:
            say(f"FAILED: {'; '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
