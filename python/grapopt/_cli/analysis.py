"""The commands that analyse a system or a design."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grapopt import analysis
from grapopt._cli.app import (
    CsvOption,
    DesignOption,
    FileArgument,
    JsonOption,
    MemoryOption,
    SeedOption,
    ThreadsOption,
    TimeLimitOption,
    app,
    as_bytes,
    complain,
    open_input,
    print_json,
    print_notes,
    protect_inputs,
)
from grapopt._common.arguments import choice
from grapopt._common.values import parse_number
from grapopt._model.result_files import read_design
from grapopt._present.output import check_target, write_csv
from grapopt._present.summary import number, served_text, table
from grapopt._run.progress import Clock
from grapopt.analysis._sets import DEFAULT_LIMIT
from grapopt.analysis._subject import WITHOUT_REPAIR
from grapopt.errors import InputError, LimitError

if TYPE_CHECKING:
    import pandas as pd

_SwapOption = Annotated[
    list[str] | None,
    typer.Option("--swap", metavar="SPARE:TARGET", help="A swap upon failure; may repeat."),
]
_TimesOption = Annotated[
    str | None,
    typer.Option(metavar="LIST", help="Such as 100,500,1000, or FIRST:LAST:COUNT."),
]


@app.command()
def signature(
    file: FileArgument,
    swaps: _SwapOption = None,
    design: DesignOption = None,
    method: Annotated[str, typer.Option(help="auto, truth-table or bdd.")] = "auto",
    time_limit: TimeLimitOption = None,
    memory_limit: MemoryOption = None,
    output: CsvOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute the survival signature."""
    subject, chosen = _open(file, design, output)
    frame = analysis.survival_signature(
        subject,
        swaps=_pairs(swaps),
        design=chosen,
        method=method,
        time_limit=time_limit,
        memory_limit=as_bytes(memory_limit),
    )
    _show("signature", frame, output, as_json)


