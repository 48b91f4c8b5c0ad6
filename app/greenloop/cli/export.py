"""The export command."""

from pathlib import Path

from greenloop.cli.output import write_out
from greenloop.cli.request_file import RequestFile
from greenloop.model.export import FileFormat, export
from greenloop.network.faults import InvalidInputError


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
