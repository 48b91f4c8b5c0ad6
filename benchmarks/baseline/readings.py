"""Turn a number of the format, by period and perhaps uncertain, into a float."""

from dataclasses import dataclass
from typing import Any


def in_period(number: Any, period: int) -> Any:
    return number[period] if isinstance(number, list) else number


@dataclass(frozen=True)
class Reading:
    """A job's `uncertainty` setting."""

    method: str = "nominal"
    confidence: float = 1.0
    level: float = 1.0
    budget: float | None = None

    def quantity(self, number: Any) -> float:
        return self._planned(number, "high")

    def capacity(self, number: Any) -> float:
        return self._planned(number, "low")

    def rate(self, number: Any) -> float:
        return self.expected(number) if self.method == "fuzzy" else self._planned(number, "high")

    def expected(self, number: Any) -> float:
        if not isinstance(number, dict):
            return number
        if self.method == "fuzzy":
            return (number["low"] + 4 * number["likely"] + number["high"]) / 6
        return number["likely"]

    def coefficient(self, number: Any, worst: str) -> tuple[float, float]:
        """A cost, price or emission, and how far a budget may still move it towards its worst end."""
        if self.method != "robust":
            return self.expected(number), 0.0
        likely, moved = self.expected(number), self._planned(number, worst)
        return (moved, 0.0) if self.budget is None else (likely, abs(moved - likely))

    def _planned(self, number: Any, worst: str) -> float:
        if not isinstance(number, dict):
            return number
        share = {"nominal": 0.0, "fuzzy": self.confidence, "robust": self.level}[self.method]
        return number["likely"] + share * (number[worst] - number["likely"])
