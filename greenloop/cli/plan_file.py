"""The PLAN of a command: a folder of CSV tables as `solve --out` writes it, or a JSON file of tables."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from greenloop.cli.display import plain
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.contract.tables import from_csv
from greenloop.network.document import Row, parse_json
from greenloop.network.faults import InvalidInputError
from greenloop.plan.columns import COLUMNS


@dataclass(frozen=True)
class PlanFile:
    path: Path
    tables: Any
    lines: dict[str, list[int]] = field(default_factory=dict)
    """For each table from a CSV file, the line of each row."""

    @classmethod
    def read(cls, path: Path, names: Iterable[str] = COLUMNS) -> Self:
        """Of a folder, only the tables in `names` are read."""
        if not path.is_dir():
            return cls(path, _parsed(path, parse_json))
        files = {name: file for name in names if (file := path / f"{name}.csv").exists()}
        if not files:
            hint = f" Did you mean {path / 'plan-1'}?" if (path / "plan-1").is_dir() else ""
            raise _refusal(f"{path} holds no table of a plan, such as openings.csv or flows.csv.{hint}")
        read = {name: _parsed(file, from_csv, name) for name, file in files.items()}
        rows = {name: list(by_line.values()) for name, by_line in read.items()}
        return cls(path, rows, {name: list(by_line) for name, by_line in read.items()})

    def place(self, pointer: str) -> str:
        """Where the user wrote what a pointer into the tables names."""
        table, row, column = [*pointer.split("/")[1:], "", "", ""][:3]
        if not (table and self.lines):
            return f"{self.path} at {pointer}" if pointer else str(self.path)
        line = f", line {self.lines[table][int(row)]}" if row else ""
        return f"{self.path / table}.csv{line}" + (f", column {column}" if column else "")


def plan_fields(
    plan: str, server: str | None, names: Iterable[str] = COLUMNS
) -> tuple[Row, Callable[[str], str]]:
    """`plan` or `solution_id` for a body, and where the user wrote what a pointer into that plan names."""
    if server and not Path(plan).exists():
        return {"solution_id": plan}, lambda _: plan
    file = PlanFile.read(Path(plan), names)
    if file.tables is None:
        raise _refusal(f"{plan}: A plan is an object of tables, not null.")
    return {"plan": file.tables}, lambda pointer: file.place(pointer.removeprefix("/plan"))


def _parsed(file: Path, parse: Any, *arguments: str) -> Any:
    try:
        return parse(*arguments, file.read_bytes())
    except OSError as error:
        raise _refusal(f"cannot read {file}: {error.strerror}.") from None
    except InvalidInputError as error:
        raise _refusal(*(f"{file}: {fault.detail} [{fault.code}]" for fault in error.faults)) from None


def _refusal(*reasons: str) -> CommandError:
    return CommandError("\n".join(plain(f"error: {reason}") for reason in reasons), ExitCode.BAD_INPUT)
