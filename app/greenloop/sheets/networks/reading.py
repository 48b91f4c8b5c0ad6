"""Reads a workbook or a zip of CSV files as a network document."""

from collections import defaultdict
from dataclasses import dataclass

from greenloop.network.document import Row, collection_paused
from greenloop.network.faults import Fault, pointer, shown
from greenloop.network.schema.instance import TABLES
from greenloop.settings import MAX_PERIODS
from greenloop.sheets.files.cells import CellError, Sheet
from greenloop.sheets.networks.fault_log import FaultLog
from greenloop.sheets.networks.grid import Grid, Line
from greenloop.sheets.networks.joining import Joiner, grouped
from greenloop.sheets.networks.layout import DECIMAL_MARK, REQUIRED_SHEETS, SETTINGS
from greenloop.sheets.networks.lines import read_lines
from greenloop.sheets.networks.source_map import SourceMap
from greenloop.sheets.networks.sources import read_sheets


@dataclass(frozen=True)
class Reading:
    """The document read from a network's sheets, the source of its rows, and the faults of its cells."""

    document: Row
    places: SourceMap
    log: FaultLog


@collection_paused()
def read_tables(data: bytes, max_bytes: int) -> Reading:
    """Read a workbook or a zip of CSV files in this process. For untrusted files, use `import_network`."""
    log, places = FaultLog(), SourceMap()
    sheets = read_sheets(data, max_bytes, log)
    grids = [Grid(table, sheet, log) for table, sheet in sheets if sheet.rows]
    _report_empty(sheets, grids, log)
    read_lines(grids, log)
    lines: dict[str, list[Line]] = defaultdict(list)
    for grid in grids:
        lines[grid.table] += grid.lines
        places.sheets.setdefault(grid.table, grid.sheet.name)
        places.headers.setdefault(grid.table, [] if grid.table == SETTINGS else list(grid.columns.values()))
    return Reading(_document(lines, places, log), places, log)


def _report_empty(sheets: list[tuple[str, Sheet]], grids: list[Grid], log: FaultLog) -> None:
    filled = {grid.table for grid in grids if grid.lines}
    for table, sheet in sheets:
        if table in REQUIRED_SHEETS and table not in filled and log.is_complete:
            detail = f"A network needs {table}, and this sheet has no row below its header."
            log.add_dropped(Fault("empty_sheet", pointer(table), detail, sheet.name))
        elif not sheet.rows:
            log.warnings.append(Fault("empty_sheet", "", "It is empty, without a header.", sheet.name))


def _document(lines: dict[str, list[Line]], places: SourceMap, log: FaultLog) -> Row:
    settings = lines.pop(SETTINGS, [])
    periods, inferred = _horizon(
        settings, [line for each in (settings, *lines.values()) for line in each], log
    )
    document = inferred | _joined(SETTINGS, [settings], periods, places, log)[0]
    _check_decimal_mark(document.pop(DECIMAL_MARK.name, "point"), log)
    for table in (table for table in TABLES if table in lines):
        document[table] = _joined(table, grouped(table, lines[table]), periods, places, log)
    return document


def _joined(
    table: str, groups: list[list[Line]], periods: int, places: SourceMap, log: FaultLog
) -> list[Row]:
    places.sources[table] = [[line.source for line in group] for group in groups]
    rows = []
    for index, group in enumerate(groups):
        place = "" if table == SETTINGS else f"/{table}/{index}"
        log.faults.extend(
            line.source.fault(value.code, place + pointer(*column.path), str(value), column)
            for line in group
            for column, value in zip(line.source.columns, line.values, strict=True)
            if isinstance(value, CellError)
        )
        rows.append(Joiner(place, periods, log).row(group))
    return rows


def _horizon(settings: list[Line], lines: list[Line], log: FaultLog) -> tuple[int, Row]:
    """The number of periods, and the setting to add where only the rows tell it."""
    stated = next((line.values[0] for line in settings if line.source.columns[0].path == ("periods",)), None)
    last = max((line.source.period or 1 for line in lines), default=1)
    if stated is None and last > 1:
        detail = (
            f"The settings give no `periods`, so it is taken to be {last}, the last period that a row names."
        )
        log.warnings.append(Fault("periods_inferred", "/periods", detail, SETTINGS))
        return last, {"periods": last}
    if not isinstance(stated, int) or not 1 <= stated <= MAX_PERIODS:
        return last, {}
    for source in (line.source for line in lines if (line.source.period or 1) > stated):
        detail = f"There is no period {source.period}: the settings give {stated} as `periods`."
        log.add_dropped(Fault("out_of_range", "", detail, source.sheet, source.row, "period"))
    return stated, {}


def _check_decimal_mark(word: object, log: FaultLog) -> None:
    if word not in DECIMAL_MARK.choices:
        detail = f"{shown(word)} must be 'point' or 'comma'."
        log.faults.append(Fault("invalid_choice", pointer(DECIMAL_MARK.name), detail))
