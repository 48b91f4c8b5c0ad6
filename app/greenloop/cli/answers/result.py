"""What a solve gives, whether it ran here or on a server."""

from collections.abc import Callable
from dataclasses import dataclass

from greenloop.contract.front import FrontDocument
from greenloop.contract.job import JobError
from greenloop.plan.breakdown import Breakdown


@dataclass(frozen=True)
class Result:
    front: FrontDocument
    error: JobError | None
    seconds: float
    """From the job's start to its end, without any wait in a queue."""
    table_csv: Callable[[str, str], bytes]
    """Takes a solution's id and the name of a table."""
    breakdown: Callable[[str], Breakdown]
    """Takes a solution's id."""
