"""Read the FILE of a command, whether it holds JSON or tables."""

import sys
from typing import Any, BinaryIO

from greenloop.cli.environment import read_settings
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.terminal.display import escaped
from greenloop.network.document import parse_json
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.sheets.files.cells import TooLargeError
from greenloop.sheets.networks.importing import Imported, import_file


def read_network(file: BinaryIO) -> Imported:
    """Read a command's FILE as JSON or as tables, and print the warnings about its cells."""
    name = str(file.name)
    imported = _imported(name, file.read())
    for warning in imported.warnings:
        print(cell_line("warning", name, warning), file=sys.stderr)
    return imported


def read_json(file: BinaryIO) -> Any:
    """Parse a file as JSON, or end the command with the reason why it is not."""
    try:
        return parse_json(file.read())
    except InvalidInputError as error:
        raise _refusal(file.name, error.faults[0].detail) from None


def cell_line(level: str, name: str, fault: Fault) -> str:
    """A fault as one line for the terminal, placed by the sheet, row and column of the file `name`."""
    parts = {"sheet": fault.sheet, "row": fault.row, "column": fault.column}
    place = "".join(f", {word} {value}" for word, value in parts.items() if value)
    return escaped(f"{level}: {name}{place}: {fault.detail} [{fault.code}]")


def _imported(name: str, data: bytes) -> Imported:
    try:
        return import_file(name, data, read_settings)
    except TooLargeError as error:
        raise _refusal(name, str(error)) from None
    except InvalidInputError as error:
        if not any(fault.sheet for fault in error.faults):
            raise _refusal(name, error.faults[0].detail) from None
        lines = (cell_line("error", name, fault) for fault in error.faults)
        raise CommandError("\n".join(lines), ExitCode.BAD_INPUT) from None


def _refusal(name: str, reason: str) -> CommandError:
    return CommandError(escaped(f"error: {name}: {reason}"), ExitCode.BAD_INPUT)
