"""`grapopt.uncertainty`."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from grapopt import _core
from grapopt._common.arguments import whole
from grapopt._common.run_options import evaluation_options
from grapopt._common.values import parse_probability
from grapopt._read.figures import Values, read_figure
from grapopt._run.progress import Clock, logger
from grapopt.analysis._subject import DesignLike, Subject, as_probabilities
from grapopt.errors import InputError, LimitError
from grapopt.problems import MultistateProblem, Problem, RedundancyProblem
from grapopt.problems._allocation import AllocationProblem
from grapopt.problems._base import EvaluatorChoice
from grapopt.problems._goal import complement
from grapopt.problems._subsystems import Holding, Rules
from grapopt.result import Uncertainty
from grapopt.systems import System
from grapopt.systems._datasheet import Datasheet

if TYPE_CHECKING:
    from grapopt.systems._lifetime import Floats

_AT_95 = 1.6448536269514722
"""The standard normal's 95th percentile, at which a rate is its error factor times the figure."""
_FIRST_DRAWS = 50
_MOST_DRAWS = 1000
_BATCH_VALUES = 2_000_000

_Model = Callable[["Floats"], "Floats"]
"""From rows of a factor on each part's failure rate, to the system's unreliabilities."""


class _Part(NamedTuple):
    """The parts of one option in a design, or without a `row`, a component's own figures."""

    component: str
    row: int | None
    held: int
    sheet: Datasheet
    source: tuple[str, str]
    """The kind and the name of what it takes its error from."""


