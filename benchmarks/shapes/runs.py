"""What one side did on one shape. Values and bounds are signed so that less is better."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Side = Literal["greenloop", "baseline"]


class Progress(NamedTuple):
    """A side's best plan and bound, some seconds after its matrix was built."""

    seconds: float
    value: float
    bound: float | None


@dataclass(frozen=True)
class Run:
    """One side's search, timed from when its matrix was built."""

    outcome: str
    """As for a job, or `killed` or `failed`."""
    history: list[Progress]
    seconds: float | None = None
    """When the search ended, if it did."""
    rows: int | None = None
    columns: int | None = None

    @property
    def first_plan_seconds(self) -> float | None:
        return self.history[0].seconds if self.history else None

    @property
    def proof_seconds(self) -> float | None:
        return self.seconds if self.outcome == "optimal" else None

    def best(self, seconds: float = math.inf) -> float:
        """The best value within so many seconds, which is infinite without a plan."""
        return min((each.value for each in self.history if each.seconds <= seconds), default=math.inf)

    @property
    def bound(self) -> float:
        """The strongest bound that the side ever claimed."""
        if self.outcome == "infeasible":
            return math.inf
        return max((each.bound for each in self.history if each.bound is not None), default=-math.inf)

    @property
    def gap(self) -> float | None:
        if not self.history or self.history[-1].bound is None:
            return None
        _, value, bound = self.history[-1]
        return max(0.0, excess(value, bound, of=value))


def excess(value: float, other: float, of: float) -> float:
    """How far `value` lies above `other`, as a share of the size of `of`, or of 1 where that is 0."""
    return (value - other) / (abs(of) or 1)
