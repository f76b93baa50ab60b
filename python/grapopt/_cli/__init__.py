"""The `grapopt` command."""

from grapopt._cli import analysis, benchmarks, design, start, study  # noqa: F401 (add commands)
from grapopt._cli.app import main

__all__ = ["main"]
