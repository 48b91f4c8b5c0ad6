"""Check a soak's jobs, from the database and through the API."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from sqlalchemy import text

from greenloop.store.database import Database
from tests.service.deployment import Deployment
from tests.service.networks import is_front_of_two_mills

# The database itself notes each write that ends a job or touches an ended one, whoever makes it.
_RECORD_ENDINGS = """
    CREATE TABLE endings (job_id text);
    CREATE FUNCTION note_ending() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NULL; END';
    CREATE TRIGGER ending AFTER UPDATE ON jobs FOR EACH ROW
        WHEN (OLD.finished_at IS NOT NULL OR NEW.finished_at IS NOT NULL) EXECUTE FUNCTION note_ending();
"""
_STALE_PLANS = "SELECT job_id FROM solutions s JOIN jobs j ON j.id = job_id WHERE s.attempt <> j.attempt"


def record_endings(database: Database) -> None:
    with database.writing() as connection:
        connection.exec_driver_sql(_RECORD_ENDINGS)


def retried(database: Database) -> int:
    return len(_job_ids(database, "SELECT id FROM jobs WHERE attempt > 1"))


def faults(service: Deployment, accepted: dict[int, dict[str, Any]], count: int) -> Iterator[str]:
    if len(accepted) < count:
        yield f"{count - len(accepted)} jobs were never accepted."
    yield from stored_faults(service.database, {job["id"] for job in accepted.values()})
    for tonnes, posted in accepted.items():
        job, plans = service.api.read(posted["links"]["self"]), service.api.front(posted)["solutions"]
        if (job["status"], job["outcome"]) != ("succeeded", "optimal"):
            yield f"Job {job['id']} is {job['status']}, with outcome {job['outcome']}: {job['error']}"
        elif job["solution_count"] != len(plans) or not is_front_of_two_mills(plans, tonnes):
            yield f"Job {job['id']} has the wrong front for {tonnes} t: {[plan['values'] for plan in plans]}"


def stored_faults(database: Database, accepted: set[str]) -> Iterator[str]:
    endings = _job_ids(database, "SELECT job_id FROM endings")
    for job_id in _job_ids(database, "SELECT id FROM jobs").keys() - accepted:
        yield f"Job {job_id} is a duplicate: no request was answered with it."
    for job_id in _job_ids(database, _STALE_PLANS):
        yield f"Job {job_id} has plans of an earlier attempt."
    for job_id in accepted:
        if endings[job_id] != 1:
            yield f"Job {job_id} ended {endings[job_id]} times."


def _job_ids(database: Database, query: str) -> Counter[str]:
    with database.reading() as connection:
        return Counter(connection.scalars(text(query)))
