"""A remedy, which is one change to a job before it is written as a patch, and how its numbers read."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from greenloop.analysis.diagnosis.document import Code
from greenloop.network.changes.numbers import tidy
from greenloop.network.faults import listed

DIGITS, ALL_DIGITS = 6, 13
MAX_OF_A_KIND = 20
"""The most findings of one code that a diagnosis lists."""


@dataclass(frozen=True)
class FieldRef:
    """Refers to one field of one key of the network."""

    table: str
    """A table of the format, or `links`, `carbon` or `design`."""
    key: int
    field: str
    """A name, or a path such as `tours/vehicles`, whose last step is `name`."""

    @property
    def name(self) -> str:
        return self.field.rpartition("/")[2]


@dataclass(frozen=True)
class Remedy:
    """A new value for one field. Its other attributes are those of the `Finding` that it becomes."""

    code: Code
    ref: FieldRef
    detail: str
    change: str
    value: Any
    """The new value, or a map from the periods that change, counted from 0, to theirs."""
    amount: float | None = None
    periods: Sequence[int] = ()
    also: Sequence[FieldRef] = ()
    """Further fields that the finding points at."""
    bound: float | None = None

    def pointing_at(self, refs: list[FieldRef]) -> Self:
        return replace(self, also=[*self.also, *refs])


def rounded(value: float, direction: float, digits: int = DIGITS) -> float:
    """Rounds up (1) or down (-1) to so many significant digits, but keeps all before the point."""
    if not value:
        return 0
    step = 10.0 ** min(0, math.floor(math.log10(abs(value))) + 1 - digits)
    noise = min(1e-10 * abs(value), 1e-8 + 1e-11 * abs(value)) if digits == DIGITS else 0
    return tidy(direction * math.ceil((direction * value - noise) / step) * step)


def figure(value: float) -> str:
    """A number as a sentence gives it: with thousands separators, and few digits after the point."""
    return f"{value:z,.0f}" if abs(value) >= 10**DIGITS else f"{value:z,.{DIGITS + 1}g}"


def figures(values: Iterable[float]) -> str:
    """The values in words: a list, or a single figure if they all read the same."""
    words = list(map(figure, values))
    return words[0] if len(set(words)) == 1 else listed(words)


def in_periods(periods: Sequence[int]) -> str:
    numbers = listed([str(period + 1) for period in periods])
    return f" in period{'s' * (len(periods) > 1)} {numbers}" if periods else ""
