"""The body of a stress test or a pricing, checked against the stored plan that it names."""

from functools import partial
from typing import Any

from greenloop.contract.examinations import BODIES, Envelope, Kind, Subject, read_settings
from greenloop.contract.stored_plans import stored_tables
from greenloop.network.faults import InvalidInputError
from greenloop.network.validation import schema_faults
from greenloop.plan.columns import COLUMNS
from greenloop.plan.schema import decisions_of
from greenloop.store import instances, jobs, solutions
from greenloop.store.database import Database
from greenloop.store.examinations import Order

_TABLES = {"stress_test": ["openings"], "pricing": [name for name in COLUMNS if name != "trips"]}


def read_order(database: Database, kind: Kind, body: Any) -> Order:
    """Raises all of the body's faults at once. The plan is copied, since it may yet leave a running front."""
    if isinstance(body, dict):
        body = {name: value for name, value in body.items() if value is not None}
    faults = schema_faults(BODIES[kind], body)
    if any(fault.pointer in ("", "/solution_id") for fault in faults):
        raise InvalidInputError(faults)
    try:
        order = _order(database, kind, body)
    except InvalidInputError as error:
        raise InvalidInputError(faults + [f for f in error.faults if f.code != "unknown_field"]) from None
    if faults:
        raise InvalidInputError(faults)
    return order


def _order(database: Database, kind: Kind, body: dict[str, Any]) -> Order:
    solution_id = body["solution_id"]
    tables = stored_tables(solution_id, _TABLES[kind], partial(solutions.tables, database), "")
    solution = solutions.get(database, solution_id)
    job = jobs.get(database, solution.job_id)
    subject = Subject(
        decisions_of(tables), [each.name for each in job.objectives], job.settings.get("uncertainty")
    )
    given = {name: value for name, value in body.items() if name not in Envelope.model_fields}
    instance = instances.document(database, job.instance_id)
    settings = read_settings(kind, given, subject.objectives, list(solution.values), instance)
    return Order(kind, body.get("name"), solution_id, job, settings, subject)
