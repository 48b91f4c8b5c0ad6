"""From a study's jobs and their fronts to its table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from greenloop.schemas.jobs.job import JobError, Status
from greenloop.schemas.results.comparison import ComparisonDocument, EndedRun, comparison_document
from greenloop.schemas.results.front import FrontDocument, Objective, SolutionSummary
from greenloop.schemas.studies import charts
from greenloop.schemas.studies.body import StudyKind
from greenloop.schemas.studies.study import overall_status
from greenloop.schemas.studies.table import ChangeFromBase, Label, StudyRow, StudyTable


@dataclass(frozen=True)
class JobResult:
    """The result of one job of a study, local or stored. One that never started has no front."""

    label: Label
    status: Status
    front: FrontDocument | None = None
    error: JobError | None = None
    seconds: float = 0


def study_table(
    study_id: str, kind: StudyKind, objectives: list[Objective], results: Sequence[JobResult]
) -> StudyTable:
    """Build a study's table from the results of its jobs.

    The base comes first, unless methods are compared.
    """
    rows = [_row(result, objectives) for result in results]
    for row in rows if kind != "methods" else ():
        row.change = _change(row, rows[0])
    lines = charts.lines(rows, objectives)
    return StudyTable(
        study_id=study_id,
        kind=kind,
        status=overall_status([row.status for row in rows]),
        objectives=objectives,
        rows=rows,
        lines=lines,
        tornado=charts.tornado(lines, rows[0], objectives),
        comparison=compare_runs(objectives, results) if kind == "methods" else None,
    )


def compare_runs(objectives: list[Objective], results: Sequence[JobResult]) -> ComparisonDocument:
    """Compare the methods of a study. Running and cancelled jobs are left out, as they had less time."""
    ended = [_ended_run(result) for result in results if result.status in ("succeeded", "failed")]
    return comparison_document(objectives, ended)


def _ended_run(result: JobResult) -> EndedRun:
    label, front = result.label, result.front
    run = EndedRun(
        str(label.method),
        label.seed or 0,
        result.seconds,
        error=result.error.detail if result.error else None,
    )
    return (
        replace(run, solutions=front.solutions, job_id=front.job_id, outcome=front.outcome) if front else run
    )


def _row(result: JobResult, objectives: list[Objective]) -> StudyRow:
    front = result.front
    plans = front.solutions if front else []
    return StudyRow(
        **dict(result.label),
        job_id=front.job_id if front else None,
        status=result.status,
        outcome=front.outcome if front else None,
        error=result.error,
        diagnosis=front.diagnosis if front else None,
        solution_count=len(plans),
        best={each.name: _best(plans, each) for each in objectives} if plans else None,
        recommended=next((plan for plan in plans if front and plan.id == front.recommended), None),
        change=None,
    )


def _best(plans: list[SolutionSummary], objective: Objective) -> float:
    return (min if objective.sense == "min" else max)(plan.values[objective.name] for plan in plans)


def _change(row: StudyRow, base: StudyRow) -> ChangeFromBase | None:
    if not (row.best and row.recommended and base.best and base.recommended):
        return None
    ours, theirs = row.recommended.open_sites, base.recommended.open_sites
    in_both = set(ours) & set(theirs)
    return ChangeFromBase(
        best=_less(row.best, base.best),
        recommended=_less(row.recommended.values, base.recommended.values),
        opened=[site for site in ours if site not in in_both],
        closed=[site for site in theirs if site not in in_both],
    )


def _less(values: dict[str, float], base: dict[str, float]) -> dict[str, float]:
    return {name: value - base[name] for name, value in values.items()}
