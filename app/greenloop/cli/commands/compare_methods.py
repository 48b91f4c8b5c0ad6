"""The compare-methods command: a study of methods, run one job at a time so that their times compare."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from greenloop.cli.errors import ExitCode, bad_input
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import print_json
from greenloop.cli.running.sequence import exit_code, run_sequentially
from greenloop.cli.terminal.comparison_tables import print_comparison
from greenloop.network.faults import shown
from greenloop.runtime.interrupts import stop_on_interrupt
from greenloop.schemas.studies.build_table import compare_runs
from greenloop.schemas.studies.cases import method_cases, with_method
from greenloop.search.request import METAHEURISTICS, Method


def compare_methods(
    request: RequestFile, methods: list[str] | None, seeds: int, *, as_json: bool, server: str | None
) -> ExitCode:
    """Solve the request with each method and seed in turn, and print the methods' scores and ranks."""
    jobs = [
        (case.label, replace(request, body=with_method(request.body, case.label), warns=number == 0))
        for number, case in enumerate(method_cases(_checked(methods or METAHEURISTICS), seeds))
    ]
    with stop_on_interrupt() as stop:
        runs = list(run_sequentially(jobs, server, stop))
    comparison = compare_runs(runs[0].front.objectives if runs[0].front else [], runs)
    if as_json:
        print_json(comparison)
    else:
        print_comparison(comparison)
    failures = [(run.label.name, run.error) for run in runs if run.error]
    return exit_code(failures, interrupted=stop.is_set(), has_plans=bool(comparison.joint_front))


def _checked(methods: Sequence[str]) -> list[str]:
    """The method names without repeats. An unknown name is refused before any run starts."""
    known = get_args(Method)
    if unknown := [name for name in methods if name not in known]:
        detail = f"There is no method {shown(unknown[0])}. The methods are {', '.join(known)}."
        raise bad_input(f"--methods: {detail}")
    return list(dict.fromkeys(methods))
