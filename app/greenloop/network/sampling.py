"""Random draws of a network's uncertain numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from greenloop.network.arrays import Network
from greenloop.network.document import Row
from greenloop.network.expansion.expand import Expansion, expand
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.network.validation.draft import Draft

_ENDS = ("low", "likely", "high")
_KEYED_BY_IDS = ("inputs", "outputs", "metrics", "weights")
"""The maps whose keys are users' ids, such as `low`. None of them holds an uncertain number."""


def count_uncertain(document: Row) -> int:
    """How many uncertain numbers a network document has whose `low` and `high` differ."""
    found: list[Row] = []
    _replaced(document, found.append)
    return len(found)


def draw_sample(document: Row, seed: int, sample: int) -> Row:
    """A copy of a network document with each uncertain number drawn from its triangular distribution."""
    generator = np.random.default_rng([seed, sample])
    return _replaced(document, lambda number: float(generator.triangular(*(number[end] for end in _ENDS))))


def expansion_unchecked(document: Row) -> Expansion:
    """Expand a valid network or a sample of one, without validation, which could refuse a sample's ties."""
    return expand(Draft(document, Uncertainty()))


def expand_unchecked(document: Row) -> Network:
    return expansion_unchecked(document).network


def _replaced(value: Any, replacement: Callable[[Row], Any]) -> Any:
    """Replace each uncertain number in a JSON value. Fields go by name, so their order changes no draw."""
    if isinstance(value, list):
        return [_replaced(entry, replacement) for entry in value]
    if not isinstance(value, dict):
        return value
    if "likely" in value:
        return replacement(value) if value["low"] < value["high"] else value
    return value | {
        name: _replaced(value[name], replacement) for name in sorted(value.keys() - _KEYED_BY_IDS)
    }
