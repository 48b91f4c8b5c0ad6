"""Reads a command's FILE as a job body, and reports its faults where the user wrote them."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, NoReturn, Self

from greenloop.cli.environment import read_settings
from greenloop.cli.errors import CommandError, ExitCode, bad_input, escaped
from greenloop.network.document import parse_json
from greenloop.network.faults import Fault, InvalidInputError, input_error
from greenloop.schemas.instance import as_job_body, is_job_body
from greenloop.schemas.jobs.body import Submission, read_job_body
from greenloop.sheets.files.cells import TooLargeError
from greenloop.sheets.networks.importing import Imported, import_file
from greenloop.sheets.networks.source_map import SourceMap


@dataclass(frozen=True)
class RequestFile:
    """A job body made from a file and the command's flags, with the origin of each of its parts."""

    name: str
    body: dict[str, Any]
    flags: frozenset[str]
    """The settings that came from the command line."""
    bare: bool
    """Whether the file holds only a network, and not a whole job body."""
    places: SourceMap = field(default_factory=SourceMap)
    """The sheet and row of each row of the network, if the file holds tables."""
    option_flags: frozenset[str] = frozenset()
    """The method's options that came from the command line."""
    warns: bool = True
    plan_place: Callable[[str], str | None] = lambda _: None
    """Maps a pointer into a plan, a design or scenarios to the file or flag that gave it, or to None."""

    @classmethod
    def read(cls, file: BinaryIO, flags: dict[str, Any]) -> Self:
        """Read a network or a job body. The `flags` that are not None override its settings."""
        imported = read_network(file)
        given = frozenset(setting for setting, value in flags.items() if value is not None)
        bare = not is_job_body(imported.document)
        return cls(file.name, as_job_body(imported.document, flags), given, bare, imported.places)

    def with_options(self, assignments: list[str]) -> Self:
        """The request with each `--option NAME=VALUE` added to the method's options."""
        given, own = dict(map(_option, assignments)), self.body.get("options") or {}
        if not given or not isinstance(own, dict):  # The check reports the latter.
            return self
        return replace(self, body=self.body | {"options": own | given}, option_flags=frozenset(given))

    def with_risk_level(self, level: float | None) -> Self:
        """The request with `--risk-level` added to its `uncertainty`."""
        own = self.body.get("uncertainty") or {}
        if level is None or not isinstance(own, dict):  # The check reports the latter.
            return self
        return replace(self, body=self.body | {"uncertainty": own | {"risk_level": level}})

    def check(self) -> Submission:
        """Validate the job body, or end the command with all of its faults."""
        try:
            return read_job_body(self.body, refuse_stored_instance)
        except InvalidInputError as error:
            raise self.refusal(error.faults) from None

    def refusal(self, faults: Iterable[Fault]) -> CommandError:
        """The error that ends the command with a line for each fault."""
        return CommandError("\n".join(self.line("error", fault) for fault in faults), ExitCode.BAD_INPUT)

    def warn(self, warnings: Iterable[Fault]) -> None:
        """Print warnings to standard error, unless this request repeats one that has printed them."""
        for warning in warnings if self.warns else ():
            print(self.line("warning", warning), file=sys.stderr)

    def line(self, level: str, fault: Fault) -> str:
        """A fault as one line for the terminal, placed in the file, cell or flag that caused it."""
        if self.places.sources and fault.pointer.startswith("/instance/"):
            return cell_line(level, self.name, self.places.locate_in_job(fault))
        return escaped(f"{level}: {self._place(fault.pointer)}: {fault.detail} [{fault.code}]")

    def _place(self, pointer: str) -> str:
        if place := self.plan_place(pointer):
            return place
        setting, _, rest = pointer.removeprefix("/").partition("/")
        if setting == "options" and rest in self.option_flags:
            return f"--option {rest}"
        if pointer == "/options" and self.option_flags:
            return "--option"
        if setting in self.flags:
            return "--" + setting.replace("_", "-")
        within = pointer.removeprefix("/instance") if self.bare else pointer
        return f"{self.name} at {within}" if within else self.name


def _option(assignment: str) -> tuple[str, Any]:
    """Parse NAME=VALUE. The value is read as JSON, or else kept as text."""
    name, equals, value = assignment.partition("=")
    if not (name and equals):
        raise bad_input(f"--option: {assignment!r} must be NAME=VALUE.")
    try:
        return name, json.loads(value)
    except (ValueError, RecursionError):
        return name, value


def refuse_stored_instance(_instance_id: str) -> NoReturn:
    """Stands in for the lookup of a stored network where there is no server, and always raises."""
    detail = "A stored network is known only to its server. Use `solve --server URL`."
    raise input_error("unknown_reference", "/instance_id", detail)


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
        raise bad_input(f"{file.name}: {error.faults[0].detail}") from None


def cell_line(level: str, name: str, fault: Fault) -> str:
    """A fault as one line for the terminal, placed by the sheet, row and column of the file `name`."""
    place = f"{name}, {fault.cell}" if fault.cell else name
    return escaped(f"{level}: {place}: {fault.detail} [{fault.code}]")


def _imported(name: str, data: bytes) -> Imported:
    with located_errors(name):
        return import_file(name, data, read_settings)


@contextmanager
def located_errors(name: str) -> Iterator[None]:
    """End the command if the block cannot read the file `name`, with each fault at its cell."""
    try:
        yield
    except TooLargeError as error:
        raise bad_input(f"{name}: {error}") from None
    except InvalidInputError as error:
        if not any(fault.sheet for fault in error.faults):
            raise bad_input(f"{name}: {error.faults[0].detail}") from None
        lines = (cell_line("error", name, fault) for fault in error.faults)
        raise CommandError("\n".join(lines), ExitCode.BAD_INPUT) from None
