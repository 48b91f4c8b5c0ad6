"""The binds command, which shows a plan's utilisation and shadow prices."""

import threading
from typing import Any

from pydantic import BaseModel

from greenloop.analysis.sensitivity.places import load_plan
from greenloop.analysis.sensitivity.prices import ShadowPrices
from greenloop.analysis.sensitivity.usage import Usage, usage
from greenloop.cli.commands.check import check_locally
from greenloop.cli.errors import ExitCode, bad_input
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import print_json
from greenloop.cli.running.analysis_jobs import (
    AnalysisResult,
    analyse_locally,
    analyse_remotely,
    require_one_source,
)
from greenloop.cli.terminal.binding_tables import print_binding
from greenloop.plan.input.schema import Tables, as_records
from greenloop.plan.tables import tabulate
from greenloop.runtime.interrupts import stop_on_interrupt

Flags = dict[str, Any] | None
"""The pricing's settings, or None for no pricing."""


class _Answer(BaseModel):
    usage: Usage
    prices: ShadowPrices | None


def show_binding(
    plan: str, network: RequestFile | None, flags: Flags, *, as_json: bool, server: str | None
) -> ExitCode:
    """Print a plan's utilisation and, unless `flags` is None, its shadow prices."""
    require_one_source(network, server)
    with stop_on_interrupt() as stop:
        used, priced = (
            _locally(network, plan, flags, stop) if network else _remotely(str(server), plan, flags, stop)
        )
    answer = _Answer(usage=used, prices=priced.result if priced else None)
    if as_json:
        print_json(answer)
    else:
        print_binding(answer.usage, answer.prices)
    return priced.exit_code(stop, has_answer=answer.prices is not None) if priced else ExitCode.OK


def _locally(
    request: RequestFile, plan: str, flags: Flags, stop: threading.Event
) -> tuple[Usage, AnalysisResult | None]:
    job, tables = request.check(), _feasible_tables(request, plan)
    request.warn(job.problem.warnings)
    used = usage(*load_plan(job.instance, job.settings.get("uncertainty"), tables))
    return used, None if flags is None else analyse_locally("pricing", request.name, job, tables, flags, stop)


def _feasible_tables(request: RequestFile, plan: str) -> Tables:
    checked = check_locally(request, plan)
    if broken := checked.report.violations:
        detail = f"{plan} breaks a rule of {request.name}: {broken[0].detail}. `greenloop check` lists all."
        raise bad_input(detail)
    return as_records(tabulate(checked.network, checked.plan))


def _remotely(
    url: str, solution_id: str, flags: Flags, stop: threading.Event
) -> tuple[Usage, AnalysisResult | None]:
    from greenloop.cli.running.remote import connected
    from greenloop.client.client import path_of

    with connected(url) as client:
        used = client.get(Usage, path_of("solutions", solution_id, "usage"))
    return used, None if flags is None else analyse_remotely("pricing", url, solution_id, flags, stop)
