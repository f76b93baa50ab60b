"""The application object, and what its commands share."""

import io
import json
import os
import sys
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import grapopt
from grapopt._common.escape import printable
from grapopt._common.names import suggestion
from grapopt._model.problem_files import SYSTEM_TABLES
from grapopt._read.formats import is_document_file, is_network_file, read_document, split_gate
from grapopt._run.assess import input_notes
from grapopt.errors import GrapoptError, InputError, LimitError
from grapopt.problems._base import FAMILIES


class Exit(IntEnum):
    """The exit codes besides 0."""

    INTERNAL_ERROR = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNKNOWN = 4
    TOO_LARGE = 5
    INTERRUPTED = 130
    CLOSED_PIPE = 141


app = typer.Typer(
    name="grapopt",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog="Exit codes: 0 done, 2 bad input, 3 infeasible, 4 no design found, 5 past a size "
    "limit, 130 interrupted.",
)

FileArgument = Annotated[
    str, typer.Argument(metavar="FILE", help="A TOML, JSON or Open-PSA file, or a benchmark.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
SeedOption = Annotated[int, typer.Option(help="Fixes the random numbers.")]
ThreadsOption = Annotated[int | None, typer.Option(help="Every core unless given.")]
DesignOption = Annotated[
    Path | None,
    typer.Option(
        metavar="RESULT", help="For a problem: a saved result, a design or a bill of materials."
    ),
]
CsvOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="CSV", help="Write the table to a file.")
]
TimeLimitOption = Annotated[float | None, typer.Option(help="Seconds.")]
MemoryOption = Annotated[
    int | None,
    typer.Option(
        "--memory-limit", metavar="MIB", min=1, help="For one diagram or table; 1024 unless given."
    ),
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"grapopt {grapopt.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Design reliable systems: the best design, its true reliability, and a proof or the gap."""


def open_input(file: str) -> Any:
    """The problem or system in a file; failing that, the benchmark of that name."""
    if Path(file).exists() or is_document_file(Path(file)) or is_network_file(Path(file)):
        return grapopt.load(file)
    if file in grapopt.benchmarks.names():
        return grapopt.benchmarks.load(file)
    raise InputError(
        f"{file}: no such file or benchmark{suggestion(file, grapopt.benchmarks.names())}"
    )


def protect_inputs(output: Path, file: str, design: Path | None = None) -> None:
    """Refuses an output that is the problem's file, one of its tables, or the design."""
    if not output.is_file():
        return
    for source in (*_files_of(Path(file)), *filter(None, [design])):
        if source.is_file() and source.samefile(output):
            raise InputError(f"{output}: this file is part of the input, so name another to write")


def _files_of(file: Path) -> Iterator[Path]:
    file, _ = split_gate(file)
    if not file.is_file():
        return
    yield file
    if is_network_file(file):
        return
    document = read_document(file)
    family = FAMILIES.get(document.get("problem", ""))
    tables = [document.get(key) for key in (family._table_keys if family else ())]
    trees = document["system"].get("fault_tree")
    tables += trees if isinstance(trees, list) else [trees]
    for table in (*tables, *map(document["system"].get, SYSTEM_TABLES)):
        if isinstance(table, str):
            yield file.parent / table
            yield file.parent / table.rpartition("#")[0]  # As in book.xlsx#Sheet.


def parameters_from(settings: list[str]) -> dict[str, str]:
    """A method's parameters from KEY=VALUE pairs. The method converts and checks the values."""
    parameters = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"parameter {setting!r}: expected KEY=VALUE, such as population=100")
        parameters[key.strip().replace("-", "_")] = value.strip()
    return parameters


def as_bytes(mebibytes: int | None) -> int | None:
    return None if mebibytes is None else mebibytes << 20


def print_notes(subject: Any) -> None:
    """For the commands whose output is a table, with no place for notes."""
    for note in input_notes(subject):
        complain(f"note: {note}")


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def complain(message: object) -> None:
    print(f"grapopt: {printable(message)}", file=sys.stderr)


def main() -> None:
    """Run a command. An error is one line on standard error, never a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _run()
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)
    except BrokenPipeError:
        sys.exit(Exit.CLOSED_PIPE)
    except (LimitError, MemoryError) as error:
        complain(str(error) or "out of memory")
        sys.exit(Exit.TOO_LARGE)
    except (GrapoptError, OSError) as error:
        complain(error)
        sys.exit(Exit.BAD_INPUT)
    except Exception as error:
        complain(f"internal error, please report it: {type(error).__name__}: {error}")
        sys.exit(Exit.INTERNAL_ERROR)


def _run() -> None:
    # The help lists the commands in this order, so the main job comes first.
    for module in (".start", ".design"):
        app.registered_commands.sort(key=lambda c: not c.callback.__module__.endswith(module))
    try:
        app(prog_name="grapopt")
    except SystemExit as ending:
        # Typer turns a closed pipe into the code that here means an internal error.
        if isinstance(ending.__context__, BrokenPipeError):
            raise ending.__context__ from None
        raise
    finally:
        _flush()


def _flush() -> None:
    try:
        print(end="", flush=True)
    except OSError:
        # Python would try again as it exits, and print the error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise
