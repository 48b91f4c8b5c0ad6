"""The diagnose command."""

import sys
from dataclasses import replace
from pathlib import Path

from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.analysis.diagnosis.patching import patched
from greenloop.cli.errors import CommandError, ExitCode, bad_input, escaped
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import one_row_a_line, write_out
from greenloop.cli.running.jobs import run_job
from greenloop.cli.terminal import display
from greenloop.runtime.interrupts import stop_on_interrupt
from greenloop.schemas.results.front import FrontDocument

_FEASIBILITY_SETTINGS = {"method": "auto", "options": None, "points": 5, "gap": 1}
"""Job settings that settle feasibility quickly: any plans will do, by a method that can prove it."""


def diagnose_file(request: RequestFile, *, as_json: bool, out: Path | None, server: str | None) -> ExitCode:
    """Print why a network has no plan, and write the repaired network to `out` if that is given."""
    if out:
        _require_writable(request, out)
    with stop_on_interrupt() as stop:
        result = run_job(replace(request, body=request.body | _FEASIBILITY_SETTINGS), server, stop)
    if result.error:
        raise CommandError(escaped(f"error: {result.error.detail}"))
    _print(result.front, as_json)
    if out:
        _write_repaired(request, result.front.diagnosis, out)
    if stop.is_set():
        return ExitCode.INTERRUPTED
    return ExitCode.OK if result.front.solutions else ExitCode.NO_PLAN


def _require_writable(request: RequestFile, out: Path) -> None:
    if "instance" not in request.body:
        raise bad_input("--out needs the network in FILE, not its id.")
    if out.suffix.lower() != ".json":
        detail = f"--out: {out} must end in .json. `greenloop convert` makes tables of it."
        raise bad_input(detail)


def _print(front: FrontDocument, as_json: bool) -> None:
    if as_json:
        write_out(
            f"{front.diagnosis.model_dump_json(indent=2) if front.diagnosis else 'null'}\n".encode(), None
        )
    elif front.diagnosis:
        display.print_diagnosis(front.diagnosis)
    elif front.solutions:
        print("The network has a plan, so there is nothing to diagnose.")
    else:
        print(f"The job ended {front.outcome}, with no diagnosis. Give it a longer --time-limit.")


def _write_repaired(request: RequestFile, diagnosis: Diagnosis | None, out: Path) -> None:
    if not (diagnosis and any(finding.patch for finding in diagnosis.findings)):
        print(escaped(f"warning: There are no changes, so {out} is not written."), file=sys.stderr)
        return
    body = patched(request.body, diagnosis.findings)
    write_out(f"{one_row_a_line(body['instance'] if request.bare else body)}\n".encode(), out)
