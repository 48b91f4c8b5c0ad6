"""The compare-methods command."""

import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from greenloop.cli.comparison_tables import print_comparison
from greenloop.cli.display import plain
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.output import write_out
from greenloop.cli.request_file import RequestFile
from greenloop.cli.result import Result
from greenloop.cli.running import run_job, stop_on_interrupt
from greenloop.contract.comparison import ComparisonDocument, EndedRun, comparison_document
from greenloop.network.faults import shown
from greenloop.search.request import METAHEURISTICS, Method


def compare_methods(
    request: RequestFile, methods: list[str] | None, seeds: int, *, as_json: bool, server: str | None
) -> ExitCode:
    # Seed by seed, so that an interruption leaves the methods with nearly the same number of runs.
    turns = [(method, seed) for seed in range(1, seeds + 1) for method in _checked(methods or METAHEURISTICS)]
    with stop_on_interrupt() as stop:
        comparison = _run_all(request, turns, server, stop)
    if as_json:
        write_out(comparison.model_dump_json(indent=2).encode() + b"\n", None)
    else:
        print_comparison(comparison)
    if failed := [run for run in comparison.runs if run.error]:
        raise CommandError("\n".join(plain(f"error: {r.method}, seed {r.seed}: {r.error}") for r in failed))
    if stop.is_set():
        return ExitCode.INTERRUPTED
    return ExitCode.OK if comparison.joint_front else ExitCode.NO_PLAN


def _checked(methods: Sequence[str]) -> list[str]:
    """Before any run, so that a slip in the last name costs no time."""
    known = get_args(Method)
    if unknown := [name for name in methods if name not in known]:
        detail = f"There is no method {shown(unknown[0])}. The methods are {', '.join(known)}."
        raise CommandError(plain(f"error: --methods: {detail}"), ExitCode.BAD_INPUT)
    return list(dict.fromkeys(methods))


def _run_all(
    request: RequestFile, turns: list[tuple[str, int]], server: str | None, stop: threading.Event
) -> ComparisonDocument:
    """A run that was interrupted is left out, since it had less time than the others."""
    runs: list[EndedRun] = []
    objectives = []
    for number, (method, seed) in enumerate(turns, start=1):
        if sys.stderr.isatty():
            print(f"Run {number} of {len(turns)}: {method}, seed {seed}", file=sys.stderr)
        started = time.monotonic()
        try:
            result = run_job(_request_for(request, method, seed, warns=not runs), server, stop)
        except CommandError as error:
            if not runs:  # The file or the server is at fault, and no result is lost.
                raise
            run = EndedRun(method, seed, time.monotonic() - started, error=_one_line(error))
        else:
            objectives, run = result.front.objectives, _ended(method, seed, result)
        if stop.is_set():
            break
        runs.append(run)
    return comparison_document(objectives, runs)


def _request_for(request: RequestFile, method: str, seed: int, *, warns: bool) -> RequestFile:
    """The file's options are those of the file's method, and mean nothing to another."""
    options = request.body.get("options") if request.body.get("method") == method else None
    body = request.body | {"method": method, "seed": seed, "options": options}
    return replace(request, body=body, warns=warns)


def _ended(method: str, seed: int, result: Result) -> EndedRun:
    front, error = result.front, result.error.detail if result.error else None
    return EndedRun(method, seed, result.seconds, front.solutions, front.job_id, front.outcome, error)


def _one_line(error: CommandError) -> str:
    return " ".join(line.removeprefix("error: ") for line in str(error).splitlines())
