"""The body of a stress test or a pricing, checked against the stored plan that it names."""

from functools import partial
from typing import Any

from greenloop.contract.examinations import (
    BODIES,
    AnalysisEnvelope,
    AnalysisKind,
    PlanSnapshot,
    read_analysis_settings,
)
from greenloop.contract.stored_plans import stored_tables
from greenloop.network.faults import InvalidInputError
from greenloop.network.validation import schema_faults
from greenloop.plan.columns import COLUMNS
from greenloop.plan.schema import decisions_of
from greenloop.store import instances, jobs, solutions
from greenloop.store.database import Database
from greenloop.store.examinations import AnalysisRequest

_TABLES = {"stress_test": ["openings"], "pricing": [name for name in COLUMNS if name != "trips"]}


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
        decisions_of(tables), [each.name for each in job.objectives], job.settings.get("uncertainty")
    )
    given = {name: value for name, value in body.items() if name not in AnalysisEnvelope.model_fields}
    instance = instances.document(database, job.instance_id)
    settings = read_analysis_settings(kind, given, subject.objectives, list(solution.values), instance)
    return AnalysisRequest(kind, body.get("name"), solution_id, job, settings, subject)
