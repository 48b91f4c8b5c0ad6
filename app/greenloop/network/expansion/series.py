"""Turns numbers as users write them (one, by period, or uncertain) into arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Rate
from greenloop.network.schema.fields import MAX_NUMBER
from greenloop.network.schema.uncertainty import Triangle, Uncertainty


class Series:
    """The values of one field, read as arrays of (keys, periods). `source` gives each key's written value."""

    def __init__(self, written: Sequence[Any], source: Ints, periods: int, uncertainty: Uncertainty) -> None:
        self.number = _triangle(written, periods)
        self._source = source
        self._periods = periods
        self._uncertainty = uncertainty

    def spread(self, values: Floats) -> Floats:
        """Broadcast an array by written value to (keys, periods), without copying what is constant."""
        by_key = values if len(values) == 1 else values[self._source]
        return np.broadcast_to(by_key, (len(self._source), self._periods))

    def likely(self) -> Floats:
        """The most likely value of each key and period."""
        return self.spread(self.number.likely)

    def is_uncertain(self) -> Bools:
        """For each key, whether its value is uncertain in some period."""
        return np.asarray(self.spread(self.number.high - self.number.low).any(axis=1))

    def quantity(self) -> Floats:
        """The field as a quantity to plan for, whose worst case is high."""
        return self.spread(self._uncertainty.planned(self.number, self.number.high))

    def capacity(self) -> Floats:
        """The field as a capacity to plan for, whose worst case is low. No limit is `inf`."""
        planned = self._uncertainty.planned(self.number, self.number.low)
        return self.spread(np.where(planned < MAX_NUMBER, planned, np.inf))

    def share(self) -> Floats:
        """The field as a return rate, whose worst case is high."""
        return self.spread(self._uncertainty.estimated(self.number, self.number.high))

    def charge(self, owner: Ints | None = None) -> Rate:
        """The field as a cost or emission rate, whose worst case is high."""
        return self._rate(self.number.high, owner)

    def price(self) -> Rate:
        """The field as a price, whose worst case is low."""
        return self._rate(self.number.low, None)

    def _rate(self, worst: Floats, owner: Ints | None) -> Rate:
        moved = self._uncertainty.estimated(self.number, worst)
        swing = moved - self.number.likely
        if self._uncertainty.budget is None or not swing.any():
            return Rate(self.spread(moved))
        return Rate(self.likely(), self.spread(swing), owner)


def _triangle(written: Sequence[Any], periods: int) -> Triangle:
    if not any(isinstance(value, list | dict) for value in written):
        plain = np.array(written, dtype=float)[:, None]
        return Triangle(plain, plain, plain)
    width = periods if any(isinstance(value, list) for value in written) else 1
    entries = [
        entry for value in written for entry in (value if isinstance(value, list) else [value] * width)
    ]

    def end(name: str) -> Floats:
        numbers = [entry[name] if isinstance(entry, dict) else entry for entry in entries]
        return np.array(numbers, dtype=float).reshape(len(written), width)

    likely = end("likely")
    if not any(isinstance(entry, dict) for entry in entries):
        return Triangle(likely, likely, likely)
    return Triangle(end("low"), likely, end("high"))
