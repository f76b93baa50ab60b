"""The ranges of the families in which a part's reliability is chosen."""

from typing import Any

from pydantic import field_validator

from grapopt._common.settings import Count, Settings, Share

_MAX_COUNT = 1000


class Bounds(Settings):
    """The `[bounds]` table. Each entry is a pair: the lowest and the highest value allowed."""

    count: tuple[Count, Count] = (1, 10)
    """Of the parts in a subsystem."""
    reliability: tuple[Share, Share] = (0.5, 0.999999)
    """Of one part. The cost is defined only strictly between 0 and 1."""

    @field_validator("count", "reliability", mode="before")
    @classmethod
    def _is_a_pair(cls, value: object) -> object:
        if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
            raise ValueError("expected a pair, [lowest, highest]")
        return value

    @field_validator("count", "reliability")
    @classmethod
    def _is_in_order(cls, pair: tuple[float, float]) -> tuple[float, float]:
        if pair[0] > pair[1]:
            raise ValueError("the lowest value is above the highest")
        return pair

    @field_validator("count")
    @classmethod
    def _count_is_in_range(cls, pair: tuple[int, int]) -> tuple[int, int]:
        if pair[0] < 1 or pair[1] > _MAX_COUNT:
            raise ValueError(f"should be between 1 and {_MAX_COUNT}")
        return pair

    @field_validator("reliability")
    @classmethod
    def _reliability_has_a_cost(cls, pair: tuple[float, float]) -> tuple[float, float]:
        if pair[0] <= 0 or pair[1] >= 1:
            raise ValueError("should be above 0 and below 1, where a part's cost is defined")
        return pair

    def to_dict(self) -> dict[str, Any]:
        """The table as a file holds it."""
        return {"count": list(self.count), "reliability": list(self.reliability)}
