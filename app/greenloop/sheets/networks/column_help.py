"""The help text of a network workbook's columns, taken from the schema."""

from greenloop.sheets.files.cells import Heading
from greenloop.sheets.networks.layout import (
    PERIOD,
    SETTINGS,
    CellKind,
    Column,
    described_columns,
    pattern_of,
    required_columns,
)

PERIOD_MEANING = "The period of this row's numbers, from 1. Empty: every period that has no row of its own."


def heading(table: str, column: Column) -> Heading:
    """The header to write for a column, with its explanation as a note."""
    if column is PERIOD:
        return Heading(column.name, note=PERIOD_MEANING)
    if table == SETTINGS:
        return Heading(column.name)
    is_text = column.kind in (CellKind.TEXT, CellKind.NAMES)
    return Heading(column.name, is_text, explanation(table, column), column.choices)


def explanation(table: str, column: Column) -> str:
    """A column's meaning, unit, default and accepted values, as lines of text."""
    labels = ("", "Unit: ", "If empty: ", "Takes: ")
    return "\n".join(label + fact for label, fact in zip(labels, facts(table, column), strict=True) if fact)


def facts(table: str, column: Column) -> tuple[str, str, str, str]:
    """A column's meaning, unit and default, and what may be typed in it."""
    pattern = pattern_of(table, column.path)
    field = described_columns(table)[pattern]
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    unit = str(extra.get("x-unit", "none"))
    default = "" if field.default is None or field.is_required() else str(field.default).lower()
    meaning = ("Required. " if pattern in required_columns(table) else "") + (
        field.description or ""
    ).replace("`", "'")
    return meaning, "" if unit == "none" else unit, default, _takes(table, column)


def _takes(table: str, column: Column) -> str:
    if column.kind is CellKind.NUMBER:
        is_uncertain = any(each.path == column.path and each.piece for each in described_columns(table))
        traits = ", by period if you wish" * column.by_period + ", or a range" * is_uncertain
        return f"a number{traits}"
    words = {
        CellKind.TEXT: "text",
        CellKind.NAMES: "a name, or several with ; between",
        CellKind.BOOLEAN: "true or false",
    }
    return words.get(column.kind, ", ".join(column.choices))