def uncertainty(
    system: System | Problem,
    *,
    design: DesignLike = None,
    error_factor: float | None = None,
    target: float | None = None,
    samples: int = 10_000,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
    memory_limit: int | None = None,
    progress: bool | None = None,
) -> Uncertainty:
    """How far the reliability may be from its figure, since the parts' figures are uncertain.

    A part's failure rate is lognormal about the one given, and within its `error_factor` of that
    with probability 0.9. The parts of one option err together, and so do the components of one
    type, and all that name one `error_group`. Each draw of the rates is evaluated exactly.

    Args:
        system: A system, or a redundancy or multistate problem.
        design: For a problem: a result or a design.
        error_factor: For the parts that have none of their own; those are otherwise certain.
        target: A reliability or availability, in place of the goal's.
        samples: How many draws.
        seed: Fixes them.
        time_limit: Seconds, after which the draws so far are used, with a note.
        threads: Every core unless given.
        memory_limit: Bytes for the decision diagram; 1 GiB unless given.
        progress: Whether to show a bar; by default, on a terminal.
    """
    import numpy as np

    subject, wanted = Subject(system, design), whole(samples, "samples", 20, 10**8)
    options = evaluation_options(seed=seed, threads=threads, memory_limit=memory_limit)
    allowed = _allowed(subject.problem, target)
    default = None
    if error_factor is not None:
        [default] = read_figure(
            Values({"error_factor": error_factor}, "{key}"), "error_factor"
        ).values()
    if not (parts := _parts(subject)):
        raise InputError("design: it holds no part, so there are no figures to doubt")
    factors = [part.sheet.error_factor or default for part in parts]
    sources: dict[tuple[str, str], list[int]] = {}
    for at in filter(factors.__getitem__, range(len(parts))):
        sources.setdefault(parts[at].source, []).append(at)
    if not sources:
        raise InputError(
            "error_factor: no part in use has one; give it as a column of the parts, as a key of "
            "[system], or here for all"
        )
    places = {source: at for at, source in enumerate(sources)}
    columns = [places.get(part.source, 0) for part in parts]
    sigmas = np.log([factor or 1 for factor in factors]) / _AT_95
    most = max(1, min(_MOST_DRAWS, _BATCH_VALUES // len(parts)))

    with Clock("uncertainty", time_limit, progress) as clock:
        model = _model(subject, parts, options, clock)

        def at_errors(errors: "Floats") -> "Floats":
            return model(np.exp(errors[:, columns] * sigmas))

        nominal = float(at_errors(np.zeros((1, len(sources))))[0])
        low, high = (
            np.concatenate([at_errors(side * rows) for rows in _one_by_one(len(sources), most)])
            for side in (-_AT_95, _AT_95)
        )
        draws, shares = _draw(at_errors, len(sources), _batches(wanted, most), options.seed)

    notes = []
    if len(draws) < wanted:
        notes.append(f"The time limit allowed only {len(draws):,} of {wanted:,} draws.")
    notes += _left_certain(subject, parts, factors)
    for note in notes:
        logger.warning("%s", note)
    rows = [
        {"source": name, "error_factor": max(factors[at] or 1 for at in members)}
        | {"share": float(share), "low": float(least), "high": float(worst)}
        for ((_, name), members), share, least, worst in zip(
            sources.items(), shares, low, high, strict=True
        )
    ]
    fifth, median, last = np.quantile(draws, [0.05, 0.5, 0.95]).tolist()
    return Uncertainty(
        measure="availability" if subject.mission.repairable else "reliability",
        on_demand=subject.problem is not None and subject.problem.goal.pfd_avg is not None,
        unreliability=nominal,
        mean=float(draws.mean()),
        low=fifth,
        median=median,
        high=last,
        chance_of_target=None if allowed is None else float((draws <= allowed).mean()),
        sources=sorted(rows, key=lambda row: -row["share"]),
        samples=len(draws),
        seed=options.seed,
        notes=notes,
        draws=draws,
    )


def has_error_factors(problem: Problem, design: DesignLike) -> bool:
    """Whether `uncertainty` has anything to go on."""
    return isinstance(problem, AllocationProblem) and any(
        part.sheet.error_factor for part in _parts(Subject(problem, design))
    )


def _left_certain(subject: Subject, parts: list[_Part], factors: list[float | None]) -> list[str]:
    """Notes on the risk that the spread leaves out."""
    mission, notes = subject.mission, []
    pairs = zip(parts, factors, strict=True)
    if count := sum(not factor and part.sheet.works(mission).fails > 0 for part, factor in pairs):
        has, counts = ("has", "counts") if count == 1 else ("have", "count")
        notes.append(
            f"{count:,} of {len(parts):,} kinds of part in use {has} no error factor, and "
            f"{counts} as certain."
        )
    if subject.system.causes or getattr(subject.problem, "_causes", ()):
        notes.append("The chances of the common causes count as certain.")
    return notes


def _allowed(problem: Problem | None, target: float | None) -> float | None:
    if target is not None:
        return complement(parse_probability(target, "target"))
    if not isinstance(problem, AllocationProblem) or not problem.goal._has_target:
        return None
    objective: Any = problem._objective(EvaluatorChoice())
    return float(objective.allowed_unreliability())


def _parts(subject: Subject) -> list[_Part]:
    """All that the system holds."""
    problem, system = subject.problem, subject.system
    types = {member: name for name, members in system.types.items() for member in members}

    def part(component: str, row: int | None, held: int, sheet: Datasheet, name: str) -> _Part:
        source = ("option" if row is not None else "own", name)
        if row is None and component in types:
            source = "type", types[component]
        return _Part(
            component,
            row,
            held,
            sheet,
            ("group", sheet.error_group) if sheet.error_group else source,
        )

    if problem is None:
        system._probabilities()  # Names a component that has no figures.
        return [part(name, None, 1, system._sheet(name), name) for name in system.components]
    if not isinstance(problem, AllocationProblem):
        raise InputError(
            f"uncertainty: a {problem.kind} problem chooses its reliabilities, and has no "
            "datasheet figures to doubt"
        )
    held, kept = problem._held(subject.point()), getattr(problem, "_kept", ())
    return [
        part(row.subsystem, at, count, problem._sheet_of(row), f"{row.subsystem} ({row.option})")
        for at, row in enumerate(problem._rows)
        if (count := held[row.subsystem].get(row.option, 0))
    ] + [
        part(name, None, 1, system._sheet(name), f"{name} (existing)" if name in kept else name)
        for name in system.components
        if name in kept or name not in held
    ]


def _model(
    subject: Subject, parts: list[_Part], options: _core.EvaluationOptions, clock: Clock
) -> _Model:
    import numpy as np

    problem, system, mission = subject.problem, subject.system, subject.mission
    is_multistate = isinstance(problem, MultistateProblem)
    rules = problem._rules if isinstance(problem, RedundancyProblem) else {}
    # What is bought for a component is one assembly, in parallel with what the component keeps.
    places: dict[tuple[str, int | None], list[int]] = {}
    for at, part in enumerate(parts):
        row = part.row if is_multistate or part.row is None else 0
        places.setdefault((part.component, row), []).append(at)
    assemblies = []
    for (name, row), members in places.items():
        counts = [1 if is_multistate else parts[at].held for at in members]
        own = Rules() if row is None else rules.get(name, Rules())
        model = Holding([parts[at].sheet for at in members], counts, own).model(mission)
        assemblies.append((model, counts, members))

    def failing(factors: "Floats") -> "Iterator[Floats]":
        stop = clock.stop()
        return (model.scaled(counts, factors[:, at], stop) for model, counts, at in assemblies)

    if isinstance(problem, MultistateProblem):
        return lambda factors: _of_capacities(
            problem, subject.point(), parts, np.column_stack([*failing(factors)]), clock
        )
    native = subject.without(set(system.components) - {part.component for part in parts})
    if native is None:
        return lambda factors: np.ones(len(factors))
    try:
        diagram = _core.Diagram(native, options.memory_limit, reduce=True, stop=clock.stop())
    except LimitError as error:
        raise LimitError(f"uncertainty needs exact evaluation, and {error}") from None
    start = [1.0] * len(system.components) + [event.fails for event in native.events]

    def of_structure(factors: "Floats") -> "Floats":
        fails = np.tile(start, (len(factors), 1))
        for (name, _), column in zip(places, failing(factors), strict=True):
            fails[:, system._index[name]] *= column
        return diagram.evaluate_rows(fails, True, options.threads, clock.stop())

    return of_structure


def _of_capacities(
    problem: MultistateProblem,
    point: list[float],
    parts: list[_Part],
    fails: "Floats",
    clock: Clock,
) -> "Floats":
    """`fails` has a column for one of each part."""
    import numpy as np

    options = [row.sheet.works(problem._mission) for row in problem._rows]
    fixed, found = problem._fixed_probabilities(), []
    for row in fails:
        for part, chance in zip(parts, as_probabilities(1 - row, row), strict=True):
            if part.row is None:
                fixed[problem.system._index[part.component]] = chance
            else:
                options[part.row] = chance
        stop = clock.stop()
        if not clock.seconds_left:
            raise TimeoutError
        found.append(problem._native(options, fixed).availability(point, stop).fails)
    return np.array(found)


def _one_by_one(size: int, most: int) -> "Iterator[Floats]":
    """The rows of the identity matrix in batches, since the whole may not fit."""
    import numpy as np

    return (np.eye(min(most, size - first), size, first) for first in range(0, size, most))


def _batches(total: int, most: int) -> Iterator[int]:
    """They start small, since a time limit costs the one that is under way."""
    done = 0
    while size := min(max(_FIRST_DRAWS, done // 4), most, total - done):
        yield size
        done += size


def _draw(
    model: _Model, sources: int, batches: Iterator[int], seed: int
) -> "tuple[Floats, Floats]":
    """The unreliabilities, and the share of their logarithm's variance that each source explains.

    That share is the sum of its squared correlations with the first three Hermite polynomials of
    the source's error. They are orthogonal, so sums do, and no draw of the errors is kept.
    """
    import numpy as np

    random, found = np.random.default_rng(seed), []
    sums, squares, products = np.zeros((3, 3, sources))
    for size in batches:
        errors = random.standard_normal((size, sources))
        try:
            found.append(model(errors))
        except TimeoutError:
            if sum(map(len, found)) < _FIRST_DRAWS:
                raise
            break
        terms = np.array([errors, errors**2 - 1, errors**3 - 3 * errors])
        sums += terms.sum(axis=1)
        squares += (terms**2).sum(axis=1)
        products += (terms * _logarithm(found[-1])[:, None]).sum(axis=1)
    draws = np.concatenate(found)
    logs, count = _logarithm(draws), len(draws)
    if math.isclose(logs.min(), logs.max(), abs_tol=1e-9):
        return draws, np.zeros(sources)
    explained = (products - sums * logs.mean()) ** 2 / (squares - sums**2 / count)
    # Each polynomial explains one draw's worth by chance.
    shares = np.maximum((explained / logs.var() - 1).sum(axis=0) / (count - 3), 0)
    # Independent sources explain no more than the whole, but noise can.
    return draws, shares / max(1, shares.sum())


def _logarithm(fails: "Floats") -> "Floats":
    import numpy as np

    return np.log(np.maximum(fails, 1e-300))
