"""Stores the plans of a job, their tables, and the job's convergence history."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, bindparam, delete, func, insert, select, text, update

from greenloop.admission import cpu_budget
from greenloop.plan.columns import COLUMNS, SCENARIO, columns_of
from greenloop.plan.input.schema import Tables, as_records
from greenloop.schemas.jobs.messages import FoundPlan, Update
from greenloop.schemas.results.front import (
    FrontDocument,
    Milestone,
    Objective,
    SolutionDetail,
    SolutionSummary,
    front_document,
)
from greenloop.store.bulk import insert_rows
from greenloop.store.database import Database, is_postgres
from greenloop.store.queries import Slice, Window, by_id, matching, read_page
from greenloop.store.schema import FAR_ROWS, IS_SEARCH, NEAR_ROWS, histories, jobs, plan_tables, solutions

_SUMMARY = select(
    solutions.c.id,
    solutions.c.objective_values.label("values"),
    solutions.c.gap,
    solutions.c.joint_gap,
    solutions.c.open_sites,
)


def apply(connection: Connection, job_id: str, attempt: int, change: Update) -> int:
    """Change a job's front, and return how many plans it then has."""
    of_job, chosen = solutions.c.job_id == job_id, solutions.c.id == bindparam("chosen")
    if change.added and not _is_stored(connection, change.added[0]):
        # An earlier attempt's plans are kept until now, in case this one found none.
        connection.execute(delete(solutions).where(of_job, solutions.c.attempt < attempt))
        _add(connection, job_id, attempt, change.added)
    if change.dropped:
        connection.execute(delete(solutions).where(chosen), [{"chosen": each} for each in change.dropped])
    if change.gaps:
        revised = [{"chosen": each, **gaps._asdict()} for each, gaps in change.gaps.items()]
        connection.execute(update(solutions).where(chosen), revised)
    return connection.execute(select(func.count()).where(of_job)).scalar_one()


def _is_stored(connection: Connection, plan: FoundPlan) -> bool:
    """Whether a plan is already stored, as when an update is retried after an unacknowledged commit."""
    return connection.scalar(select(solutions.c.serial).where(solutions.c.id == plan.summary.id)) is not None


def front(database: Database, job_id: str) -> FrontDocument:
    """A job's front, with the plans stored so far. Raises NotFoundError."""
    with database.reading() as connection:
        # The job is read first: if it has ended, the plans read after it are final.
        job = by_id(connection, select(jobs).where(IS_SEARCH), jobs, job_id)
        rows = connection.execute(_SUMMARY.where(solutions.c.job_id == job_id)).all()
        history = _read_history(connection, job_id)
    return front_document(
        job_id=job.id,
        outcome=job.outcome,
        objectives=[Objective.model_validate(objective) for objective in job.objectives],
        weights=job.settings.get("weights"),
        solutions=[SolutionSummary.model_validate(row._asdict()) for row in rows],
        notes=job.notes,
        history=history,
        diagnosis=job.diagnosis,
    )


def get(database: Database, solution_id: str) -> SolutionDetail:
    """A stored plan's values and breakdown. Raises NotFoundError."""
    query = _SUMMARY.add_columns(solutions.c.job_id, solutions.c.breakdown)
    with database.reading() as connection:
        return SolutionDetail.model_validate(by_id(connection, query, solutions, solution_id)._asdict())


def table_rows(
    database: Database, solution_id: str, name: str, filters: Mapping[str, Any], window: Window
) -> Slice[tuple[Any, ...]]:
    """A page of one table of a plan, filtered. Each row is a tuple in the order of the table's columns."""
    with database.reading() as connection:
        serial, by_scenario = by_id(
            connection, select(solutions.c.serial, solutions.c.by_scenario), solutions, solution_id
        )
        table = plan_tables[name]
        if window.limit is None:
            last = connection.scalar(select(func.max(table.c.position)).where(table.c.solution == serial))
            cpu_budget.reserve((last or 0) * cpu_budget.ROW_OF_A_PLAN)
        query = select(*(table.c[column.name] for column in columns_of(name, by_scenario=by_scenario)))
        query = query.where(table.c.solution == serial, *_hinted_filters(connection, table, filters))
        key_ranges = (NEAR_ROWS, FAR_ROWS)
        page = read_page(connection, query, table.c.position, window, descending=False, key_ranges=key_ranges)
    return Slice([tuple(row[:-1]) for row in page.items], page.next)


def is_by_scenario(database: Database, solution_id: str) -> bool:
    """Whether a plan's tables have the column `scenario`. Raises NotFoundError."""
    with database.reading() as connection:
        return bool(by_id(connection, select(solutions.c.by_scenario), solutions, solution_id).by_scenario)


def _hinted_filters(
    connection: Connection, table: Table, filters: Mapping[str, Any]
) -> list[ColumnElement[bool]]:
    """The filters as SQL, with planner hints, since neither database has statistics on one plan's rows."""
    if is_postgres(connection):
        connection.execute(text("SET LOCAL enable_sort = off"))  # Or it sorts the whole plan for one page.
        return matching(table, filters)
    # Or SQLite skips the index.
    return [func.likelihood(each, text("0.001")) for each in matching(table, filters)]


def tables(
    database: Database, solution_id: str, names: Iterable[str] = COLUMNS, scenario: str | None = None
) -> Tables:
    """The named tables of a stored plan as records, as `read_plan` takes them: whole, or in one scenario."""
    filters = {} if scenario is None else {SCENARIO.name: scenario}
    rows = {name: table_rows(database, solution_id, name, filters, Window(None)).items for name in names}
    with database.reading() as connection:
        # A plan that left its front meanwhile would otherwise seem to have an empty last table.
        by_id(connection, select(solutions.c.serial), solutions, solution_id)
    return as_records(rows)


def _add(connection: Connection, job_id: str, attempt: int, plans: list[FoundPlan]) -> None:
    values = [
        {
            "id": plan.summary.id,
            "job_id": job_id,
            "attempt": attempt,
            "objective_values": plan.summary.values,
            "gap": plan.summary.gap,
            "joint_gap": plan.summary.joint_gap,
            "open_sites": plan.summary.open_sites,
            "breakdown": plan.breakdown,
            "by_scenario": plan.is_by_scenario,
        }
        for plan in plans
    ]
    numbered = insert(solutions).returning(solutions.c.serial, sort_by_parameter_order=True)
    serials = connection.scalars(numbered, values).all()
    for name, table in plan_tables.items():
        rows = [
            (serial, position, *row)
            for serial, plan in zip(serials, plans, strict=True)
            for position, row in enumerate(plan.tables[name])
        ]
        insert_rows(connection, table, rows, len(rows[0]) if rows else None)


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
