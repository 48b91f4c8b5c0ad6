"""The result of the solve command, whether its job ran on this machine or on a server."""

from collections.abc import Callable
from dataclasses import dataclass

from greenloop.plan.breakdown import Breakdown
from greenloop.schemas.jobs.job import JobError
from greenloop.schemas.results.front import FrontDocument


@dataclass(frozen=True)
class Result:
    """A finished solve, local or remote: its front, and access to the tables of its plans."""

    front: FrontDocument
    error: JobError | None
    seconds: float
    """The time from the job's start to its end, without any wait in a queue."""
    table_csv: Callable[[str, str], bytes]
    """Gives one table of a plan as CSV, from the plan's id and the table's name."""
    breakdown: Callable[[str], Breakdown]
    """Gives a plan's breakdown, from its id."""
