"""The base classes of methods, and their register."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Any, ClassVar

from pydantic import PlainValidator

from grapopt import _core
from grapopt._common.arguments import choice
from grapopt._common.settings import Settings
from grapopt.errors import InputError
from grapopt.penalties import Penalty, Score, _as_penalty, _to_native
from grapopt.problems import Problem

PenaltyLike = Annotated[Penalty | Callable[[Score], float], PlainValidator(_as_penalty)]

EVERY_FAMILY = ("redundancy", "reliability-redundancy", "multistate", "swapping", "custom")
INTEGER_FAMILIES = ("redundancy", "multistate", "custom")

_REGISTER: "dict[str, type[Method]]" = {}


class Method(Settings):
    """A way to solve a problem."""

    name: ClassVar[str]
    """What `solve` and the command line call it."""
    problems: ClassVar[tuple[str, ...]] = EVERY_FAMILY
    """The kinds of problem that it takes."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" in vars(cls) and cls.__module__.startswith("grapopt."):
            _REGISTER[cls.name] = cls

    @classmethod
    def _label(cls) -> str:
        return getattr(cls, "name", cls.__name__)

    def _check_problem(self, problem: Problem) -> None:
        if problem.kind not in self.problems:
            suited = [name for name, method in _REGISTER.items() if problem.kind in method.problems]
            raise InputError(
                f"method: {self._label()} takes {' or '.join(self.problems)} problems, not "
                f"{problem.kind}; use one of {', '.join(sorted(suited))}"
            )

    @abstractmethod
    def _run(
        self, problem: Problem, objective: _core.Objective, options: _core.RunOptions
    ) -> _core.Solution: ...


class Heuristic(Method):
    """A method that proves nothing. Its whole loop runs natively."""

    _native_name: ClassVar[str]
    """The function of the extension that takes the fields, all but `penalty`."""

    penalty: PenaltyLike

    def _native(self) -> _core.Heuristic:
        parameters = {key: value for key, value in self if key != "penalty"}
        native: _core.Heuristic = getattr(_core, self._native_name)(parameters)
        return native

    def _run(
        self, problem: Problem, objective: _core.Objective, options: _core.RunOptions
    ) -> _core.Solution:
        options.set_penalty(_to_native(self.penalty))
        return self._native().solve(objective, options)


def names() -> list[str]:
    """The name of every built-in method."""
    return sorted(_REGISTER)


def get(name: str, /, **parameters: Any) -> Method:
    """The method of that name, with any parameters changed."""
    return _REGISTER[choice(name, "method", names())](**parameters)


def as_method(method: object) -> Method:
    """A method from its name, its class or itself."""
    if isinstance(method, type) and issubclass(method, Method):
        return method()
    return method if isinstance(method, Method) else get(choice(method, "method", names()))
