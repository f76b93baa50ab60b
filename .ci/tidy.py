"""Runs clang-tidy on every C++ source file, and through them on every header."""

import os
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pybind11

ROOT = Path(__file__).parents[1]
FLAGS = ["-std=c++17", f"-I{ROOT}/cpp/include", f"-isystem{pybind11.get_include()}"]
FLAGS.append(f"-isystem{sysconfig.get_paths()['include']}")


def findings(file: Path) -> str:
    done = subprocess.run(
        ["clang-tidy", "--quiet", file, "--", *FLAGS], capture_output=True, text=True
    )
    return done.stdout + done.stderr if done.returncode else ""


def main() -> None:
    # Parsing pybind11 takes most of a binding file's time, so they are checked as one.
    joined = ROOT / "build" / "bindings.cpp"
    joined.parent.mkdir(exist_ok=True)
    joined.write_text(
        "".join(f'#include "{file}"  // NOLINT\n' for file in ROOT.glob("cpp/src/**/*.cpp"))
    )
    files = [joined]
    for folder in ("cpp/tests", "cpp/bench", "examples/cpp"):
        files += ROOT.glob(f"{folder}/*.cpp")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = list(filter(None, pool.map(findings, files)))
    print(*failures, f"clang-tidy: {len(files)} files, {len(failures)} with findings", sep="\n")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
