"""One run of one method: what is asked, and what came of it. In a point, less is better."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from benchmarks.speed.cases import Body
from greenloop.network.arrays import Floats

RANDOM = "random"
"""Random search with the metaheuristics' decoder. It is not a method of the product."""


@dataclass(frozen=True)
class Trial:
    network: str
    body: Body
    method: str
    seed: int
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    outcome: str
    seconds: float
    points: list[list[float]] = field(default_factory=list)
    signs: list[int] = field(default_factory=list)
    """Of each objective: -1 where it is maximised."""
    evaluations: int | None = None
    error: str | None = None

    @property
    def front(self) -> Floats:
        return np.array(self.points)
