"""Prints the requirements of one extra, so that pip can install them without a rebuild.

With `--lowest` it adds the package's own, and pins each to the oldest version that it allows.
"""

import sys
import tomllib
from pathlib import Path

PROJECT = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())


def requirements(extra: str) -> list[str]:
    found = []
    for entry in PROJECT["project"]["optional-dependencies"][extra]:
        if entry.startswith("grapopt["):
            for inner in entry.removeprefix("grapopt[").removesuffix("]").split(","):
                found += requirements(inner)
        else:
            found.append(entry)
    return found


def lowest(extra: str) -> list[str]:
    own = [*PROJECT["build-system"]["requires"], *PROJECT["project"]["dependencies"]]
    return [entry.replace(">=", "==") for entry in (*own, *requirements(extra))]


if __name__ == "__main__":
    chosen = lowest if "--lowest" in sys.argv else requirements
    print(*chosen(sys.argv[1]), sep="\0", end="")
