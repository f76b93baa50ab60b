"""The commands for setting a problem up: one writes files to start from, one checks them."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

import grapopt
from grapopt._cli.app import FileArgument, JsonOption, app, open_input, print_json
from grapopt._common.arguments import choice
from grapopt._common.escape import printable
from grapopt._present.output import check_target
from grapopt.errors import InputError

_TEMPLATES = Path(__file__).with_name("templates")
_STEM = "{name}"
"""In a template, this stands for the problem file's name without its ending."""


@app.command()
def new(
    file: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="The problem file. Its tables go beside it.")
    ] = Path("problem.toml"),
    system: Annotated[
        str, typer.Option(metavar="FORM", help="network, or blocks for a block diagram.")
    ] = "network",
    as_json: JsonOption = False,
) -> None:
    """Write a problem file and its tables to start from."""
    folder = _TEMPLATES / choice(system, "--system", ("network", "blocks"))
    if not file.suffix and not file.is_dir():
        file = file.with_suffix(".toml")
    if not file.stem.isprintable() or {*'"\\'} & {*file.stem}:
        raise InputError(f"{file}: choose a name without quotation marks or control characters")
    files = {file: (folder / "problem.toml").read_text("utf-8").replace(_STEM, file.stem)}
    for table in sorted(folder.glob("*.csv")):
        files[file.parent / f"{file.stem}-{table.name}"] = table.read_text("utf-8")
    for path in files:
        if os.path.lexists(path):
            raise InputError(f"{path}: this exists already, so nothing was written; name another")
    check_target(file, "a new problem", (".toml",))
    _create(files)
    if as_json:
        print_json({"files": [*map(str, files)]})
        return
    name = printable(shlex.quote(str(file)))
    print(f"Wrote {', '.join(map(printable, files))}.\nPut in your own system and parts, then:")
    print(f"  grapopt check {name}\n  grapopt solve {name}")


def _create(files: dict[Path, str]) -> None:
    """All of them or none, and never over another file."""
    created = []
    try:
        for path, text in files.items():
            with path.open("x", encoding="utf-8") as stream:
                created.append(path)
                stream.write(text)
    except BaseException:
        for path in created:
            path.unlink(missing_ok=True)
        raise


@app.command()
def check(
    file: FileArgument,
    full: Annotated[bool, typer.Option("--full", help="Do not cut long lists short.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Say how the files were understood, and solve nothing."""
    report = grapopt.check(open_input(file))
    if as_json:
        print_json(report.to_dict())
    else:
        print(report.summary(full=full))
