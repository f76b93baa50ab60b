"""Lifetime distributions: frozen ones from scipy.stats, and the tables of a file."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from grapopt._common.arguments import check_keys
from grapopt._common.names import suggestion
from grapopt._common.values import parse_number
from grapopt.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]


class Lifetime(ABC):
    """The time to a component's failure."""

    @abstractmethod
    def chances(self, times: "Floats") -> "tuple[Floats, Floats]":
        """Of working and of having failed at each time."""

    def landmarks(self, levels: "Floats") -> "Floats":
        """The times at which either chance passes the levels, and any at which they jump."""
        return levels[:0]


@dataclass(frozen=True)
class Exponential(Lifetime):
    rate: float

    def chances(self, times: "Floats") -> "tuple[Floats, Floats]":
        import numpy as np

        # An infinite rate is a part that has failed at any time after 0.
        exposure = np.where(times > 0, self.rate * times, 0.0)
        return np.exp(-exposure), -np.expm1(-exposure)

    def landmarks(self, levels: "Floats") -> "Floats":
        return _exposures(levels) / self.rate

    def to_dict(self) -> dict[str, Any]:
        return {"distribution": "exponential", "rate": self.rate}


@dataclass(frozen=True)
class Weibull(Lifetime):
    shape: float
    scale: float

    def chances(self, times: "Floats") -> "tuple[Floats, Floats]":
        return Exponential(1).chances((times / self.scale) ** self.shape)

    def landmarks(self, levels: "Floats") -> "Floats":
        return self.scale * _exposures(levels) ** (1 / self.shape)

    def to_dict(self) -> dict[str, Any]:
        return {"distribution": "weibull", "shape": self.shape, "scale": self.scale}


@dataclass(frozen=True)
class Frozen(Lifetime):
    """Any frozen distribution of scipy.stats."""

    law: Any

    def chances(self, times: "Floats") -> "tuple[Floats, Floats]":
        import numpy as np

        with warnings.catch_warnings(action="ignore"):
            works, fails = self.law.sf(times), self.law.cdf(times)
        # Far in a tail, some laws overflow on one side only.
        works = np.clip(np.where(np.isnan(works), 1 - fails, works), 0, 1)
        fails = np.clip(np.where(np.abs(works + fails - 1) < 1e-10, fails, 1 - works), 0, 1)
        if np.isnan(works).any():
            time = times[np.isnan(works)][0]
            raise InputError(f"lifetime: {self.law.dist.name} has no value at time {time:g}")
        return works, fails

    def landmarks(self, levels: "Floats") -> "Floats":
        import numpy as np

        with warnings.catch_warnings(action="ignore"):
            marks = np.concatenate([self.law.ppf(levels), self.law.isf(levels), self.law.support()])
        times: Floats = marks[np.isfinite(marks)]
        if hasattr(self.law, "pmf") and np.ptp(times) < 1e5:
            return np.union1d(times, np.arange(times.min(), times.max()))
        return times

    def to_dict(self) -> dict[str, Any]:
        from scipy import stats

        family = self.law.dist
        kind = type(family)
        if kind is not type(vars(stats).get(family.name)):
            raise InputError("system.lifetime: a file cannot hold a distribution of your own")
        values = dict(zip(_parameters(family), self.law.args, strict=False)) | self.law.kwds
        return {"distribution": family.name} | {key: float(value) for key, value in values.items()}


Distribution = Exponential | Weibull | Frozen


def is_one_lifetime(value: object) -> bool:
    """Whether this is a distribution, as opposed to a table of them by name."""
    if not isinstance(value, Mapping) or isinstance(value.get("distribution"), str):
        return True
    # Parameters alone are one lifetime that lacks its `distribution`.
    return any(isinstance(value.get(key), int | float) for key in ("rate", "mean", "scale"))


def read_lifetime(value: object, where: str) -> Distribution:
    """From a frozen distribution, or a table with the key `distribution`."""
    if isinstance(value, Mapping):
        return _from_table(dict(value), where)
    if not all(hasattr(value, name) for name in ("dist", "sf", "cdf", "ppf", "isf")):
        raise InputError(
            f"{where}: expected a frozen scipy.stats distribution such as expon(scale=100), or a "
            f'table such as {{distribution = "exponential", rate = 0.01}}, got {value!r:.60}'
        )
    law: Any = value
    with warnings.catch_warnings(action="ignore"):
        at_start = law.sf(0.0)
    if getattr(at_start, "ndim", 0) != 0:
        raise InputError(f"{where}: each parameter of {law.dist.name} must be a single number")
    if math.isnan(at_start):
        raise InputError(f"{where}: the parameters of {law.dist.name} are out of range")
    return Frozen(law)


def _from_table(keys: dict[str, Any], where: str) -> Distribution:
    def positive(key: str) -> float:
        return parse_number(keys[key], f"{where}.{key}", positive=True)

    if "distribution" not in keys:
        raise InputError(f"{where}: the key 'distribution' is missing")
    name = str(keys.pop("distribution")).casefold()
    if name == "weibull":
        check_keys(keys, where, ("shape", "scale"), required=("shape", "scale"))
        return Weibull(positive("shape"), positive("scale"))
    if name != "exponential":
        return _from_scipy(name, keys, where)
    check_keys(keys, where, ("rate", "mean"))
    if len(keys) != 1:
        raise InputError(f"{where}: an exponential lifetime needs either `rate` or `mean`")
    if "mean" in keys:
        return Exponential(1 / positive("mean"))
    return Exponential(parse_number(keys["rate"], f"{where}.rate", minimum=0))


def _from_scipy(name: str, keys: dict[str, Any], where: str) -> Distribution:
    from scipy import stats

    families = {
        key: family
        for key, family in vars(stats).items()
        if isinstance(family, stats.rv_continuous | stats.rv_discrete)
    }
    if name not in families:
        known = suggestion(name, ["exponential", "weibull", *families])
        hint = known or "; expected 'exponential', 'weibull' or a name from scipy.stats"
        raise InputError(f"{where}.distribution: unknown value {name!r:.60}{hint}")
    parameters = _parameters(families[name])
    check_keys(keys, where, parameters, [key for key in parameters if key not in ("loc", "scale")])
    values = {key: parse_number(value, f"{where}.{key}") for key, value in keys.items()}
    freeze: Any = families[name]
    try:
        return read_lifetime(freeze(**values), where)
    except (TypeError, IndexError) as error:
        raise InputError(f"{where}: {name} does not take these parameters: {error}") from None


def _parameters(family: Any) -> list[str]:
    shapes = (family.shapes or "").replace(",", " ").split()
    return [*shapes, "loc"] if hasattr(family, "pmf") else [*shapes, "loc", "scale"]


def _exposures(levels: "Floats") -> "Floats":
    import numpy as np

    return np.concatenate([-np.log1p(-levels), -np.log(levels)])
