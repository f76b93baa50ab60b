"""`grapopt.importance`."""

from typing import TYPE_CHECKING, Any

from grapopt import _core
from grapopt._common.run_options import evaluation_options
from grapopt._run.evaluate import fields_of
from grapopt._run.progress import Clock, logger
from grapopt.analysis._subject import DesignLike, Subject, as_probabilities, chances_at, read_times
from grapopt.errors import LimitError
from grapopt.problems import Problem
from grapopt.systems import System

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from grapopt.systems._lifetime import Floats

_MEASURES = ("birnbaum", "criticality", "risk_achievement_worth", "risk_reduction_worth")


def importance(
    system: System | Problem,
    times: "ArrayLike | None" = None,
    *,
    design: DesignLike = None,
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
        system: A system, or a problem.
        times: One or several, to use the lifetimes. Adds the column `time`.
        design: For a problem: a result or a design. Its swaps are left out.
        memory_limit: Bytes for the decision diagram; 1 GiB unless given.
        time_limit: Seconds for the whole table. Like the remaining keywords, as in `evaluate`.
    """
    import numpy as np
    import pandas as pd

    subject = Subject(system, design)
    options = evaluation_options(seed=seed, threads=threads, memory_limit=memory_limit)
    native, causes = subject.system._native, len(subject.system.causes)
    names = subject.system._variables[: len(subject.system.components) + causes]
    columns: dict[str, Any] = {}
    if times is None:
        works, fails = subject.chances()
    else:
        moments = read_times(times)
        works, fails = chances_at(subject.lifetimes(), moments)
        columns["time"] = np.repeat(moments, len(names))
    about: dict[str, Any] = {"method": "bdd", "notes": []}
    with Clock("importance", time_limit, progress) as clock:
        try:
            # The diagram and its values take twice the room of the diagram.
            diagram = _core.Diagram(
                native, options.memory_limit // 2, reduce=True, stop=clock.stop(0.3)
            )
            measures = _core.importance_rows(diagram, works, fails, clock.stop())
        except (LimitError, TimeoutError):
            measures, about = _estimated(subject.system, works, fails, options, clock)
    measures = measures.reshape(len(works), -1, len(_MEASURES))[:, : len(names)]
    columns["component"] = names * len(works)
    if causes:
        columns["kind"] = (["component"] * (len(names) - causes) + ["cause"] * causes) * len(works)
    columns["reliability"] = works[:, : len(names)].ravel()
    frame = pd.DataFrame(
        columns | {name: measures[..., at].ravel() for at, name in enumerate(_MEASURES)}
    )
    frame.attrs.update(about)
    for note in about["notes"]:
        logger.warning("%s", note)
    return frame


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
        with np.errstate(all="ignore"):
            ratios = [np.minimum(slope * down / total, 1), if_down / total, total / if_up]
        defaults = zip(ratios, (0, 1, 1), strict=True)
        rows.append(np.column_stack([slope, *(np.where(np.isnan(r), d, r) for r, d in defaults)]))
    return np.concatenate(rows), about
