"""Reads the sheet `scenarios` of a workbook, or a CSV file of that name or on its own."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from unicodedata import normalize

from greenloop.network.document import Row
from greenloop.network.faults import Fault, InvalidInputError, shown, suggestion
from greenloop.settings import Settings
from greenloop.sheets.files.archive import is_spreadsheet, open_zip, unpacked, users_files
from greenloop.sheets.files.cells import (
    NOTE_MARK,
    CellError,
    Sheet,
    column_letters,
    file_refusal,
    folded,
    header_position,
    is_blank,
    title_of,
)
from greenloop.sheets.files.delimited import read_csv
from greenloop.sheets.files.encodings import decode
from greenloop.sheets.files.numbers import Notation, decimal_marks
from greenloop.sheets.files.workbook_reader import WorkbookReader
from greenloop.sheets.files.workbook_xml import WORKBOOK
from greenloop.sheets.networks.importing import read_in_subprocess
from greenloop.sheets.networks.layout import SCENARIOS
from greenloop.sheets.scenarios.columns import COLUMNS, KEYS, NUMBERS, OF_SCENARIO, column_named, read_cell


@dataclass(frozen=True)
class ScenarioSheet:
    """Scenarios as JSON states them, not yet validated, with the row that each part came from."""

    scenarios: list[Row] = field(default_factory=list)
    rows: dict[str, int] = field(default_factory=dict)
    """By the pointer into `scenarios` of each scenario, probability and change."""

    def for_study(self) -> "ScenarioSheet":
        """Without probabilities, and without scenarios that change nothing, as a study has its base."""
        kept = [k for k, scenario in enumerate(self.scenarios) if scenario["changes"]]
        moved = {str(old): f"/{new}" for new, old in enumerate(kept)}
        parts = ((place[1:].partition("/"), row) for place, row in self.rows.items())
        rows = {moved[index] + slash + rest: row for (index, slash, rest), row in parts if index in moved}
        return ScenarioSheet(
            [{key: self.scenarios[k][key] for key in ("name", "changes")} for k in kept], rows
        )

    def locate(self, fault: Fault, prefix: str) -> Fault:
        """A fault with its cell, if it points into the scenarios, which stand at the pointer `prefix`."""
        if not f"{fault.pointer}/".startswith(f"{prefix}/"):
            return fault
        steps = fault.pointer.removeprefix(prefix).split("/")
        places = ("/".join(steps[:count]) for count in range(len(steps), 0, -1))
        row = next((self.rows[place] for place in places if place in self.rows), None)
        column = next((step for step in reversed(steps) if step in COLUMNS), None)
        return Fault(fault.code, fault.pointer, fault.detail, SCENARIOS, row, column)


def import_scenarios(data: bytes, settings: Settings) -> ScenarioSheet:
    """Read an untrusted file's scenarios. Raises InvalidInputError or TooLargeError."""
    if is_spreadsheet(data):
        return read_scenarios(read_in_subprocess(partial(_sheet_in, data), settings))
    return read_scenarios(_csv(data))


def _sheet_in(data: bytes, max_bytes: int) -> Sheet:
    archive = open_zip(data, max_bytes)
    if WORKBOOK in archive.namelist():
        book = WorkbookReader(data, archive)
        return book.sheet(_only([name for name in book.names if folded(name) == SCENARIOS]))
    names = [name for name, path in users_files(archive) if folded(title_of(path)) == SCENARIOS]
    return _csv(unpacked(archive, _only(names)))


def _only(names: list[str]) -> str:
    if len(names) != 1:
        raise file_refusal(
            f"It needs one sheet named {SCENARIOS}, or one file {SCENARIOS}.csv, and has {len(names)}."
        )
    return names[0]


def _csv(data: bytes) -> Sheet:
    return read_csv(SCENARIOS, decode({SCENARIOS: data})[SCENARIOS], column_named)


