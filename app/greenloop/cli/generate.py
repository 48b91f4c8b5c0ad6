"""The generate command."""

from pathlib import Path

from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.json_layout import one_row_a_line
from greenloop.cli.output import write_out
from greenloop.cli.terminal.display import escaped
from greenloop.generators import generate
from greenloop.network.faults import InvalidInputError

_ARGUMENTS = {"/family": "FAMILY", "/size": "--size", "/seed": "--seed"}


def generate_file(family: str, size: str | None, seed: int, out: Path | None) -> None:
    """Write a generated job body to `out`, or to standard output."""
    try:
        body = generate(family, size, seed)
    except InvalidInputError as error:
        lines = (escaped(f"error: {_ARGUMENTS[fault.pointer]}: {fault.detail}") for fault in error.faults)
        raise CommandError("\n".join(lines), ExitCode.BAD_INPUT) from None
    write_out(f"{one_row_a_line(body)}\n".encode(), out)
