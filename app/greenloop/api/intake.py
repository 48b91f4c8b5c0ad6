"""Check each JSON body against what is stored. Nothing is written here, so it may run in any process."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from greenloop.api.ordering import read_order
from greenloop.api.posted import Posted
from greenloop.contract.check import CheckReport, check_plan
from greenloop.contract.examinations import Kind
from greenloop.contract.job import Job
from greenloop.contract.job_body import Accepted, read_job_body
from greenloop.contract.studies.reading import CheckedStudy, read_study_body
from greenloop.contract.studies.study import Study
from greenloop.store import backlog, examinations, instances, jobs, solutions, studies
from greenloop.store.database import Database
from greenloop.store.errors import NotFoundError

T = TypeVar("T")


@dataclass(frozen=True)
class New(Generic[T]):
    """What is to be stored, since no earlier request had its key."""

    checked: T
    idempotency: jobs.Idempotency | None


def job(
    database: Database, key: str | None, posted: Posted, callback_hosts: Collection[str] = ()
) -> Job | New[Accepted]:
    idempotency = _idempotency(key, posted.document)
    if earlier := backlog.repeat_or_room(database, jobs.repeated, idempotency):
        return earlier
    stored_instance, stored_plan = partial(instances.document, database), partial(solutions.tables, database)
    submission = read_job_body(posted.document, stored_instance, stored_plan, callback_hosts)
    return New(submission.for_storing(), idempotency)


def study(database: Database, key: str | None, posted: Posted) -> Study | New[CheckedStudy[Accepted]]:
    idempotency = _idempotency(key, posted.document)
    if earlier := backlog.repeat_or_room(database, studies.repeated, idempotency):
        return earlier
    checked = read_study_body(
        posted.document,
        partial(instances.document, database),
        partial(_job_body, database),
        partial(solutions.tables, database),
    )
    return New(checked.for_storing(), idempotency)


def examination(
    kind: Kind, database: Database, key: str | None, posted: Posted
) -> str | New[examinations.Order]:
    """An earlier one is given by its id."""
    idempotency = _idempotency(key, posted.document)
    if earlier := backlog.repeat_or_room(database, partial(examinations.repeated, kind=kind), idempotency):
        return earlier
    return New(read_order(database, kind, posted.document), idempotency)


def check(database: Database, posted: Posted) -> CheckReport:
    stored_instance, stored_plan = partial(instances.document, database), partial(solutions.tables, database)
    return check_plan(posted.document, stored_instance, stored_plan).report


def _idempotency(key: str | None, body: Any) -> jobs.Idempotency | None:
    """The digest is alike for bodies that differ only in spacing and in the order of their fields."""
    if not key:
        return None
    return jobs.Idempotency(key, hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest())


def _job_body(database: Database, job_id: str) -> dict[str, Any] | None:
    try:
        stored = jobs.get(database, job_id)
    except NotFoundError:
        return None
    return stored.settings | {"instance_id": stored.instance_id}
