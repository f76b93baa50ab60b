"""The artificial bee colony."""

from grapopt import _core
from grapopt._common.settings import Count
from grapopt.methods._base import Heuristic, PenaltyLike
from grapopt.penalties import FeasibilityFirst, Ratio, _to_native
from grapopt.problems import Problem

_PENALTIES = {"swapping": Ratio(power=0.1), "reliability-redundancy": Ratio(power=1)}


class ABC(Heuristic):
    """Penalty-guided artificial bee colony, with a search over swaps.

    Li, Huang, En and Ding, "A new system reliability optimization model based on swapping existing
    components".
    """

    name = "abc"
    _native_name = "abc"

    population: Count = 50
    iterations: Count = 2000
    limit: Count = 100
    """Cycles without improvement after which a solution is abandoned."""
    penalty: PenaltyLike | None = None  # type: ignore[assignment]
    """By default the paper's for swapping, and a stronger one for other kinds of problem."""

    def _run(
        self, problem: Problem, objective: _core.Objective, options: _core.RunOptions
    ) -> _core.Solution:
        default = _PENALTIES.get(problem.kind, FeasibilityFirst())
        options.set_penalty(_to_native(default if self.penalty is None else self.penalty))
        return self._native().solve(objective, options)
