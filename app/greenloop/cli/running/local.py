"""Solve on this machine, with no server and no database."""

import threading

from greenloop.cli.environment import read_settings
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.results.result import Result
from greenloop.cli.terminal.display import progress_bar
from greenloop.plan.breakdown import Breakdown
from greenloop.runtime.local import solve_submission
from greenloop.schemas.files.plan_csv import to_csv


def solve_locally(request: RequestFile, stop: threading.Event) -> Result:
    """Validate a request, and solve it in a local solver process with a progress bar."""
    machine = read_settings()
    submission = request.check()
    request.warn(submission.problem.warnings)
    with progress_bar() as show:
        result = solve_submission(submission, machine, stop, show)

    def table_csv(plan_id: str, table: str) -> bytes:
        plan = result.plans[plan_id]
        return to_csv(table, plan.tables[table], by_scenario=plan.is_by_scenario)

    return Result(
        result.front,
        result.error,
        result.seconds,
        table_csv,
        lambda plan_id: Breakdown.model_validate(result.plans[plan_id].breakdown),
    )
