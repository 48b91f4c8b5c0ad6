"""Check each JSON body against what is stored. Nothing is written here, so it may run in any process."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from greenloop.api.ordering import _read_analysis_body
from greenloop.api.posted import RawBody
from greenloop.contract.check import CheckReport, check_plan
from greenloop.contract.examinations import AnalysisKind
from greenloop.contract.job import Job
from greenloop.contract.job_body import ValidatedJob, read_job_body
from greenloop.contract.studies.reading import ValidatedStudy, read_study_body
from greenloop.contract.studies.study import Study
from greenloop.store import backlog, examinations, instances, jobs, solutions, studies
from greenloop.store.database import Database
from greenloop.store.errors import NotFoundError

T = TypeVar("T")


@dataclass(frozen=True)
class NewRequest(Generic[T]):
    """A validated request that is to be stored, since no earlier request had its idempotency key."""

    checked: T
    idempotency: jobs.Idempotency | None


def validate_job(
    database: Database, key: str | None, posted: RawBody, callback_hosts: Collection[str] = ()
) -> Job | NewRequest[ValidatedJob]:
    """Validate a job's body, or return the job that an earlier request with this idempotency key created."""
    idempotency = _idempotency(key, posted.document)
    if earlier := backlog.replay_or_check(database, jobs.repeated, idempotency):
        return earlier
    stored_instance, stored_plan = partial(instances.document, database), partial(solutions.tables, database)
    submission = read_job_body(posted.document, stored_instance, stored_plan, callback_hosts)
    return NewRequest(submission.for_storing(), idempotency)


def validate_study(
    database: Database, key: str | None, posted: RawBody
) -> Study | NewRequest[ValidatedStudy[ValidatedJob]]:
    """Validate a study's body, or return the study that an earlier request with this key created."""
    idempotency = _idempotency(key, posted.document)
    if earlier := backlog.replay_or_check(database, studies.repeated, idempotency):
        return earlier
    checked = read_study_body(
        posted.document,
        partial(instances.document, database),
        partial(_job_body, database),
        partial(solutions.tables, database),
    )
    return NewRequest(checked.for_storing(), idempotency)


def validate_analysis_job(
    kind: AnalysisKind, database: Database, key: str | None, posted: RawBody
) -> str | NewRequest[examinations.AnalysisRequest]:
    """Validate an analysis job's body, or return the id that an earlier request with this key created."""
    idempotency = _idempotency(key, posted.document)
    if earlier := backlog.replay_or_check(database, partial(examinations.repeated, kind=kind), idempotency):
        return earlier
    return NewRequest(_read_analysis_body(database, kind, posted.document), idempotency)


def run_check(database: Database, posted: RawBody) -> CheckReport:
    """Validate the body of `POST /v1/checks`, and check its plan."""
    stored_instance, stored_plan = partial(instances.document, database), partial(solutions.tables, database)
    return check_plan(posted.document, stored_instance, stored_plan).report


def _idempotency(key: str | None, body: Any) -> jobs.Idempotency | None:
    """An idempotency key with a digest of its body. Spacing and field order do not change the digest."""
    if not key:
        return None
    return jobs.Idempotency(key, hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest())


def _job_body(database: Database, job_id: str) -> dict[str, Any] | None:
    try:
        stored = jobs.get(database, job_id)
    except NotFoundError:
        return None
    return stored.settings | {"instance_id": stored.instance_id}
