"""The template: an empty network workbook with a guide, an example and a note on every column."""

from collections.abc import Iterable, Iterator, Sequence

from greenloop.network.schema.instance import TABLES, Instance
from greenloop.sheets.files.cells import Heading, OutputTable
from greenloop.sheets.networks.column_help import PERIOD_MEANING, explanation, facts, heading
from greenloop.sheets.networks.layout import (
    ANY_ID,
    PERIOD,
    SETTINGS,
    SHEETS,
    CellKind,
    Column,
    described_columns,
    has_periods,
    key_fields,
)
from greenloop.sheets.networks.writing import network_tables

_RULES = {
    "Start": "Fill in the sheets that you need: only items and sites are required. '# example' shows a small "
    "network, and '# columns' explains every column, as does the note on its header.",
    "Empty cells": "An empty cell takes the column's default. Columns may be deleted or moved.",
    "Several at once": "Where a column takes several names, give an id, a group, or a list such as "
    "north; east. A row that names one id overrides a row that covers it through a group or a list.",
    "Periods": "Set periods in settings. For a number that changes, repeat the row's key with a period in "
    "each row. A row with no period holds for all the others.",
    "Ranges": "For an uncertain number, replace a column such as quantity by three: quantity.low, "
    "quantity.likely and quantity.high.",
    f"Columns with {ANY_ID}": f"Replace {ANY_ID} in the header by an item's or a metric's id, as in "
    "inputs.steel, and add a column for each further one.",
    "Discounts": "For further levels, add discounts.2.min_quantity and discounts.2.unit_cost, and so on.",
    "Your own notes": "A sheet or column whose name starts with # is not read.",
}
EXAMPLE = {
    "name": "a kettle maker",
    "periods": 2,
    "items": [{"id": "kettle"}, {"id": "worn"}],
    "sites": [
        {"id": "factory", "lat": 51.34, "lon": 12.37},
        {"id": "Hamburg", "group": "hub", "lat": 53.55, "lon": 9.99, "fixed_cost": 400},
        {"id": "Kassel", "group": "hub", "lat": 51.31, "lon": 9.49, "fixed_cost": 700},
        {"id": "Cologne", "lat": 50.94, "lon": 6.96},
    ],
    "modes": [{"id": "van", "cost_per_distance": 0.004, "emissions_per_distance": 0.01}],
    "supplies": [{"site": "factory", "item": "kettle", "unit_cost": 12}],
    "demands": [{"site": "Cologne", "item": "kettle", "quantity": [200, 260]}],
    "returns": [{"site": "Cologne", "item": "worn", "of": "kettle", "rate": 0.25}],
    "processes": [{"id": "mend", "site": "hub", "inputs": {"worn": 1}, "outputs": {"kettle": 0.6}}],
    "lanes": [
        {"from": "factory", "to": "hub", "item": "kettle"},
        {"from": "hub", "to": "Cologne", "item": "kettle"},
        {"from": "Cologne", "to": "hub", "item": "worn"},
    ],
}


def template_tables() -> list[OutputTable]:
    """The template's sheets. The example has its own, so none of it is left in a network by mistake."""
    guide = [
        *_RULES.items(),
        *((f"Sheet {table}", Instance.model_fields[table].description) for table in TABLES),
    ]
    columns = [
        (sheet, column.name, *((PERIOD_MEANING,) if column is PERIOD else facts(sheet, column)))
        for sheet in SHEETS
        for column in _shown_columns(sheet)
    ]
    return [
        _prose("# guide", {"topic": 22, "how it works": 110}, guide),
        _settings(),
        *(
            OutputTable(table, [heading(table, column) for column in _shown_columns(table)], [])
            for table in TABLES
        ),
        _prose("# example", {"sheet": 14, **{" " * k: 22 for k in range(1, 6)}}, list(_example_rows())),
        _prose(
            "# columns",
            {"sheet": 12, "column": 30, "meaning": 70, "unit": 24, "if empty": 10, "takes": 42},
            columns,
        ),
    ]


def _shown_columns(sheet: str) -> list[Column]:
    columns = [
        each for each in described_columns(sheet) if each.piece is None and each.kind is not CellKind.NESTED
    ]
    if sheet == SETTINGS:
        return columns
    keys = [column for column in columns if column.name in key_fields(sheet)]
    return [*keys, *([PERIOD] if has_periods(sheet) else []), *(each for each in columns if each not in keys)]


def _settings() -> OutputTable:
    rows = [
        (each.name, None, None, explanation(SETTINGS, each).replace("\n", "  "))
        for each in _shown_columns(SETTINGS)
    ]
    return _prose(SETTINGS, {"name": 20, "value": 30, "period": 8, "# meaning": 110}, rows)


def _example_rows() -> Iterator[tuple[object, ...]]:
    for table in network_tables(EXAMPLE):
        yield (table.name, *(each.name for each in table.headings))
        yield from ((None, *row) for row in table.rows)
        yield ()


def _prose(name: str, widths: dict[str, int], rows: Iterable[Sequence[object]]) -> OutputTable:
    return OutputTable(name, [Heading(each) for each in widths], rows, list(widths.values()))
