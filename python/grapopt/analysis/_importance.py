"""`grapopt.importance`."""

from typing import TYPE_CHECKING, Any

from grapopt import _core
from grapopt._common.run_options import evaluation_options
from grapopt._run.evaluate import fields_of
from grapopt._run.progress import Clock, logger
from grapopt.analysis._subject import DesignLike, Subject, as_probabilities, chances_at, read_times
from grapopt.errors import LimitError
from grapopt.problems import MultistateProblem, Problem
from grapopt.systems import System

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from grapopt.systems._lifetime import Floats

_MEASURES = ("birnbaum", "criticality", "risk_achievement_worth", "risk_reduction_worth")
_CUT_BYTES = 96 << 20
"""The most for the unions of cut sets. That is a second's work or so."""
_LOWER_BOUND = "The cut sets are too many, so the Fussell-Vesely importances are lower bounds."


def importance(
    system: System | Problem,
    times: "ArrayLike | None" = None,
    *,
    design: DesignLike = None,
    fussell_vesely: bool = False,
    memory_limit: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """A row for each `component`, with its `reliability` and four measures of its importance.

    With q its unreliability, Q the system's, and Q0 and Q1 the system's if it has failed or works:
    `birnbaum` is Q0 - Q1, `criticality` (Q0 - Q1) q / Q, `risk_achievement_worth` Q0 / Q and
    `risk_reduction_worth` Q / Q1. If Q is 0 the criticality is 0. A worth of 0 / 0 is 1, and any
    other worth that divides by 0 is inf.

    Each cause has a row too, whose reliability is its chance of not occurring, and then the column
    `kind` tells them apart. Where no diagram fits, the figures are estimates from `evaluate`'s
    bounds or samples: `attrs["method"]` says which, and `attrs["notes"]` why.

    Args:
        system: A system, or a problem. In a multistate one a subsystem fails by falling short.
        times: One or several, to use the lifetimes. Adds the column `time`.
        design: For a problem: a result or a design. Its swaps are left out.
        fussell_vesely: Adds that column: given that the system has failed, the chance that a
            minimal cut set with the component has. Where the cut sets are too many it is the
            criticality, which is a lower bound, and a note says so.
        memory_limit: Bytes for the decision diagram; 1 GiB unless given.
        time_limit: Seconds for the whole table. Like the remaining keywords, as in `evaluate`.
    """
    import numpy as np
    import pandas as pd

    subject = Subject(system, design)
    options = evaluation_options(seed=seed, threads=threads, memory_limit=memory_limit)
    kinds = ["component"] * len(subject.system.components)
    columns: dict[str, Any] = {}
    shares: Floats | None
    with Clock("importance", time_limit, progress) as clock:
        if isinstance(system, MultistateProblem) and times is None:
            names = [*subject.system.components, *(cause.name for cause in system._causes)]
            works, measures, shares = _of_capacities(system, subject.point(), clock)
            about: dict[str, Any] = {"method": "exact", "notes": []}
        else:
            names = subject.system._variables[: len(kinds) + len(subject.system.causes)]
            if times is None:
                works, fails = subject.chances()
            else:
                moments = read_times(times)
                works, fails = chances_at(subject.lifetimes(), moments)
                columns["time"] = np.repeat(moments, len(names))
            measures, about = _measures(subject.system, works, fails, options, clock)
            shares = _shares(subject, works, fails, options, clock) if fussell_vesely else None
    measures = measures.reshape(len(works), -1, len(_MEASURES))[:, : len(names)]
    columns["component"] = names * len(works)
    if causes := len(names) - len(kinds):
        columns["kind"] = (kinds + ["cause"] * causes) * len(works)
    columns["reliability"] = works[:, : len(names)].ravel()
    columns |= {name: measures[..., at].ravel() for at, name in enumerate(_MEASURES)}
    if fussell_vesely:
        about["notes"] += [_LOWER_BOUND] * (shares is None)
        found = measures[..., 1] if shares is None else shares[:, : len(names)]
        columns["fussell_vesely"] = found.ravel()
    frame = pd.DataFrame(columns)
    frame.attrs.update(about)
    for note in about["notes"]:
        logger.warning("%s", note)
    return frame


def _measures(
    system: System, works: "Floats", fails: "Floats", options: _core.EvaluationOptions, clock: Clock
) -> "tuple[Floats, dict[str, Any]]":
    """Of each variable in each row, and how they were found."""
    try:
        # The diagram and its values take twice the room of the diagram.
        diagram = _core.Diagram(
            system._native, options.memory_limit // 2, reduce=True, stop=clock.stop(0.3)
        )
        measures = _core.importance_rows(diagram, works, fails, clock.stop())
    except (LimitError, TimeoutError):
        return _estimated(system, works, fails, options, clock)
    return measures, {"method": "bdd", "notes": []}


def _shares(
    subject: Subject,
    works: "Floats",
    fails: "Floats",
    options: _core.EvaluationOptions,
    clock: Clock,
) -> "Floats | None":
    """The Fussell-Vesely importances, unless they are past the limits."""
    import numpy as np

    names = subject.system.components
    native = subject.without({n for n, up in zip(names, works.T, strict=False) if not up.any()})
    if native is None:
        return np.zeros(works.shape)
    memory = min(options.memory_limit // 2, _CUT_BYTES)
    rows = list(map(as_probabilities, works, fails))
    try:
        diagram = _core.Diagram(native, memory, reduce=True, stop=clock.stop())
        return np.array(_core.fussell_vesely(diagram, rows, memory, clock.stop()))
    except (LimitError, TimeoutError):
        return None


def _of_capacities(
    problem: MultistateProblem, point: list[float], clock: Clock
) -> "tuple[Floats, Floats, Floats]":
    """One row each of the chances of working, the measures and the Fussell-Vesely importances.

    A subsystem that falls short is a cut set alone. A cause is in none, so its criticality stands.
    """
    import numpy as np

    native = problem._native()
    total = native.availability(point, clock.stop()).fails
    subsystems, slopes = native.subsystems(point, clock.stop())
    levels, durations = np.array(problem._demand).T
    if_down = [durations[levels > 0].sum() / durations.sum()] * len(subsystems)
    if_up = [min(max(if_down[0] - slope, 0), total) for slope in slopes]
    chances = [cause.probability for cause in problem._causes]
    for at in range(len(chances)):
        for given, certain in ((if_down, 1), (if_up, 0)):
            other = problem._native(occurring=[*chances[:at], certain, *chances[at + 1 :]])
            given.append(other.availability(point, clock.stop()).fails)
    down, up = np.array(if_down), np.array(if_up)
    measures = _table(down - up, total - up, down, up, total)
    own = [min(each.fails / total, 1) if total else 0 for each in subsystems]
    works = [each.works for each in subsystems] + [1 - chance for chance in chances]
    return np.array([works]), measures, np.array([[*own, *measures[len(own) :, 1]]])


def _table(
    slope: "Floats", removable: "Floats", if_down: "Floats", if_up: "Floats", total: float
) -> "Floats":
    """The four measures. `removable` is what the unreliability would lose with a perfect part."""
    import numpy as np

    with np.errstate(all="ignore"):
        ratios = [np.clip(removable / total, 0, 1), if_down / total, total / if_up]
    defaults = zip(ratios, (0, 1, 1), strict=True)
    return np.column_stack([slope, *(np.where(np.isnan(r), d, r) for r, d in defaults)])


def _estimated(
    system: System, works: "Floats", fails: "Floats", options: _core.EvaluationOptions, clock: Clock
) -> "tuple[Floats, dict[str, Any]]":
    """From each row's unreliability and Birnbaum importances, since Q is linear in each q."""
    import numpy as np

    options.importance, options.on_progress = True, clock.narrowed
    count, rows = len(system.components), []
    about: dict[str, Any] = {"method": "bdd", "notes": []}
    for at, (up, down) in enumerate(zip(works, fails, strict=True)):
        native = system._with_causes(system._compile(), down[count:].tolist())
        stop = clock.stop(1 / (len(works) - at))
        found = _core.evaluate(native, as_probabilities(up[:count], down[:count]), options, stop)
        if found.method != "bdd":
            why = fields_of(found, options)["notes"][0]
            about = {"method": found.method, "notes": [f"The importances are estimates. {why}"]}
        slope, total = np.array(found.birnbaum), found.chance.fails
        if_down, if_up = np.minimum(total + up * slope, 1), np.maximum(total - down * slope, 0)
        rows.append(_table(slope, slope * down, if_down, if_up, total))
    return np.concatenate(rows), about
