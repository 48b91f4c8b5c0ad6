"""The convergence history of a job."""

from sqlalchemy import Connection, delete, insert, select

from greenloop.contract.front import Milestone
from greenloop.store.schema import histories


def replace_history(connection: Connection, job_id: str, history: list[Milestone]) -> None:
    """Replace a job's whole convergence history, since a search thins its earlier entries as it goes."""
    connection.execute(delete(histories).where(histories.c.job_id == job_id))
    if history:
        milestones = [milestone.model_dump() for milestone in history]
        connection.execute(insert(histories), {"job_id": job_id, "milestones": milestones})


def _read_history(connection: Connection, job_id: str) -> list[Milestone]:
    """A job's convergence history, oldest first."""
    stored = connection.scalar(select(histories.c.milestones).where(histories.c.job_id == job_id))
    return [Milestone.model_validate(milestone) for milestone in stored or []]