def read_scenarios(sheet: Sheet) -> ScenarioSheet:
    """Join the rows of each name to one scenario. A row without a name goes on with the one above."""
    read, by_name, faults = ScenarioSheet(), dict[str, int](), list[Fault]()
    name, spelt = None, dict[str, str]()
    for row, cells in _records(sheet, faults):
        if (name := cells.get("name", name)) is None:
            faults.append(_fault("missing_field", "The first scenario needs a name.", row, "name"))
            continue
        if (alike := spelt.setdefault(normalize("NFKC", name).casefold().rstrip("."), name)) != name:
            detail = (
                f"{shown(name)} is nearly {shown(alike)}. Write them the same, or tell them further apart."
            )
            faults.append(_fault("repeated_id", detail, row, "name"))
        if name not in by_name:
            read.rows[f"/{len(by_name)}"], by_name[name] = row, len(by_name)
            read.scenarios.append({"name": name, "changes": []})
        faults += _add(read, by_name[name], row, cells)
    if faults or not by_name:
        raise InvalidInputError(faults or [_fault("empty_sheet", "There is no row below the header.")])
    return read


def _add(read: ScenarioSheet, index: int, row: int, cells: Row) -> Iterator[Fault]:
    scenario = read.scenarios[index]
    if (given := cells.get("probability")) is not None:
        first = read.rows.setdefault(f"/{index}/probability", row)
        if scenario.setdefault("probability", given) != given:
            yield _fault(
                "fields_clash", f"Row {first} gives this scenario another probability.", row, "probability"
            )
    change = {name: value for name, value in cells.items() if name not in (*OF_SCENARIO, *KEYS)}
    if where := {name: value for name, value in cells.items() if name in KEYS}:
        change["where"] = where
    if change:
        read.rows[f"/{index}/changes/{len(scenario['changes'])}"] = row
        scenario["changes"].append(change)


def _records(sheet: Sheet, faults: list[Fault]) -> Iterator[tuple[int, Row]]:
    """Each row's number and its filled cells by column. What cannot be read is added to `faults`."""
    if not sheet.rows:
        return
    top = header_position(sheet.rows, column_named)
    columns, below = _columns(sheet, top), sheet.rows[top + 1 :]
    filled = [(row, {k: cell for k, cell in enumerate(cells) if not is_blank(cell)}) for row, cells in below]
    numbers = (cell for _, cells in filled for k, cell in cells.items() if columns.get(k) in NUMBERS)
    texts = (part for cell in numbers if isinstance(cell, str) for part in cell.split(";"))
    notation = Notation(decimal_marks(texts), sheet.separator == ",")
    for row, cells in filled:
        record = {}
        for k, cell in cells.items():
            try:
                if k not in columns:
                    raise CellError("unknown_field", "This cell has no header above it.")
                if column := columns[k]:
                    record[column] = read_cell(column, cell, notation)
            except CellError as error:
                faults.append(_fault(error.code, str(error), row, columns.get(k) or column_letters(k)))
        if record:
            yield row, record


def _columns(sheet: Sheet, top: int) -> dict[int, str | None]:
    """The column at each position that has a header, or None for the user's notes."""
    (row, cells), columns, faults = sheet.rows[top], dict[int, str | None](), []
    for k, header in ((k, str(cell).strip()) for k, cell in enumerate(cells) if not is_blank(cell)):
        column = column_named(header)
        if column is None and not header.startswith(NOTE_MARK):
            detail = f"There is no column {shown(header)}.{suggestion(header, COLUMNS)}"
            faults.append(
                _fault("unknown_field", f"{detail} Start a column of notes with {NOTE_MARK}.", row, header)
            )
        elif column and column in columns.values():
            faults.append(
                _fault("repeated_field", f"The column {column!r} stands twice. Keep one.", row, header)
            )
        columns[k] = column
    if "name" not in columns.values():
        faults.append(_fault("missing_field", "The column 'name' is required.", row))
    if faults:
        raise InvalidInputError(faults)
    return columns


def _fault(code: str, detail: str, row: int | None = None, column: str | None = None) -> Fault:
    return Fault(code, "", detail, SCENARIOS, row, column)
