"""The check command."""

from dataclasses import replace
from typing import NoReturn

from greenloop.cli.errors import ExitCode, escaped
from greenloop.cli.inputs.plan_file import plan_fields
from greenloop.cli.inputs.request_file import RequestFile, refuse_stored_instance
from greenloop.cli.output import print_json
from greenloop.cli.terminal.tables import number_cells, table_of, text_console
from greenloop.network.faults import InvalidInputError
from greenloop.schemas.check import CheckBody, CheckedPlan, CheckReport, check_plan
from greenloop.schemas.jobs.body import JobBody

_OF_JOBS_ONLY = JobBody.model_fields.keys() - CheckBody.model_fields.keys()


def check_file(request: RequestFile, plan: str, *, as_json: bool, server: str | None) -> ExitCode:
    """Check a plan against a network, here or on a server, and print the report."""
    report = _check_remotely(request, plan, server) if server else check_locally(request, plan).report
    request.warn(report.warnings)
    if as_json:
        print_json(report)
    else:
        _print(report)
    return ExitCode.OK if report.holds else ExitCode.NO_PLAN


def check_locally(request: RequestFile, plan: str) -> CheckedPlan:
    """Check the plan at the path `plan` against the request's network, without a server."""
    request = _with_plan(request, plan, None)
    try:
        return check_plan(request.body, refuse_stored_instance, _no_stored_plan)
    except InvalidInputError as error:
        raise request.refusal(error.faults) from None


def _no_stored_plan(solution_id: str, _names: object) -> NoReturn:
    raise LookupError(solution_id)


def _check_remotely(request: RequestFile, plan: str, url: str) -> CheckReport:
    from greenloop.cli.running.remote import connected

    request = _with_plan(request, plan, url)
    try:
        with connected(url) as client:
            return client.post(CheckReport, "/v1/checks", request.body)
    except InvalidInputError as error:
        raise request.refusal(error.faults) from None


def _with_plan(request: RequestFile, plan: str, server: str | None) -> RequestFile:
    fields, place = plan_fields(plan, server)
    body = {name: value for name, value in request.body.items() if name not in _OF_JOBS_ONLY}

    def plan_place(pointer: str) -> str | None:
        return place(pointer) if pointer.split("/")[1:2] == [*fields] else None

    return replace(request, body=body | fields, plan_place=plan_place)


def _print(report: CheckReport) -> None:
    console = text_console(stderr=False)
    for violation in report.violations:
        print(escaped(f"{violation.rule}: {violation.detail}"))
    count = len(report.violations)
    print("The plan holds." if report.holds else f"The plan does not hold. Violations: {count:,}.")
    for inference in report.inferred:
        print(escaped(f"Inferred {inference.table}. {inference.detail}"))
    for heading, amounts in {
        "objective": report.values,
        "cost": report.breakdown.cost.by_category,
        "revenue": report.breakdown.revenue.by_category,
        "emissions": report.breakdown.emissions.by_category,
    }.items():
        if amounts:
            columns = [(heading, list(map(escaped, amounts))), ("amount", number_cells([*amounts.values()]))]
            console.print()
            console.print(table_of(columns, [heading]))
