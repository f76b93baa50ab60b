"""The base of every small, checked, immutable group of settings."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from grapopt._common.arguments import check_keys, mapping
from grapopt._common.values import parse_probability
from grapopt.errors import InputError


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=10**15)]
Share = Annotated[float, BeforeValidator(lambda value: parse_probability(value, "probability"))]


class Settings(BaseModel):
    """Takes keywords only, refuses unknown ones, and reports faults as InputError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    if not TYPE_CHECKING:  # Type checkers keep the signature that the fields spell out.

        def __init__(self, /, **values: Any) -> None:
            check_keys(values, self._label(), type(self).model_fields)
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise _explain(error, self._label()) from None

    @classmethod
    def _label(cls) -> str:
        return cls.__name__.lower()

    @classmethod
    def _coerce(cls, value: object) -> Self:
        """The settings themselves, a table of their keys, or None for the defaults."""
        if isinstance(value, cls):
            return value
        values = {} if value is None else mapping(value, cls._label())
        check_keys(values, cls._label(), cls.model_fields)
        return cls(**values)


def _explain(error: ValidationError, label: str) -> InputError:
    fault = error.errors()[0]
    where = ".".join([label, *(str(part) for part in fault["loc"][:1])])
    key = where.rpartition(".")[2]
    cause = fault.get("ctx", {}).get("error")
    if fault["type"] == "missing":
        return InputError(f"{where}: a value is required")
    if isinstance(cause, InputError):
        return InputError(
            f"{where}: {str(cause).removeprefix('probability: ').removeprefix(f'{key}: ')}"
        )
    message = str(cause or fault["msg"]).replace("Input should", "should")
    return InputError(f"{where}: {message}, got {fault['input']!r:.60}")
