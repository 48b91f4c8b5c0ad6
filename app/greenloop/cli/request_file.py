"""The FILE of a command, as a job body whose faults are shown where the user wrote them."""

import json
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, NoReturn, Self

from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.network_file import cell_line, read_network
from greenloop.cli.terminal.display import plain
from greenloop.contract.instance import is_job_body
from greenloop.contract.job_body import Submission, read_job_body
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.sheets.networks.places import Places


@dataclass(frozen=True)
class RequestFile:
    name: str
    body: dict[str, Any]
    flags: frozenset[str]
    """The settings that came from the command line."""
    bare: bool
    """The file holds only the network."""
    places: Places = field(default_factory=Places)
    """Where its rows stood, if it holds tables."""
    option_flags: frozenset[str] = frozenset()
    """The method's options that came from the command line."""
    warns: bool = True
    plan_place: Callable[[str], str | None] = lambda _: None
    """Where the user wrote what a pointer names, if that is in a plan or a flag that gave one."""

    @classmethod
    def read(cls, file: BinaryIO, flags: dict[str, Any]) -> Self:
        imported = read_network(file)
        document = imported.document
        given = {setting: value for setting, value in flags.items() if value is not None}
        bare = not is_job_body(document)
        body = ({"instance": document} if bare else document) | given
        return cls(file.name, body, frozenset(given), bare, imported.places)

    def with_options(self, assignments: list[str]) -> Self:
        """Each NAME=VALUE joins the file's options, or overrides one."""
        given, own = dict(map(_option, assignments)), self.body.get("options") or {}
        if not given or not isinstance(own, dict):  # The check reports the latter.
            return self
        return replace(self, body=self.body | {"options": own | given}, option_flags=frozenset(given))

    def check(self) -> Submission:
        try:
            return read_job_body(self.body, refuse_stored_instance)
        except InvalidInputError as error:
            raise self.refusal(error.faults) from None

    def refusal(self, faults: Iterable[Fault]) -> CommandError:
        return CommandError("\n".join(self.line("error", fault) for fault in faults), ExitCode.BAD_INPUT)

    def warn(self, warnings: Iterable[Fault]) -> None:
        for warning in warnings if self.warns else ():
            print(self.line("warning", warning), file=sys.stderr)

    def line(self, level: str, fault: Fault) -> str:
        if self.places.sources and fault.pointer.startswith("/instance/"):
            (located,) = self.places.locate([replace(fault, pointer=fault.pointer.removeprefix("/instance"))])
            return cell_line(level, self.name, located)
        return plain(f"{level}: {self._place(fault.pointer)}: {fault.detail} [{fault.code}]")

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
    """The value is JSON, or else a word."""
    name, equals, value = assignment.partition("=")
    if not (name and equals):
        raise CommandError(plain(f"error: --option: {assignment!r} must be NAME=VALUE."), ExitCode.BAD_INPUT)
    try:
        return name, json.loads(value)
    except (ValueError, RecursionError):
        return name, value


def refuse_stored_instance(_instance_id: str) -> NoReturn:
    detail = "A stored network is known only to its server. Use `solve --server URL`."
    raise InvalidInputError([Fault("unknown_reference", "/instance_id", detail)])
