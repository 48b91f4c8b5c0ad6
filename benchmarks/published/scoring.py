"""Compare a front with what is published."""

from dataclasses import dataclass
from typing import Any

from benchmarks.published.cases import Case, Point

TOLERANCE = 1e-6
"""Relative. Published optima are rounded to three decimals."""


@dataclass(frozen=True)
class Score:
    value: float
    """The best value of the first objective."""
    deviation: float
    gap: float | None
    """The widest proven gap of any plan."""
    strays: int
    """Plans that are not on the published front."""
    missing: int
    """Points of the published front that no plan has."""

    def is_hit(self, within: float = TOLERANCE) -> bool:
        """No allowance lets a plan beat the optimum, or a front differ from the published one."""
        return -TOLERANCE <= self.deviation <= max(within, TOLERANCE) and not self.strays and not self.missing


def score(case: Case, solutions: list[dict[str, Any]]) -> Score:
    points = [tuple(plan["values"][name] for name in case.body["objectives"]) for plan in solutions]
    gaps = [plan["gap"] for plan in solutions]
    value = points[0][0]
    return Score(
        value=value,
        deviation=deviation(case, value),
        gap=None if None in gaps else max(gaps),
        strays=sum(not _is_among(point, case.front) for point in points) if case.front else 0,
        missing=sum(not _is_among(known, points) for known in case.front or []),
    )


def deviation(case: Case, value: float) -> float:
    return (value - case.reference) / max(1, abs(case.reference))


def _is_among(point: Point, front: list[Point]) -> bool:
    return any(
        all(
            abs(ours - theirs) <= TOLERANCE * max(1, abs(theirs))
            for ours, theirs in zip(point, known, strict=True)
        )
        for known in front
    )
