"""A change in terms of the network's keys, before it is written as a patch."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from greenloop.analysis.diagnosis.document import Code
from greenloop.network.changes.numbers import tidy
from greenloop.network.faults import listed

DIGITS, ALL_DIGITS = 6, 13


@dataclass(frozen=True)
class FieldRef:
    """One field of one key."""

    table: str
    """A table of the format, or `links`, `carbon` or `design`."""
    key: int
    field: str
    """It may be a path, as `tours/vehicles` is."""


@dataclass(frozen=True)
class Remedy:
    code: Code
    ref: FieldRef
    detail: str
    change: str
    value: Any
    """The new value, or a map from the periods that change, counted from 0, to theirs."""
    amount: float | None = None
    periods: Sequence[int] = ()
    also: Sequence[FieldRef] = ()
    """Further places to point at."""
    bound: float | None = None


def rounded(value: float, direction: float, digits: int = DIGITS) -> float:
    """To few digits, but all before the point, and in the direction that eases the rule."""
    if not value:
        return 0
    step = 10.0 ** min(0, math.floor(math.log10(abs(value))) + 1 - digits)
    noise = min(1e-10 * abs(value), 1e-8 + 1e-11 * abs(value)) if digits == DIGITS else 0
    return tidy(direction * math.ceil((direction * value - noise) / step) * step)


def figure(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 10**DIGITS else f"{value:z,.{DIGITS + 1}g}"


def figures(values: Iterable[float]) -> str:
    """One for each period, or one for all."""
    words = list(map(figure, values))
    return words[0] if len(set(words)) == 1 else listed(words)


def in_periods(periods: Sequence[int]) -> str:
    numbers = listed([str(period + 1) for period in periods])
    return f" in period{'s' * (len(periods) > 1)} {numbers}" if periods else ""
