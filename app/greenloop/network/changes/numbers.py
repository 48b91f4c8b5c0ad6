"""Arithmetic on numbers as users write them: one, by period, or uncertain."""

from typing import Any

from greenloop.network.fields import LARGEST


def tidy(number: float) -> float:
    """As a person would write it: 50600, and not 50600.00000000001."""
    rounded = float(f"{number:.15g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < LARGEST else rounded


def scaled(value: Any, factor: float) -> Any:
    """What is no number, or stands for no limit, stays as it is."""
    if isinstance(value, list):
        return [scaled(entry, factor) for entry in value]
    if isinstance(value, dict):
        return {end: scaled(number, factor) for end, number in value.items()}
    is_amount = type(value) in (int, float) and abs(value) < LARGEST
    return tidy(value * factor) if is_amount and factor != 1 else value


def by_period(value: Any, periods: int) -> list[Any]:
    return value if isinstance(value, list) else [value] * periods


def shortest(values: list[Any]) -> Any:
    """One value, where all periods have the same."""
    return values[0] if all(value == values[0] for value in values) else values
