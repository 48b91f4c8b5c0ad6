"""Seeded random numbers, rounded for people to read."""

import math
from statistics import NormalDist

import numpy as np

Range = tuple[float, float]


class Draws:
    """A seeded source of random numbers. It uses only the raw PCG64 stream, which NumPy never changes."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def _share(self) -> float:
        """Draw a uniform number strictly between 0 and 1."""
        return ((self._bits.random_raw() >> 12) + 0.5) / 2**52

    def real(self, span: Range, digits: int = 2) -> float:
        """Draw a uniform number in a range, rounded to `digits` decimals."""
        low, high = span
        return round(low + (high - low) * self._share(), digits)

    def whole(self, span: Range) -> int:
        """Draw a uniform integer in a range, both ends included."""
        low, high = math.ceil(span[0]), math.floor(span[1])
        return low + int((high - low + 1) * self._share())

    def reals(self, span: Range, count: int, digits: int = 2) -> list[float]:
        return [self.real(span, digits) for _ in range(count)]

    def wholes(self, span: Range, count: int) -> list[int]:
        return [self.whole(span) for _ in range(count)]

    def normal(self, mean: float, deviation: float) -> float:
        return NormalDist(mean, deviation).inv_cdf(self._share())

    def point(self, side: float) -> dict[str, float]:
        """Draw the `x` and `y` of a position in a square with this side."""
        return {"x": self.real((0, side)), "y": self.real((0, side))}
