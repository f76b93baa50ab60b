"""Runs every speed benchmark, each in a fresh process. papers.py has its own command."""

import subprocess
import sys
from pathlib import Path

SCRIPTS = [
    "peers",
    "large_networks",
    "redundancy",
    "network_design",
    "subsystems",
    "reliability_redundancy",
    "multistate",
    "swapping",
    "scale",
]

if __name__ == "__main__":
    for script in SCRIPTS:
        print(f"\n{script}", flush=True)
        subprocess.run([sys.executable, Path(__file__).with_name(f"{script}.py")], check=True)
