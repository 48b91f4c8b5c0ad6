"""What is true of a network, in its own units and with every objective minimised."""

import math
from typing import Any, Protocol

from benchmarks.exactness.cache import Cache

Point = tuple[float, ...]

MAXIMISED = ("revenue", "profit", "jobs")


def sign_of(objective: str) -> int:
    return -1 if objective in MAXIMISED else 1


class NoReferenceError(Exception):
    """The oracle could not prove its own answer."""


class Reference(Protocol):
    outcome: str
    front: list[Point] | None
    """The efficient points, where they are known and finitely many."""
    is_quick: bool
    """Whether `least` may be asked about every plan that a search shows on its way."""
    rounding: float
    """The share by which a cap is loosened, so that a plan meets a cap at its own value."""

    def least(self, objective: int, caps: Point) -> float:
        """The objective's best value among the plans within `caps`: infinite if there is none."""

    def tolerance(self, objective: int, value: float) -> float:
        """Values nearer to `value` than this count as equal to it."""


class Enumerated:
    """Every efficient plan lies on one of the segments, and every point of them is a plan."""

    is_quick, rounding = True, 1e-13
    TOLERANCE = 2e-7
    """Twice the gap that Greenloop reports as 0."""

    def __init__(self, segments: list[tuple[Point, Point]]) -> None:
        self._segments = segments
        self.outcome = "optimal" if segments else "infeasible"
        corners = _efficient([end for segment in segments for end in segment])
        is_finite = len(corners) < 2 or all(start == end for start, end in segments)
        self.front = corners if is_finite else None
        # A value of 0 has no size of its own to measure a rounding error by.
        self._noise = [1e-13 * max(map(abs, values)) for values in zip(*corners, strict=True)]

    def least(self, objective: int, caps: Point) -> float:
        return min((_least_on(*segment, objective, caps) for segment in self._segments), default=math.inf)

    def tolerance(self, objective: int, value: float) -> float:
        return self.TOLERANCE * abs(value) + self._noise[objective]


def _efficient(points: list[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in kept):
            kept.append(point)
    return kept


def _least_on(start: Point, end: Point, objective: int, caps: Point) -> float:
    low, high = 0.0, 1.0
    for first, last, cap in zip(start, end, caps, strict=True):
        if min(first, last) > cap:
            return math.inf
        if first > cap:
            low = max(low, (cap - first) / (last - first))
        elif last > cap:
            high = min(high, (cap - first) / (last - first))
    values = [(1 - share) * start[objective] + share * end[objective] for share in (low, high)]
    return min(values) if low <= high else math.inf


class Oracle:
    """The Pyomo baseline, on a network of ordinary numbers."""

    front, rounding = None, 1e-8
    BIG_M = 5_000
    """Far above any bounded activity of a random network."""
    TOLERANCE, ORDINARY_VALUE = 1e-5, 100
    """The two models keep different margins from a strict inequality, however small the value is."""

    def __init__(self, network: dict[str, Any], objectives: list[str], cache: Cache) -> None:
        self._network, self._objectives, self._cache = network, objectives, cache
        self.is_quick = len(objectives) == 1
        self.outcome = self._outcome()

    def least(self, objective: int, caps: Point) -> float:
        return self._least(objective, caps, self.BIG_M)

    def tolerance(self, objective: int, value: float) -> float:
        return self.TOLERANCE * max(self.ORDINARY_VALUE, abs(value))

    def _outcome(self) -> str:
        """The big-M caps what a candidate site can earn, so an optimum that grows with it is unbounded."""
        no_caps = (math.inf,) * len(self._objectives)
        for objective in range(len(no_caps)):
            if (near := self.least(objective, no_caps)) == math.inf:
                return "infeasible"
            if near == -math.inf:
                return "unbounded"
            if self._least(objective, no_caps, 10 * self.BIG_M) < near - self.tolerance(objective, near):
                return "unbounded"
        return "optimal"

    def _least(self, objective: int, caps: Point, big_m: float) -> float:
        name = self._objectives[objective]
        # Ten digits, so that the same plan in other units asks the same question.
        bounds = {
            other: float(f"{sign_of(other) * cap:.10g}")
            for other, cap in zip(self._objectives, caps, strict=True)
            if cap < math.inf
        }
        question = [self._network, name, bounds, big_m]
        outcome, value = self._cache.answer(question, lambda: self._ask(name, bounds, big_m))
        if outcome not in ("optimal", "infeasible", "unbounded"):
            raise NoReferenceError(f"the oracle ends {outcome} for {name} within {bounds}")
        return (
            sign_of(name) * value
            if outcome == "optimal"
            else math.inf * (1 if outcome == "infeasible" else -1)
        )

    def _ask(self, name: str, bounds: dict[str, float], big_m: float) -> tuple[str, float | None]:
        from benchmarks.baseline import optimise  # Pyomo is slow to import, and a full cache needs none.

        answer = optimise(self._network, name, no_worse_than=bounds, big_m=big_m, time_limit=20)
        return answer.outcome, answer.value
