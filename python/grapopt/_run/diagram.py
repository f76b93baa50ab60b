"""`grapopt.Diagram`."""

from typing import TYPE_CHECKING, Any

from grapopt import _core
from grapopt._common.run_options import memory_bytes, thread_count
from grapopt.errors import InputError
from grapopt.problems._base import as_system
from grapopt.systems import System

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


class Diagram:
    """A system compiled once to a decision diagram, for many exact evaluations.

    An array has one value for each of `components` along its last axis. One row gives a number,
    and several give an array. Causes keep their own probabilities.
    Raises `LimitError` if the diagram needs over `memory_limit` bytes.
    """

    def __init__(self, system: System, *, memory_limit: int | None = None) -> None:
        self.system = as_system(system)
        self.components = system.components
        self._memory_limit = memory_bytes(memory_limit)
        self._native = _core.Diagram(system._native, self._memory_limit, reduce=True)

    @property
    def nodes(self) -> int:
        """The size of the diagram, to which the time of an evaluation is proportional."""
        return self._native.nodes

    def reliability(
        self, reliabilities: "ArrayLike | None" = None, *, threads: int | None = None
    ) -> Any:
        """The system's reliability from its components', which default to the system's own."""
        if reliabilities is None:
            return self._native.evaluate(self._with_events(self.system._probabilities())).works
        return self._evaluate(self._checked(reliabilities, "reliabilities"), False, threads)

    def unreliability(
        self, unreliabilities: "ArrayLike | None" = None, *, threads: int | None = None
    ) -> Any:
        """The system's unreliability from its components', to full relative precision."""
        if unreliabilities is None:
            return self._native.evaluate(self._with_events(self.system._probabilities())).fails
        return self._evaluate(self._checked(unreliabilities, "unreliabilities"), True, threads)

    def birnbaum(self, reliabilities: "ArrayLike | None" = None) -> "NDArray[np.float64]":
        """Every component's Birnbaum importance, in an array of the argument's shape."""
        import numpy as np

        if reliabilities is None:
            return np.array(self._slopes(self.system._probabilities()))
        values = self._checked(reliabilities, "reliabilities")
        slopes = [
            self._slopes([_core.Probability(value, 1 - value) for value in row])
            for row in values.reshape(-1, len(self.components)).tolist()
        ]
        return np.array(slopes).reshape(values.shape)

    def __getstate__(self) -> tuple[System, int]:
        return self.system, self._memory_limit

    def __setstate__(self, state: tuple[System, int]) -> None:
        Diagram.__init__(self, state[0], memory_limit=state[1])

    def _with_events(self, components: list[_core.Probability]) -> list[_core.Probability]:
        return components + self.system._native.events

    def _slopes(self, components: list[_core.Probability]) -> list[float]:
        return self._native.birnbaum(self._with_events(components))[: len(components)]

    def _evaluate(self, values: "NDArray[np.float64]", failing: bool, threads: int | None) -> Any:
        import numpy as np

        if events := [event.fails if failing else event.works for event in self._with_events([])]:
            shape = (*values.shape[:-1], len(events))
            values = np.concatenate([values, np.broadcast_to(events, shape)], axis=-1)
        results = self._native.evaluate_rows(values, failing, thread_count(threads))
        return float(results[0]) if values.ndim == 1 else results.reshape(values.shape[:-1])

    def _checked(self, given: "ArrayLike", where: str) -> "NDArray[np.float64]":
        import numpy as np

        count = len(self.components)
        if labels := list(map(str, getattr(given, "columns", ()))):
            if sorted(labels) != sorted(self.components):
                raise InputError(f"{where}: a DataFrame's columns must be the components' names")
            given = np.asarray(given)[:, [labels.index(name) for name in self.components]]
        try:
            values = np.asarray(given, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"{where}: expected an array of numbers ({error})") from None
        if values.shape[-1:] != (count,) or count == 0:
            raise InputError(
                f"{where}: the last axis needs one value for each of the {count} components, "
                f"got shape {values.shape}"
            )
        if not (valid := (values >= 0) & (values <= 1)).all():
            place = tuple(int(index) for index in np.argwhere(~valid)[0])
            raise InputError(
                f"{where}{list(place)}, component {self.components[place[-1]]!r}: "
                f"{values[place]} is not between 0 and 1"
            )
        return values
