"""Reads a command's PLAN: a folder of CSV tables as `solve --out` writes it, or a JSON file of tables."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from greenloop.cli.errors import bad_input
from greenloop.network.document import Row, parse_json
from greenloop.network.faults import InvalidInputError
from greenloop.plan.columns import COLUMNS
from greenloop.schemas.files.plan_csv import from_csv
from greenloop.sheets.files.archive import is_spreadsheet
from greenloop.sheets.files.cells import NOTE_MARK, file_refusal, folded, table_meant, title_of


@dataclass(frozen=True)
class PlanFile:
    """A plan's tables as read from disk, with the file and line of each row."""

    path: Path
    tables: Any
    lines: dict[str, list[int]] = field(default_factory=dict)
    """For each table from a CSV file, the line of each row."""
    files: dict[str, Path] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, names: Iterable[str] = COLUMNS) -> Self:
        """Read a plan from a JSON file, or from a folder's CSV files for the tables in `names`."""
        if not path.is_dir():
            return cls(path, _parsed(path, _json_tables))
        files = _table_files(path, list(names))
        if not files:
            hint = f" Did you mean {path / 'plan-1'}?" if (path / "plan-1").is_dir() else ""
            raise bad_input(f"{path} holds no table of a plan, such as openings.csv or flows.csv.{hint}")
        read = {name: _parsed(file, from_csv, name) for name, file in files.items()}
        rows = {name: list(by_line.values()) for name, by_line in read.items()}
        return cls(path, rows, {name: list(by_line) for name, by_line in read.items()}, files)

    def place(self, pointer: str) -> str:
        """The file, line and column that a JSON pointer into the plan's tables refers to."""
        table, row, column = [*pointer.split("/")[1:], "", "", ""][:3]
        if not (table and self.lines):
            return f"{self.path} at {pointer}" if pointer else str(self.path)
        line = f", line {self.lines[table][int(row)]}" if row else ""
        file = self.files.get(table, self.path / f"{table}.csv")
        return f"{file}{line}" + (f", column {column}" if column else "")


def plan_fields(
    plan: str, server: str | None, names: Iterable[str] = COLUMNS
) -> tuple[Row, Callable[[str], str]]:
    """The `plan` or `solution_id` field that a PLAN argument adds to a request body.

    Also returns a function from a pointer into that field to the place where the user wrote it.
    """
    if server and not Path(plan).exists():
        return {"solution_id": plan}, lambda _: plan
    file = PlanFile.read(Path(plan), names)
    if file.tables is None:
        raise bad_input(f"{plan}: A plan is an object of tables, not null.")
    return {"plan": file.tables}, lambda pointer: file.place(pointer.removeprefix("/plan"))


def _table_files(folder: Path, names: list[str]) -> dict[str, Path]:
    """Map table names to a folder's files. A misnamed file is refused, or its table would count as empty."""
    titles = {
        file: folded(title_of(file)) for file in sorted(folder.glob(f"[!.~{NOTE_MARK}]*")) if file.is_file()
    }
    files: dict[str, Path] = {}
    for file, title in titles.items():
        if title in names and files.setdefault(title, file) != file:
            raise bad_input(f"Both {files[title]} and {file} hold the table {title}. Keep one.")
    absent = [name for name in names if name not in files]
    for file in (file for file, title in titles.items() if title not in COLUMNS):
        if meant := table_meant(file.name, absent):
            raise bad_input(
                f"{file} is not read. Save it as {meant}.csv, or start its name with {NOTE_MARK}."
            )
    return {name: files[name] for name in names if name in files}


def _json_tables(data: bytes) -> Any:
    if is_spreadsheet(data):
        raise file_refusal("A plan is a folder of CSV files. Unpack a zip, or save each sheet as CSV.")
    return parse_json(data)


def _parsed(file: Path, parse: Any, *arguments: str) -> Any:
    try:
        return parse(*arguments, file.read_bytes())
    except OSError as error:
        raise bad_input(f"cannot read {file}: {error.strerror}.") from None
    except InvalidInputError as error:
        raise bad_input(*(f"{file}: {fault.detail} [{fault.code}]" for fault in error.faults)) from None
