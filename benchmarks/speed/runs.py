"""What is measured. In a point, less is better in every objective."""

from dataclasses import dataclass, field

Point = tuple[float, ...]

ROUNDING = 1e-6
"""Relative. Two solves may differ by this much on one plan."""


@dataclass(frozen=True)
class Build:
    """From JSON bytes to a model that a solver can take."""

    seconds: float
    peak_bytes: int
    added_bytes: int
    """The peak, less what the process held before."""
    lanes: int


@dataclass(frozen=True)
class Snapshot:
    seconds: float
    points: list[Point]


@dataclass(frozen=True)
class Run:
    outcome: str
    seconds: float | None = None
    history: list[Snapshot] = field(default_factory=list)
    """The front after each change."""
    gaps: list[float | None] = field(default_factory=list)
    """Of the final plans, the best on the first objective first."""
    joint_gaps: list[float | None] = field(default_factory=list)
    """Of the same plans. The baseline has none."""
    first_sign: int = 1
    """-1 where the first objective is maximised."""
    peak_bytes: int | None = None
    build: Build | None = None

    @property
    def front(self) -> list[Point]:
        return self.history[-1].points if self.history else []

    @property
    def first_plan_seconds(self) -> float | None:
        return next((snapshot.seconds for snapshot in self.history if snapshot.points), None)

    @property
    def best(self) -> float | None:
        return self.first_sign * min(self.front)[0] if self.front else None

    @property
    def largest_gap(self) -> float | None:
        return _largest(self.gaps)

    @property
    def largest_joint_gap(self) -> float | None:
        return _largest(self.joint_gaps)

    def proven(self, most_gap: float) -> list[Point]:
        gaps = zip(self.front, self.gaps, strict=True)
        return [point for point, gap in gaps if gap is not None and gap <= most_gap + ROUNDING]


def _largest(gaps: list[float | None]) -> float | None:
    return None if None in gaps else max(gaps, default=None)
