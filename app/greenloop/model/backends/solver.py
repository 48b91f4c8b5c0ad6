"""What every solver is asked, and what it answers."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from greenloop.model.algebra import Milp
from greenloop.network.arrays import Floats


class Status(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    STOPPED = auto()
    """By the deadline, a limit or a cancel. There may be a solution."""
    FAILED = auto()
    """The solver broke down, or its answer did not stand a check."""


class SolverError(RuntimeError):
    """The solver refused the model."""


@dataclass(frozen=True)
class SolveLimits:
    """How hard a solver may work."""

    deadline: float = np.inf
    """On the clock of `time.monotonic`."""
    patience: float = np.inf
    """From this time on, any solution will do."""
    stop: threading.Event = field(default_factory=threading.Event)
    gap: float = 0
    seed: int = 0
    nodes: int | None = None
    """The most that HiGHS may search: a limit that, unlike time, gives the same result on every run."""
    careful: bool = False
    """No presolve and a tight tolerance: for confirming an answer that is in doubt."""

    @property
    def remaining(self) -> float:
        return 0 if self.stop.is_set() else max(self.deadline - time.monotonic(), 0)

    def within(self, seconds: float) -> "SolveLimits":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def share(self, share: float) -> "SolveLimits":
        """Settle for what there is after this share of the time, but keep looking while there is nothing."""
        return replace(self, patience=time.monotonic() + share * self.remaining)

    @property
    def until_impatient(self) -> float:
        return max(self.patience - time.monotonic(), 0)

    def is_spent(self, has_solution: bool) -> bool:
        return not self.remaining or (has_solution and not self.until_impatient)


@dataclass(frozen=True)
class Result:
    status: Status
    x: Floats | None = None
    bound: float = -np.inf
    """No solution is better than this."""


OnSolution = Callable[[Floats], None]
Solve = Callable[[Milp, Floats, SolveLimits, Floats | None, OnSolution | None], Result]
"""Minimises a cost, from a start if there is one, showing each better solution on the way."""
