"""The validate, convert, template and export commands."""

import sys
from collections.abc import Iterable
from pathlib import Path

from greenloop.cli.errors import bad_input, escaped
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import one_row_a_line, write_out
from greenloop.model.export import FileFormat, export
from greenloop.network.faults import InvalidInputError, listed
from greenloop.sheets.files.archive import csv_files
from greenloop.sheets.files.cells import DoesNotFitError, OutputTable
from greenloop.sheets.files.packing import packed
from greenloop.sheets.networks.sources import holds_table
from greenloop.sheets.networks.template import template_tables
from greenloop.sheets.networks.writing import network_tables


def validate_file(request: RequestFile) -> None:
    """Print a network's size and warnings, or end the command with its faults."""
    problem = request.check().problem
    request.warn(problem.warnings)
    sizes = ", ".join(f"{table} {count:,}" for table, count in problem.network.size().items() if count)
    print(escaped(f"{request.name} is valid: {sizes}."))


def convert_file(request: RequestFile, out: Path) -> None:
    """Validate a network, and write it in the format that the suffix of `out` names."""
    submission = request.check()
    request.warn(submission.problem.warnings)
    if settings := [name for name in request.body if name != "instance"]:
        print(
            escaped(f"warning: Only the network is converted, not the job's {listed(settings)}."),
            file=sys.stderr,
        )
    if out.suffix.lower() == ".json" or str(out) == "-":
        write_out(f"{one_row_a_line(submission.instance)}\n".encode(), None if str(out) == "-" else out)
    else:
        _write_tables(network_tables(submission.instance), out)


def write_template(out: Path) -> None:
    """Write the empty network workbook to `out`, which must not exist yet."""
    if out.suffix.lower() != ".xlsx":
        raise bad_input(f"The template is a workbook, so {out} must end in .xlsx.")
    if out.exists():
        raise bad_input(f"{out} exists, and may have been filled in. Give another name.")
    _write_tables(template_tables(), out)


def _write_tables(tables: list[OutputTable], out: Path) -> None:
    suffix = out.suffix.lower()
    if out.is_dir() or not suffix:
        _write_folder(tables, out)
    elif suffix in (".xlsx", ".zip"):
        try:
            write_out(packed(tables, "xlsx" if suffix == ".xlsx" else "zip"), out)
        except DoesNotFitError as error:
            raise bad_input(str(error)) from None
    else:
        raise bad_input(f"{out} must end in .json, .xlsx or .zip, or be a folder.")


def _write_folder(tables: Iterable[OutputTable], folder: Path) -> None:
    files = csv_files(tables)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        others = sorted(
            path.name for path in folder.iterdir() if holds_table(path) and path.name not in files
        )
    except OSError as error:
        raise bad_input(f"cannot write {folder}: {error.strerror}.") from None
    if others:
        raise bad_input(f"{folder} holds {listed(others)}, which would be read with this network. Empty it.")
    for name, data in files.items():
        write_out(data, folder / name)


def export_model(request: RequestFile, file_format: FileFormat | None, out: Path | None) -> None:
    """Write the request's MILP for its first objective as an LP or MPS file."""
    problem = request.check().problem
    request.warn(problem.warnings)
    file_format = file_format or ("mps" if out and out.suffix.lower() == ".mps" else "lp")
    try:
        text = export(problem.exact_model(), problem.objectives[0], file_format)
    except InvalidInputError as error:
        raise request.refusal(error.faults) from None
    write_out(text, out)
