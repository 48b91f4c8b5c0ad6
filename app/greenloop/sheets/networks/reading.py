"""A workbook or a zip of CSV files in; a network's document, and where each part of it stood, out."""

from collections import defaultdict
from dataclasses import dataclass

from greenloop.network.document import Row
from greenloop.network.faults import Fault, pointer, shown
from greenloop.network.garbage import collection_paused
from greenloop.network.schema import TABLES
from greenloop.settings import MOST_PERIODS
from greenloop.sheets.files.cells import CellError, Sheet
from greenloop.sheets.networks.findings import Findings
from greenloop.sheets.networks.headers import Grid, Line
from greenloop.sheets.networks.joining import Joiner, grouped
from greenloop.sheets.networks.layout import DECIMAL_MARK, REQUIRED_SHEETS, SETTINGS
from greenloop.sheets.networks.lines import read_lines
from greenloop.sheets.networks.places import Places
from greenloop.sheets.networks.sources import read_sheets


@dataclass(frozen=True)
class Reading:
    document: Row
    places: Places
    findings: Findings


@collection_paused()
def read_tables(data: bytes, most_bytes: int) -> Reading:
    findings, places = Findings(), Places()
    sheets = read_sheets(data, most_bytes, findings)
    grids = [Grid(table, sheet, findings) for table, sheet in sheets if sheet.rows]
    _report_empty(sheets, grids, findings)
    read_lines(grids, findings)
    lines: dict[str, list[Line]] = defaultdict(list)
    for grid in grids:
        lines[grid.table] += grid.lines
        places.sheets.setdefault(grid.table, grid.sheet.name)
        places.headers.setdefault(grid.table, [] if grid.table == SETTINGS else list(grid.columns.values()))
    return Reading(_document(lines, places, findings), places, findings)


def _report_empty(sheets: list[tuple[str, Sheet]], grids: list[Grid], findings: Findings) -> None:
    filled = {grid.table for grid in grids if grid.lines}
    for table, sheet in sheets:
        if table in REQUIRED_SHEETS and table not in filled and findings.is_whole:
            detail = f"A network needs {table}, and this sheet has no row below its header."
            findings.lose(Fault("empty_sheet", pointer(table), detail, sheet.name))
        elif not sheet.rows:
            findings.warnings.append(Fault("empty_sheet", "", "It is empty, without a header.", sheet.name))


def _document(lines: dict[str, list[Line]], places: Places, findings: Findings) -> Row:
    settings = lines.pop(SETTINGS, [])
    periods, inferred = _horizon(
        settings, [line for each in (settings, *lines.values()) for line in each], findings
    )
    document = inferred | _joined(SETTINGS, [settings], periods, places, findings)[0]
    _check_decimal_mark(document.pop(DECIMAL_MARK.name, "point"), findings)
    for table in (table for table in TABLES if table in lines):
        document[table] = _joined(table, grouped(table, lines[table]), periods, places, findings)
    return document


def _joined(
    table: str, groups: list[list[Line]], periods: int, places: Places, findings: Findings
) -> list[Row]:
    places.sources[table] = [[line.source for line in group] for group in groups]
    rows = []
    for index, group in enumerate(groups):
        place = "" if table == SETTINGS else f"/{table}/{index}"
        findings.faults.extend(
            line.source.fault(value.code, place + pointer(*column.path), str(value), column)
            for line in group
            for column, value in zip(line.source.columns, line.values, strict=True)
            if isinstance(value, CellError)
        )
        rows.append(Joiner(place, periods, findings).row(group))
    return rows


def _horizon(settings: list[Line], lines: list[Line], findings: Findings) -> tuple[int, Row]:
    """The number of periods, and the setting to add where only the rows tell it."""
    stated = next((line.values[0] for line in settings if line.source.columns[0].path == ("periods",)), None)
    last = max((line.source.period or 1 for line in lines), default=1)
    if stated is None and last > 1:
        detail = (
            f"The settings give no `periods`, so it is taken to be {last}, the last period that a row names."
        )
        findings.warnings.append(Fault("periods_inferred", "/periods", detail, SETTINGS))
        return last, {"periods": last}
    if not isinstance(stated, int) or not 1 <= stated <= MOST_PERIODS:
        return last, {}
    for source in (line.source for line in lines if (line.source.period or 1) > stated):
        detail = f"There is no period {source.period}: the settings give {stated} as `periods`."
        findings.lose(Fault("out_of_range", "", detail, source.sheet, source.row, "period"))
    return stated, {}


def _check_decimal_mark(word: object, findings: Findings) -> None:
    if word not in DECIMAL_MARK.choices:
        detail = f"{shown(word)} must be 'point' or 'comma'."
        findings.faults.append(Fault("invalid_choice", pointer(DECIMAL_MARK.name), detail))