@app.command()
def lifetime(
    file: FileArgument,
    times: _TimesOption = None,
    swaps: _SwapOption = None,
    design: DesignOption = None,
    time_limit: TimeLimitOption = None,
    memory_limit: MemoryOption = None,
    output: CsvOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute reliability over time and mean time to failure."""
    subject, chosen = _open(file, design, output)
    options: dict[str, Any] = {"swaps": _pairs(swaps), "design": chosen}
    options["memory_limit"] = as_bytes(memory_limit)
    clock = Clock("lifetime", time_limit, progress=False)
    frame = analysis.reliability_over_time(subject, _times(times), time_limit=time_limit, **options)
    if getattr(subject, "measure", "") == "availability":
        complain(f"note: {WITHOUT_REPAIR}")
    try:
        mean = analysis.mean_time_to_failure(subject, time_limit=clock.seconds_left, **options)
    except LimitError:
        # JSON gets no key for the mean, since null stands for an infinite one.
        _show("curve", frame, output, as_json)
        raise
    _show("curve", frame, output, as_json, mean_time_to_failure=_finite(mean))
    if not as_json:
        gap = "" if output else "\n"
        print(f"{gap}Mean time to failure: {'infinite' if math.isinf(mean) else number(mean)}")


@app.command()
def importance(
    file: FileArgument,
    times: _TimesOption = None,
    design: DesignOption = None,
    time_limit: TimeLimitOption = None,
    memory_limit: MemoryOption = None,
    output: CsvOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rank the components by their importance."""
    subject, chosen = _open(file, design, output)
    frame = analysis.importance(
        subject,
        _times(times),
        design=chosen,
        fussell_vesely=True,
        memory_limit=as_bytes(memory_limit),
        time_limit=time_limit,
    )
    keys = ["birnbaum"] if times is None else ["time", "birnbaum"]
    ranked = frame.sort_values(keys, ascending=[key == "time" for key in keys], kind="stable")
    _show("importance", ranked, output, as_json)


@app.command()
def uncertainty(
    file: FileArgument,
    design: DesignOption = None,
    error_factor: Annotated[
        float | None, typer.Option(help="For the parts that have none of their own.")
    ] = None,
    target: Annotated[float | None, typer.Option(help="In place of the goal's.")] = None,
    samples: Annotated[int, typer.Option(help="Draws of the failure rates.")] = 10_000,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    time_limit: TimeLimitOption = None,
    memory_limit: MemoryOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute the spread that uncertain datasheet figures cause."""
    subject, chosen = _open(file, design, None)
    spread = analysis.uncertainty(
        subject,
        design=chosen,
        error_factor=error_factor,
        target=target,
        samples=samples,
        seed=seed,
        threads=threads,
        time_limit=time_limit,
        memory_limit=as_bytes(memory_limit),
    )
    if as_json:
        print_json(spread.to_dict())
    else:
        print(spread)


@app.command()
def cuts(
    file: FileArgument,
    count: Annotated[int, typer.Option(help="How many.")] = 10,
    design: DesignOption = None,
    time_limit: TimeLimitOption = None,
    memory_limit: MemoryOption = None,
    output: CsvOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rank the likeliest minimal cut sets."""
    subject, chosen = _open(file, design, output)
    frame = analysis.likeliest_cut_sets(
        subject, count, design=chosen, time_limit=time_limit, memory_limit=as_bytes(memory_limit)
    )
    _show("cut_sets", frame, output, as_json, if_empty="There are no such sets.")


@app.command()
def supply(
    file: FileArgument,
    design: DesignOption = None,
    demand: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Rows of sink and demand.")
    ] = None,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    time_limit: TimeLimitOption = None,
    memory_limit: MemoryOption = None,
    output: CsvOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute each sink's chance of being supplied."""
    subject, chosen = _open(file, design, output)
    if output is not None and demand is not None:
        protect_inputs(output, file, demand)
    frame = analysis.supply(
        subject,
        design=chosen,
        demand=demand,
        seed=seed,
        threads=threads,
        time_limit=time_limit,
        memory_limit=as_bytes(memory_limit),
    )
    shares = {key: frame.attrs[key] for key in ("served", "unserved") if key in frame.attrs}
    _show("sinks", frame, output, as_json, **shares)
    if shares and not as_json:
        print(("" if output else "\n") + served_text(**shares))


@app.command()
def sets(
    file: FileArgument,
    kind: Annotated[str, typer.Option(help="path, cut or both.")] = "both",
    max_size: Annotated[int | None, typer.Option(help="Leaves out larger sets.")] = None,
    limit: Annotated[int, typer.Option(help="The most sets of one kind.")] = DEFAULT_LIMIT,
    time_limit: TimeLimitOption = None,
    memory_limit: MemoryOption = None,
    output: CsvOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the minimal path sets and cut sets."""
    finders = {"path": analysis.minimal_path_sets, "cut": analysis.minimal_cut_sets}
    choice(kind, "kind", [*finders, "both"])
    subject, _ = _open(file, None, output)
    clock = Clock("sets", time_limit, progress=False)
    found = {
        name: find(
            subject,
            max_size=max_size,
            limit=limit,
            memory_limit=as_bytes(memory_limit),
            time_limit=clock.seconds_left,
        )
        for name, find in finders.items()
        if kind in (name, "both")
    }
    rows = [
        {"kind": name, "size": len(members), "components": ", ".join(members)}
        for name, family in found.items()
        for members in family
    ]
    if output is not None:
        write_csv(output, [["kind", "size", "components"], *(list(row.values()) for row in rows)])
    if as_json:
        print_json({f"minimal_{name}_sets": family for name, family in found.items()})
    elif output is None:
        print(table(rows) or "There are no such sets.")


def _show(
    key: str,
    frame: "pd.DataFrame",
    output: Path | None,
    as_json: bool,
    if_empty: str = "",
    **more: Any,
) -> None:
    for note in frame.attrs.get("notes", ()):
        complain(f"note: {note}")
    if output is not None:
        write_csv(output, [list(frame.columns), *(list(row.values()) for row in _cells(frame))])
    if as_json:
        rows = [{name: _finite(value) for name, value in row.items()} for row in _records(frame)]
        print_json({**more, key: rows})
    elif output is None:
        print(table(_cells(frame)) or if_empty)


def _records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    columns = [frame[name].tolist() for name in frame.columns]
    return [dict(zip(frame.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def _cells(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """With each set of components as text."""
    return [
        {key: ", ".join(cell) if isinstance(cell, tuple) else cell for key, cell in row.items()}
        for row in _records(frame)
    ]


def _finite(value: object) -> object:
    """JSON has no infinity, and no NaN."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _open(file: str, design: Path | None, output: Path | None) -> tuple[Any, Any]:
    """The subject and its design, once it is known that the output can be written."""
    subject = open_input(file)
    print_notes(subject)
    if output is not None:
        protect_inputs(output, file, design)
        check_target(output, "the table", (".csv", ""))
    chosen, notes = (None, []) if design is None else read_design(design, subject)
    for note in notes:
        complain(f"note: {note}")
    return subject, chosen


def _pairs(swaps: list[str] | None) -> list[list[str]] | None:
    for swap in swaps or ():
        if swap.count(":") != 1:
            raise InputError(f"--swap: expected SPARE:TARGET, got {swap!r}")
    return [swap.split(":") for swap in swaps] if swaps else None


def _times(text: str | None) -> Any:
    if text is None:
        return None
    if ":" not in text:
        return [parse_number(item, "--times", minimum=0) for item in text.split(",")]
    import numpy as np

    numbers = [parse_number(item, "--times", minimum=0) for item in text.split(":")]
    if len(numbers) != 3 or not numbers[2].is_integer() or not 2 <= numbers[2] <= 1e6:
        raise InputError(
            f"--times: expected FIRST:LAST:COUNT with a count from 2 to 1000000, got {text!r}"
        )
    return np.linspace(numbers[0], numbers[1], int(numbers[2]))
