"""The convergence history of a job."""

from sqlalchemy import Connection, delete, insert, select

from greenloop.contract.front import Milestone
from greenloop.store.schema import histories


def replace(connection: Connection, job_id: str, history: list[Milestone]) -> None:
    """Whole, since a search thins its earlier milestones as it goes."""
    connection.execute(delete(histories).where(histories.c.job_id == job_id))
    if history:
        milestones = [milestone.model_dump() for milestone in history]
        connection.execute(insert(histories), {"job_id": job_id, "milestones": milestones})


def read(connection: Connection, job_id: str) -> list[Milestone]:
    stored = connection.scalar(select(histories.c.milestones).where(histories.c.job_id == job_id))
    return [Milestone.model_validate(milestone) for milestone in stored or []]
