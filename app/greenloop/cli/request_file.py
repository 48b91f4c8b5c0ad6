"""Reads a command's FILE as a job body, and reports its faults where the user wrote them."""

import json
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, NoReturn, Self

from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.network_file import cell_line, read_network
from greenloop.cli.terminal.display import escaped
from greenloop.contract.instance import is_job_body
from greenloop.contract.job_body import Submission, read_job_body
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.sheets.networks.places import SourceMap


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
    """Maps a pointer into a plan or design to the file or flag that gave it, and any other to None."""

    @classmethod
    def read(cls, file: BinaryIO, flags: dict[str, Any]) -> Self:
        """Read a network or a job body. The `flags` that are not None override its settings."""
        imported = read_network(file)
        document = imported.document
        given = {setting: value for setting, value in flags.items() if value is not None}
        bare = not is_job_body(document)
        body = ({"instance": document} if bare else document) | given
        return cls(file.name, body, frozenset(given), bare, imported.places)

    def with_options(self, assignments: list[str]) -> Self:
        """The request with each `--option NAME=VALUE` added to the method's options."""
        given, own = dict(map(_option, assignments)), self.body.get("options") or {}
        if not given or not isinstance(own, dict):  # The check reports the latter.
            return self
        return replace(self, body=self.body | {"options": own | given}, option_flags=frozenset(given))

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
            (located,) = self.places.locate([replace(fault, pointer=fault.pointer.removeprefix("/instance"))])
            return cell_line(level, self.name, located)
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
        raise CommandError(
            escaped(f"error: --option: {assignment!r} must be NAME=VALUE."), ExitCode.BAD_INPUT
        )
    try:
        return name, json.loads(value)
    except (ValueError, RecursionError):
        return name, value


def refuse_stored_instance(_instance_id: str) -> NoReturn:
    """Stands in for the lookup of a stored network where there is no server, and always raises."""
    detail = "A stored network is known only to its server. Use `solve --server URL`."
    raise InvalidInputError([Fault("unknown_reference", "/instance_id", detail)])
