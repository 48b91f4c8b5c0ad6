"""The interface that all solver backends share: their limits, statuses and results."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from greenloop.model.algebra import Milp
from greenloop.network.arrays import Floats


class Status(Enum):
    """Why a solve ended."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    STOPPED = auto()
    """Stopped by the deadline, a limit or a cancellation. There may be a solution."""
    FAILED = auto()
    """The solver broke down, or its answer failed a check."""


class SolverError(RuntimeError):
    """The solver refused the model."""


@dataclass(frozen=True)
class Monitor:
    """What HiGHS calls between the steps of its branch and cut."""

    on_bound: Callable[[float], float]
    """Takes the dual bound, and may block. Returns the seconds that the next step may take, or 0 to stop."""
    offered: Callable[[], Floats | None]
    """Returns a solution that was found elsewhere, if there is a new one."""


@dataclass(frozen=True)
class SolveLimits:
    """When a solver must stop, and the settings that it runs with."""

    deadline: float = np.inf
    """On the clock of `time.monotonic`."""
    soft_deadline: float = np.inf
    """A soft deadline: from this time on, the solver stops as soon as it has a solution."""
    stop: threading.Event = field(default_factory=threading.Event)
    gap: float = 0
    seed: int = 0
    nodes: int | None = None
    """The node limit of HiGHS, which unlike a time limit gives the same result on every run."""
    careful: bool = False
    """No presolve and a tight tolerance: for confirming an answer that is in doubt."""
    is_heuristic: bool = False
    """Only a better solution than the start is wanted, and soon, so HiGHS skips its costlier preparations."""
    monitor: Monitor | None = None

    @property
    def remaining(self) -> float:
        """The seconds until the deadline, or 0 once `stop` is set."""
        return 0 if self.stop.is_set() else max(self.deadline - time.monotonic(), 0)

    def within(self, seconds: float) -> "SolveLimits":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def share(self, share: float) -> "SolveLimits":
        """These limits with a soft deadline after this share of the remaining time."""
        return replace(self, soft_deadline=time.monotonic() + share * self.remaining)

    @property
    def until_soft_deadline(self) -> float:
        """The seconds until the soft deadline."""
        return max(self.soft_deadline - time.monotonic(), 0)

    def should_stop(self, has_solution: bool) -> bool:
        return not self.remaining or (has_solution and not self.until_soft_deadline)


@dataclass(frozen=True)
class Result:
    """The outcome of a solve, with its best solution if there is one."""

    status: Status
    x: Floats | None = None
    bound: float = -np.inf
    """The dual bound: no solution costs less."""


OnSolution = Callable[[Floats], None]
Solve = Callable[[Milp, Floats, SolveLimits, Floats | None, OnSolution | None], Result]
"""A MILP solver: it minimises a cost, from a warm start if given, and reports each new incumbent."""
