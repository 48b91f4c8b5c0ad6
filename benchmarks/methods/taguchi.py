"""Taguchi's design of experiments: four factors of three levels, in nine trials instead of 81."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from greenloop.network.arrays import Floats

Factors = dict[str, tuple[Any, Any, Any]]

LEVELS = range(3)
L9 = np.array([[a, b, (a + b) % 3, (2 * a + b) % 3] for a in LEVELS for b in LEVELS])
"""Each row gives a level of each factor. Any two columns hold each pair of levels once."""


def larger_is_better(responses: Sequence[float]) -> float:
    """The signal-to-noise ratio in decibels: −10 log₁₀ mean(1 / y²)."""
    return smaller_is_better([1 / response for response in responses])


def smaller_is_better(responses: Sequence[float]) -> float:
    """The signal-to-noise ratio in decibels: −10 log₁₀ mean(y²)."""
    return float(-10 * np.log10(np.mean(np.square(responses))))


def level_means(ratios: Sequence[float]) -> Floats:
    """From the ratio of each row of the array, the mean for each factor (row) at each level (column)."""
    return np.array([[np.mean(ratios, where=column == level) for level in LEVELS] for column in L9.T])


def best_levels(ratios: Sequence[float]) -> list[int]:
    return level_means(ratios).argmax(axis=1).tolist()


def options_at(factors: Factors, levels: Sequence[int]) -> dict[str, Any]:
    return {name: values[level] for (name, values), level in zip(factors.items(), levels, strict=True)}
