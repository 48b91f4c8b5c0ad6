"""The study command."""

import sys
import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, BinaryIO, Self

from greenloop.cli.errors import CommandError, ExitCode, bad_input
from greenloop.cli.inputs.request_file import RequestFile, located_errors, refuse_stored_instance
from greenloop.cli.inputs.scenario_file import placed_in, read_sheet
from greenloop.cli.output import print_json, write_out
from greenloop.cli.running.sequence import exit_code, run_sequentially
from greenloop.cli.terminal.study_tables import print_study
from greenloop.network.document import parse_json
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.runtime.interrupts import stop_on_interrupt
from greenloop.schemas.files.study_csv import table_csv
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.body import Submission
from greenloop.schemas.studies.build_table import study_table
from greenloop.schemas.studies.study import Study
from greenloop.schemas.studies.table import StudyTable
from greenloop.schemas.studies.validation import Variant, read_study_body
from greenloop.sheets.files.archive import is_spreadsheet


@dataclass(frozen=True)
class StudyFile:
    """A study's body from two files, whose faults are shown in the one that has them."""

    base: RequestFile
    outline: RequestFile

    @classmethod
    def read(cls, file: BinaryIO, base: RequestFile) -> Self:
        """Read a study's scenarios, sweeps or methods from `file`, to be run on the job `base`."""
        name, data = str(file.name), file.read()
        if is_spreadsheet(data, name) or name.lower().endswith((".csv", ".tsv")):
            sheet = read_sheet(name, data).for_study()
            own = RequestFile(name, {"scenarios": sheet.scenarios}, frozenset(), bare=False)
            return cls(base, placed_in(own, name, sheet, "/scenarios"))
        with located_errors(name):
            outline = parse_json(data)
        if not isinstance(outline, dict) or outline.keys() & {"job", "job_id"}:
            detail = "It must be an object with 'scenarios', 'sweeps' or 'methods'. The base job is FILE."
            raise bad_input(f"{file.name}: {detail}")
        return cls(base, RequestFile(file.name, outline, frozenset(), bare=False))

    @property
    def body(self) -> dict[str, Any]:
        return self.outline.body | {"job": self.base.body}

    def lines(self, level: str, faults: Iterable[Fault]) -> str:
        """The faults as lines for the terminal, each placed in the file that has it."""
        return "\n".join(self._line(level, fault) for fault in faults)

    def warn(self, warnings: list[Fault]) -> None:
        if warnings:
            print(self.lines("warning", warnings), file=sys.stderr)

    def _line(self, level: str, fault: Fault) -> str:
        if f"{fault.pointer}/".startswith("/job/"):
            return self.base.line(level, replace(fault, pointer=fault.pointer.removeprefix("/job")))
        return self.outline.line(level, fault)


def run_study(request: StudyFile, *, as_json: bool, as_csv: bool, server: str | None) -> ExitCode:
    """Run a study here or on a server, and print its table."""
    try:
        with stop_on_interrupt() as stop:
            table = _run_remotely(request, server, stop) if server else _run_locally(request, stop)
    except InvalidInputError as error:
        raise CommandError(request.lines("error", error.faults), ExitCode.BAD_INPUT) from None
    if as_json:
        print_json(table)
    elif as_csv:
        write_out(table_csv(table), None)
    else:
        print_study(table)
    failures = [(row.name, row.error) for row in table.rows if row.error]
    return exit_code(failures, interrupted=stop.is_set(), has_plans=any(row.best for row in table.rows))


def _run_locally(request: StudyFile, stop: threading.Event) -> StudyTable:
    study = read_study_body(request.body, refuse_stored_instance, stored_job=lambda _: None)
    request.warn(study.warnings)
    jobs = [
        (each.label, _job_of(each, request.base)) for each in study.variants if not study.repeats_base(each)
    ]
    ran = {result.label.name: result for result in run_sequentially(jobs, None, stop)}
    base = ran[study.variants[0].label.name]
    results = [replace(ran.get(each.label.name, base), label=each.label) for each in study.variants]
    return study_table(new_id(), study.kind, study.base.objectives, results)


def _job_of(variant: Variant[Submission], base: RequestFile) -> RequestFile:
    job = variant.submission
    return replace(base, body=job.settings | {"instance": job.instance}, warns=False)


def _run_remotely(request: StudyFile, url: str, stop: threading.Event) -> StudyTable:
    from greenloop.cli.running.remote import connected, follow

    with connected(url) as client:
        study = client.post(Study, "/v1/studies", request.body)
        request.warn(study.warnings)
        return client.get(StudyTable, follow(client, study, stop, _progress).links.table)


def _progress(study: Study) -> tuple[str, float, None]:
    return f"{study.jobs['running']} jobs running, {study.jobs['queued']} queued", study.progress, None
