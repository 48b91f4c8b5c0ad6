"""Seeded draws of the format's numbers: plain, by period, or uncertain."""

from random import Random
from typing import Any


class Dice(Random):
    def __init__(self, seed: int, uncertain: bool) -> None:
        super().__init__(seed)
        self.uncertain = uncertain
        self.periods = self.choice([1, 2, 2, 3, 3])

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def some(self, probability: float, **fields: Any) -> dict[str, Any]:
        """Each of the fields with this probability."""
        return {name: value for name, value in fields.items() if self.chance(probability)}

    def together(self, probability: float, **fields: Any) -> dict[str, Any]:
        """All of the fields or none."""
        return fields if self.chance(probability) else {}

    def rows(self, probability: float, *rows: dict[str, Any]) -> list[dict[str, Any]]:
        return [row for row in rows if self.chance(probability)]

    def number(self, low: float, high: float) -> float:
        return round(self.uniform(low, high), 2)

    def by_period(self, low: float, high: float) -> Any:
        if self.chance(0.3):
            return [self.number(low, high) for _ in range(self.periods)]
        return self.number(low, high)

    def estimate(self, low: float, high: float) -> Any:
        """A number for a field that may be uncertain."""
        value = self.by_period(low, high)
        return [self._blur(entry) for entry in value] if isinstance(value, list) else self._blur(value)

    def charge(self, high: float, negative: float = 0.06) -> Any:
        """A cost or emission that is now and then a reward."""
        return self.estimate(-high / 2, 0) if self.chance(negative) else self.estimate(0, high)

    def metrics(self, high: float) -> dict[str, Any]:
        return self.some(0.6, jobs=self.by_period(-high / 2, high), risk=self.by_period(0, high))

    def _blur(self, likely: float) -> Any:
        # Drawn either way, so that a seed gives the same likely values with and without uncertainty.
        below, above, is_blurred = self.uniform(0, 0.3), self.uniform(0, 0.3), self.chance(0.4)
        if not (self.uncertain and is_blurred):
            return likely
        low, high = likely - below * abs(likely), likely + above * abs(likely)
        return {"low": round(low, 4), "likely": likely, "high": round(high, 4)}
