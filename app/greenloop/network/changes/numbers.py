"""Arithmetic on numbers as users write them: one, by period, or uncertain."""

from typing import Any

from greenloop.network.schema.fields import MAX_NUMBER


def tidy(number: float) -> float:
    """Round away floating-point noise, to give 50600 and not 50600.00000000001."""
    rounded = float(f"{number:.15g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < MAX_NUMBER else rounded


def scaled(value: Any, factor: float) -> Any:
    """Multiply a number, a list by period or an uncertain range. Text and unlimited capacities stay."""
    if isinstance(value, list):
        return [scaled(entry, factor) for entry in value]
    if isinstance(value, dict):
        return {end: scaled(number, factor) for end, number in value.items()}
    is_amount = type(value) in (int, float) and abs(value) < MAX_NUMBER
    return tidy(value * factor) if is_amount and factor != 1 else value


def by_period(value: Any, periods: int) -> list[Any]:
    """A written value as a list with one entry for each period."""
    return value if isinstance(value, list) else [value] * periods


def shortest(values: list[Any]) -> Any:
    """A list of values by period, or just the one value if all periods have the same."""
    return values[0] if all(value == values[0] for value in values) else values
