"""The commands that solve, evaluate and trade off."""

import dataclasses
import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import grapopt
from grapopt import methods
from grapopt._cli.app import (
    CsvOption,
    DesignOption,
    Exit,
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
    parameters_from,
    print_json,
    print_notes,
    protect_inputs,
)
from grapopt._common.units import as_heading
from grapopt._model.result_files import read_design
from grapopt._present.output import check_target, write_csv
from grapopt._present.report import check_report_target, write_report
from grapopt._present.report.layout import SECONDS
from grapopt._present.risk_words import risk, risk_name
from grapopt._present.saving import RESULT_SUFFIXES
from grapopt._present.summary import as_text, headed, spread_lines, table
from grapopt.analysis._uncertainty import has_error_factors
from grapopt.errors import GrapoptError, InputError, LimitError
from grapopt.problems import Problem
from grapopt.result import Evaluation, Result


@app.command()
def solve(
    file: FileArgument,
    method: Annotated[str, typer.Option(help="See `grapopt methods`.")] = "auto",
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A parameter of the method; may repeat."),
    ] = None,
    seed: SeedOption = 0,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds. The method auto has 60 unless given.")
    ] = None,
    max_evaluations: Annotated[
        int | None, typer.Option(help="Replaces a heuristic's iteration count.")
    ] = None,
    gap: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Stop at this gap, such as 0.05 or 5%.")
    ] = None,
    evaluator: Annotated[str, typer.Option(help="auto, bdd, bat or monte-carlo.")] = "auto",
    samples: Annotated[int, typer.Option(help="For each Monte Carlo evaluation.")] = 10_000,
    threads: ThreadsOption = None,
    memory_limit: MemoryOption = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save the result as .json, or its bill of materials as .csv or .xlsx; may repeat.",
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="HTML", help="Write a self-contained page.")
    ] = None,
    title: Annotated[
        str | None, typer.Option(help="The page's heading; the file's name unless given.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find the best design for a problem."""
    if title is not None and report is None:
        raise InputError("--title: it heads a report, so give --report HTML too")
    problem = _open_problem(file)
    for output in outputs or ():
        protect_inputs(output, file)
        check_target(output, "a result", RESULT_SUFFIXES)
    if report is not None:
        protect_inputs(report, file)
        check_report_target(report)
    result = grapopt.solve(
        problem,
        methods.get(method, **parameters_from(settings or [])),
        seed=seed,
        time_limit=time_limit,
        max_evaluations=max_evaluations,
        gap=gap,
        evaluator=evaluator,
        samples=samples,
        threads=threads,
        memory_limit=as_bytes(memory_limit),
    )
    writes = [partial(_save, result, output) for output in outputs or ()]
    if report is not None:
        writes.append(
            partial(write_report, problem, result, report, title=title or Path(file).name)
        )
    _deliver(partial(_show_result, problem, result, as_json), writes)
    if result.stopped == "interrupted":
        raise typer.Exit(Exit.INTERRUPTED)
    if result.design is None:
        raise typer.Exit(Exit.INFEASIBLE if result.status == "infeasible" else Exit.UNKNOWN)


def _show_result(problem: Problem, result: Result, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
        return
    more = []
    try:
        is_whole = result.design is not None and result.stopped != "interrupted"
        if is_whole and has_error_factors(problem, result):
            spread = grapopt.uncertainty(
                problem, design=result, seed=result.seed, time_limit=SECONDS
            )
            more = [*spread_lines(spread), *spread.notes]
    except LimitError as error:
        more = [f"The error factors are left out: {error}."]
    finally:
        print(as_text(result, more))


def _save(result: Result, path: Path) -> None:
    """A bill of materials may hold a user's edits, so an empty one never replaces it."""
    if result.design is None and path.suffix.lower() != ".json" and path.is_file():
        complain(f"{path} is left as it was, because there is no design to write")
    else:
        result.save(path)


@app.command()
def evaluate(
    file: FileArgument,
    design: DesignOption = None,
    mission_time: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='For a system with rates: hours, or "5 years".'),
    ] = None,
    method: Annotated[str, typer.Option(help="auto, bdd, bat or monte-carlo.")] = "auto",
    time_limit: TimeLimitOption = None,
    tolerance: Annotated[
        float | None, typer.Option(help="An interval's width, as a share of the unreliability.")
    ] = None,
    samples: Annotated[
        int | None, typer.Option(help="A million for monte-carlo unless given.")
    ] = None,
    seed: SeedOption = 0,
    confidence: Annotated[float, typer.Option(help="Of a sampled interval.")] = 0.95,
    threads: ThreadsOption = None,
    memory_limit: MemoryOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute the reliability of a system or a design."""
    subject = open_input(file)
    if isinstance(subject, Problem) and design is None:
        raise InputError(
            f"{file}: this is a design problem, so give --design RESULT; "
            "`grapopt solve FILE --output result.json` saves one"
        )
    chosen, notes = (None, []) if design is None else read_design(design, subject)
    evaluation = grapopt.evaluate(
        subject,
        method,
        design=chosen,
        mission_time=mission_time,
        time_limit=time_limit,
        tolerance=tolerance,
        samples=samples,
        seed=seed,
        confidence=confidence,
        threads=threads,
        memory_limit=as_bytes(memory_limit),
    )
    _show(dataclasses.replace(evaluation, notes=[*evaluation.notes, *notes]), as_json)
    if evaluation.feasible is False:
        raise typer.Exit(Exit.INFEASIBLE)


@app.command()
def tradeoff(
    file: FileArgument,
    resource: Annotated[
        str | None, typer.Option(help="The one that the goal minimises, or cost, unless given.")
    ] = None,
    min_reliability: Annotated[float | None, typer.Option(help="Where the front starts.")] = None,
    max_reliability: Annotated[float | None, typer.Option(help="Where the front ends.")] = None,
    points: Annotated[
        int | None, typer.Option(help="At most this many; every point unless given.")
    ] = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for the whole front.")] = 60,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    memory_limit: MemoryOption = None,
    output: CsvOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the best designs from cheap to reliable."""
    problem = _open_problem(file)
    if output is not None:
        protect_inputs(output, file)
        check_target(output, "the table", (".csv", ""))
    print_notes(problem)
    front = grapopt.tradeoff(
        problem,
        resource=resource,
        min_reliability=min_reliability,
        max_reliability=max_reliability,
        points=points,
        seed=seed,
        time_limit=time_limit,
        threads=threads,
        memory_limit=as_bytes(memory_limit),
    )
    rows: list[Any] = front.to_dict("records")
    stopped, units = front.attrs["stopped"], front.attrs["units"]

    scale = problem.measure if problem.goal.pfd_avg is None else "pfd_avg"

    def show() -> None:
        if as_json:
            about = {"resource": front.attrs["resource"]} | ({"units": units} if units else {})
            print_json(about | {"stopped": stopped, "whole": front.attrs["whole"], "points": rows})
        elif rows:
            print(table(headed([_in_words(row, scale) for row in rows], units)))

    flat = [row | {"design": json.dumps(row["design"], ensure_ascii=False)} for row in rows]
    cells = [list(row.values()) for row in flat]
    header = [as_heading(name, units.get(name)) for name in front.columns]
    _deliver(show, [partial(write_csv, output, [header, *cells])] if output else [])
    if stopped == "interrupted":
        complain("the search was interrupted, so the front is cut short")
        raise typer.Exit(Exit.INTERRUPTED)
    if stopped != "finished" and front.attrs["whole"]:
        complain("the time limit left points unproved, and there may be more between them")
    elif stopped != "finished":
        state = "cut short" if rows else "empty"
        complain(f"the front is {state} by the time limit; raise --time-limit or lower --points")
    elif not rows:
        complain(
            "the front is empty: no design within the limits reaches the range; "
            "lower --min-reliability or raise the limits"
        )
    if not rows:
        raise typer.Exit(Exit.INFEASIBLE if stopped == "finished" else Exit.UNKNOWN)


def _open_problem(file: str) -> Problem:
    problem = open_input(file)
    if isinstance(problem, Problem):
        return problem
    raise InputError(
        f"{file}: there is no `problem` key, so nothing to design; "
        "`grapopt evaluate` gives the reliability of a plain system"
    )


def _show(record: Result | Evaluation, as_json: bool) -> None:
    if as_json:
        print_json(record.to_dict())
    else:
        print(record.summary())


def _deliver(show: Callable[[], None], writes: Iterable[Callable[[], None]]) -> None:
    """Prints, then writes. One that fails does not cost the others the outcome of a long run."""
    failed = False
    try:
        show()
        print(end="", flush=True)
    finally:
        for write in writes:
            try:
                write()
            except GrapoptError as error:
                complain(error)
                failed = True
    if failed:
        raise typer.Exit(Exit.BAD_INPUT)


def _in_words(point: dict[str, Any], scale: str) -> dict[str, Any]:
    subsystems = (
        f"{name}: {' + '.join(f'{count} x {option}' for option, count in parts.items())}"
        for name, parts in point["design"].items()
        if parts
    )
    if "availability" in point:
        words = {risk_name(scale): risk(point["unreliability"], scale)}
        point = (
            {key: point[key] for key in point if key not in ("proved", "design")} | words | point
        )
    return point | {"proved": "yes" if point["proved"] else "no", "design": "; ".join(subsystems)}
