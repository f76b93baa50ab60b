"""The `grapopt` command."""

# Importing these adds their commands.
from grapopt._cli import analysis, benchmarks, design, export, start, study  # noqa: F401
from grapopt._cli.app import main

__all__ = ["main"]
