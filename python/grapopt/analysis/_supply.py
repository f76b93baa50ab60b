"""`grapopt.supply`."""

import copy
import math
from typing import TYPE_CHECKING

from grapopt import _core
from grapopt._common.run_options import evaluation_options
from grapopt._run.evaluate import fields_of
from grapopt._run.progress import Clock, logger
from grapopt.analysis._subject import DesignLike, Subject, as_probabilities
from grapopt.errors import InputError
from grapopt.problems import Problem
from grapopt.systems import Network, System
from grapopt.systems._demand import DemandSource

if TYPE_CHECKING:
    import pandas as pd


def supply(
    system: System | Problem,
    *,
    design: DesignLike = None,
    demand: "DemandSource | None" = None,
    time_limit: float | None = None,
    tolerance: float | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    threads: int | None = None,
    memory_limit: int | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """A row for each `sink` of a network, with its own chance of being supplied and of not.

    With a demand, the table has it as a column, `attrs["served"]` is the expected share of it that
    is served, and `attrs["unserved"]` the rest. Where the figures are not exact, the columns
    `method`, `lower` and `upper` give each sink's interval on the second chance.

    Args:
        system: A network, or a problem on one.
        design: For a problem: a result or a design.
        demand: By sink, or rows of `sink` and `demand`, in place of the network's own.
        time_limit: Seconds. Like the remaining keywords, as in `evaluate`.
    """
    import pandas as pd

    subject = Subject(system, design)
    network = subject.system
    if not isinstance(network, Network):
        raise InputError("supply: only a network has sinks, and this system has no links")
    if subject.swaps:
        raise InputError(
            "supply: a design with swaps is made for the whole system, not for each sink"
        )
    network._refuse_peers("supply")
    weights = network.demand
    notes: list[str] = []
    if demand is not None:
        reader = copy.copy(network)
        reader._remarks = notes
        weights = reader._read_demand(demand, "demand")
    options = evaluation_options(
        seed=seed,
        confidence=confidence,
        tolerance=tolerance,
        threads=threads,
        memory_limit=memory_limit,
    )
    works, fails = (row[0, : len(network.components)] for row in subject.chances())
    with Clock("supply", time_limit, progress) as clock:
        options.on_progress = clock.narrowed
        found = _core.supply(network._native, as_probabilities(works, fails), options, clock.stop())

    repaired = (system if isinstance(system, Problem) else network)._mission.repairable
    measure = "availability" if repaired else "reliability"
    frame = pd.DataFrame({"sink": network.sinks})
    frame[measure] = [each.chance.works for each in found]
    frame[f"un{measure}"] = [each.chance.fails for each in found]
    if inexact := [each for each in found if each.method != "bdd"]:
        frame["method"] = [each.method for each in found]
        frame["lower"] = [each.interval.lower for each in found]
        frame["upper"] = [each.interval.upper for each in found]
        notes += dict.fromkeys(fields_of(each, options)["notes"][0] for each in inexact)
    if weights is not None:
        frame["demand"] = list(weights.values())
        shares = frame["demand"] / frame["demand"].sum()
        frame.attrs["served"] = min(1.0, math.fsum(shares * frame[measure]))
        frame.attrs["unserved"] = min(1.0, math.fsum(shares * frame[f"un{measure}"]))
    frame.attrs["notes"] = notes
    for note in notes:
        logger.warning("%s", note)
    return frame
