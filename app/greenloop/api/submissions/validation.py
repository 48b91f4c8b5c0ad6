"""Validates each JSON body against what is stored. It writes nothing, so it may run in any process."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from greenloop.api.bodies.raw import RawBody
from greenloop.network.faults import InvalidInputError
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.plan.by_scenario import in_scenario
from greenloop.plan.columns import COLUMNS
from greenloop.plan.input.schema import decisions_of
from greenloop.schemas.check import CheckReport, check_plan
from greenloop.schemas.jobs.analysis_jobs import (
    BODIES,
    AnalysisEnvelope,
    AnalysisKind,
    PlanSnapshot,
    read_analysis_settings,
)
from greenloop.schemas.jobs.body import ValidatedJob, read_job_body
from greenloop.schemas.jobs.job import Job
from greenloop.schemas.jobs.stored_plans import stored_tables
from greenloop.schemas.studies.study import Study
from greenloop.schemas.studies.validation import ValidatedStudy, read_study_body
from greenloop.store import analysis_jobs, instances, jobs, quota, solutions, studies
from greenloop.store.analysis_jobs import AnalysisRequest
from greenloop.store.database import Database
from greenloop.store.errors import NotFoundError

T = TypeVar("T")

_TABLES = {
    "stress_test": ["openings"],
    "appraisal": ["openings"],
    "pricing": [name for name in COLUMNS if name != "trips"],
}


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
    if earlier := quota.replay_or_check(database, jobs.repeated, idempotency):
        return earlier
    stored_instance, stored_plan = partial(instances.document, database), partial(solutions.tables, database)
    submission = read_job_body(posted.document, stored_instance, stored_plan, callback_hosts)
    return NewRequest(submission.for_storing(), idempotency)


def validate_study(
    database: Database, key: str | None, posted: RawBody
) -> Study | NewRequest[ValidatedStudy[ValidatedJob]]:
    """Validate a study's body, or return the study that an earlier request with this key created."""
    idempotency = _idempotency(key, posted.document)
    if earlier := quota.replay_or_check(database, studies.repeated, idempotency):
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
) -> str | NewRequest[analysis_jobs.AnalysisRequest]:
    """Validate an analysis job's body, or return the id that an earlier request with this key created."""
    idempotency = _idempotency(key, posted.document)
    if earlier := quota.replay_or_check(database, partial(analysis_jobs.repeated, kind=kind), idempotency):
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


def _read_analysis_body(database: Database, kind: AnalysisKind, body: Any) -> AnalysisRequest:
    """Validate an analysis job's body, or raise InvalidInputError with all of its faults.

    The plan that it names is copied, since a running job may yet drop it from its front.
    """
    if isinstance(body, dict):
        body = {name: value for name, value in body.items() if value is not None}
    faults = schema_faults(BODIES[kind], body)
    if any(fault.pointer in ("", "/solution_id") for fault in faults):
        raise InvalidInputError(faults)
    try:
        request = _analysis_request(database, kind, body)
    except InvalidInputError as error:
        raise InvalidInputError(faults + [f for f in error.faults if f.code != "unknown_field"]) from None
    if faults:
        raise InvalidInputError(faults)
    return request


def _analysis_request(database: Database, kind: AnalysisKind, body: dict[str, Any]) -> AnalysisRequest:
    solution_id = body["solution_id"]
    tables = stored_tables(solution_id, _TABLES[kind], partial(solutions.tables, database), "")
    solution = solutions.get(database, solution_id)
    job = jobs.get(database, solution.job_id)
    subject = PlanSnapshot(
        decisions_of(in_scenario(tables)),
        [each.name for each in job.objectives],
        job.settings.get("uncertainty"),
    )
    given = {name: value for name, value in body.items() if name not in AnalysisEnvelope.model_fields}
    instance = instances.document(database, job.instance_id)
    settings = read_analysis_settings(kind, given, subject.objectives, instance, job.settings)
    return AnalysisRequest(kind, body.get("name"), solution_id, job, settings, subject)
