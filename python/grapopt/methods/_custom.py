"""A user's own optimiser as a method."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field

from grapopt import _core
from grapopt._common.settings import Count
from grapopt.methods._base import Method, PenaltyLike
from grapopt.penalties import FeasibilityFirst
from grapopt.problems import Problem
from grapopt.problems._search_space import BatchObjective, SearchEnded, SearchSpace


class Custom(Method):
    """Runs `optimiser(space, objective, budget, seed, **parameters)`.

    The objective counts evaluations and keeps the best feasible design, so the optimiser returns
    nothing. A call past the budget or the time limit raises an exception that ends the run.
    """

    optimiser: Callable[..., object]
    parameters: dict[str, Any] = Field(default_factory=dict)
    label: str | None = None
    """What results call the method; the function's name unless given."""
    budget: Annotated[Count, Field(ge=1)] = 10_000
    """Evaluations, unless the run has `max_evaluations`."""
    penalty: PenaltyLike = FeasibilityFirst()

    def _label(self) -> str:  # type: ignore[override]
        # The constructor asks before any field is set.
        function = getattr(self, "optimiser", None)
        function = getattr(function, "func", function)
        return getattr(self, "label", None) or getattr(function, "__name__", "custom")

    def _run(
        self, problem: Problem, objective: _core.Objective, options: _core.RunOptions
    ) -> _core.Solution:
        options.max_evaluations = options.max_evaluations or self.budget
        space = SearchSpace(problem, objective)
        tracked = BatchObjective(objective, options, self.penalty, tracked=True)
        reason = "finished"
        try:
            self.optimiser(space, tracked, options.max_evaluations, options.seed, **self.parameters)
        except SearchEnded:
            pass
        except KeyboardInterrupt:
            reason = "interrupted"
        finally:
            # Also after an error, so that threads which the optimiser left behind stop evaluating.
            solution = tracked._finish(reason)
        return solution
