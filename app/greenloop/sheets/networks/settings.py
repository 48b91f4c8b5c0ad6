"""The sheet `settings`, whose rows are named as the other sheets' columns are."""

from collections.abc import Iterator
from dataclasses import replace

from greenloop.network.faults import shown, suggestion
from greenloop.sheets.files.cells import NOTE_MARK
from greenloop.sheets.networks.findings import FaultLog
from greenloop.sheets.networks.headers import NAME, VALUE, Grid, Line
from greenloop.sheets.networks.layout import PERIOD, SETTINGS, column_named, described_columns


def setting_lines(grid: Grid, log: FaultLog) -> Iterator[Line]:
    """Turn each name and value of the `settings` sheet into a line whose one column is that setting."""
    headers = {column.path: column for column in grid.columns.values()}
    for line in grid.lines if {NAME.path, VALUE.path} <= headers.keys() else ():
        cells = {column.path: cell for column, cell in zip(line.source.columns, line.values, strict=True)}
        name = str(cells.get(NAME.path, "")).strip()
        column = column_named(SETTINGS, name)
        if column is None and not name.startswith(NOTE_MARK):
            known = (each.name for each in described_columns(SETTINGS))
            detail = f"There is no setting {shown(name)}.{suggestion(name, known)}"
            log.add_dropped(line.source.fault("unknown_field", "", detail, headers[NAME.path]))
        elif column and VALUE.path in cells:
            filled = {replace(column, header=headers[VALUE.path].header): cells[VALUE.path]}
            if PERIOD.path in cells:
                filled[headers[PERIOD.path]] = cells[PERIOD.path]
            yield Line(line.source._replace(columns=tuple(filled)), list(filled.values()))
