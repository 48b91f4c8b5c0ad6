"""What a search reports while it runs, and when it ends."""

from dataclasses import dataclass, field
from typing import Literal

from greenloop.plan.plan import Plan

Outcome = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]


@dataclass(frozen=True)
class Solution:
    """A plan that passed the checker."""

    key: int
    """The same plan has the same key in every front of one search."""
    plan: Plan
    gap: float | None
    """The share by which the first objective could at most be better, with no other worse."""
    joint_gap: float | None = None
    """The share by which all objectives could at most be better at once. It is never above `gap`."""


@dataclass(frozen=True)
class Milestone:
    """How far a population method had come after one iteration."""

    iteration: int
    evaluations: int
    seconds: float
    hypervolume: float
    """Of the plans in hand, on a scale that is fixed for the run."""
    best: dict[str, float]
    """The best value of each objective so far."""


@dataclass(frozen=True)
class Front:
    """The best plans so far, best on the first objective first. Each front replaces the one before."""

    solutions: list[Solution]
    stage: str
    progress: float
    """From 0 to 1."""
    outcome: Outcome | None = None
    """None until the search has ended."""
    notes: list[str] = field(default_factory=list)
    """What the reader should know about this front, in plain words."""
    history: list[Milestone] = field(default_factory=list)
    contradictions: int = 0
    """How many bounds were dropped because a checked plan passed them."""
