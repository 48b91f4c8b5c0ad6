"""What every method shares: the archive of plans, dual bounds, scalarisations and the scheduler."""

from greenloop.search.core.archive import Entry
from greenloop.search.core.gaps import Gaps
from greenloop.search.core.scalarisation import (
    Subproblem,
    across,
    along,
    around,
    augmented,
    halfway,
    random_weights,
    towards_anchor,
    weighted,
)
from greenloop.search.core.scheduler import BLOCKED, Map, Steps, Task, once, run_tasks
from greenloop.search.core.search import NoFrontError, Search

__all__ = [
    "BLOCKED",
    "Entry",
    "Gaps",
    "Map",
    "NoFrontError",
    "Search",
    "Steps",
    "Subproblem",
    "Task",
    "across",
    "along",
    "around",
    "augmented",
    "halfway",
    "once",
    "random_weights",
    "run_tasks",
    "towards_anchor",
    "weighted",
]
