"""The command that writes a system or a problem in another format."""

from pathlib import Path
from typing import Annotated

import typer

import grapopt
from grapopt._cli.app import (
    FileArgument,
    JsonOption,
    app,
    complain,
    open_input,
    print_json,
    print_notes,
    protect_inputs,
)
from grapopt._common.escape import printable
from grapopt._present.output import check_target
from grapopt._present.saving import MODEL_SUFFIXES


@app.command()
def export(
    file: FileArgument,
    output: Annotated[
        Path, typer.Argument(metavar="OUTPUT", help=".xml for Open-PSA, or .toml or .json.")
    ],
    as_json: JsonOption = False,
) -> None:
    """Write a system as an Open-PSA fault tree, or any input as one file."""
    check_target(output, "a system or problem", MODEL_SUFFIXES)
    subject = open_input(file)
    protect_inputs(output, file)
    print_notes(subject)
    if output.suffix.lower() == ".xml" and isinstance(subject, grapopt.Problem):
        complain("note: a fault tree holds no design problem, so only the system is written.")
        subject = subject.system
    grapopt.save(subject, output)
    if as_json:
        print_json({"files": [str(output)]})
    else:
        print(f"Wrote {printable(output)}.")
