"""The command that lists and exports the built-in benchmarks."""

from pathlib import Path
from typing import Annotated, Any

import typer

import grapopt
from grapopt import benchmarks
from grapopt._cli.app import JsonOption, app, print_json
from grapopt._present.summary import table
from grapopt.errors import InputError


@app.command("benchmarks")
def list_benchmarks(
    name: Annotated[str | None, typer.Argument(help="One benchmark, to see its origin.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Export it as a .toml or .json problem file."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the built-in problems, or export one to start from."""
    if output is not None:
        if name is None:
            raise InputError("--output: name the benchmark to export")
        grapopt.save(benchmarks.load(name), output)
    rows = [_row(benchmarks.get(each)) for each in ([name] if name else benchmarks.names())]
    if as_json:
        print_json(rows[0] if name else rows)
        return
    origins: dict[str, list[str]] = {}
    for row in rows:
        origins.setdefault(row.pop("origin"), []).append(row["name"])
        row.update(best_known=f"{row['best_known']:.12g}", proved="yes" if row["proved"] else "no")
    print(table(rows), end="\n\n")
    for origin, named in origins.items():
        print(f"{', '.join(named) if len(named) < 7 else f'{named[0]} to {named[-1]}'}: {origin}")


def _row(entry: benchmarks.Benchmark) -> dict[str, Any]:
    return {key: getattr(entry, key) for key in ("name", "kind", "best_known", "proved", "origin")}
