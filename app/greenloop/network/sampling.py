"""Random draws of a network's uncertain numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from greenloop.network.arrays import Network
from greenloop.network.document import Row
from greenloop.network.draft import Draft
from greenloop.network.expansion import expand
from greenloop.network.uncertainty import Uncertainty

_ENDS = ("low", "likely", "high")
_KEYED_BY_IDS = ("inputs", "outputs", "metrics", "weights")
"""An item may well be called `low`, and none of these holds an uncertain number."""


def count_uncertain(document: Row) -> int:
    """The numbers, as written, whose ends differ."""
    found: list[Row] = []
    _replaced(document, found.append)
    return len(found)


def drawn(document: Row, seed: int, sample: int) -> Row:
    """The network with each uncertain number, as written, drawn from its triangular distribution."""
    generator = np.random.default_rng([seed, sample])
    return _replaced(document, lambda number: float(generator.triangular(*(number[end] for end in _ENDS))))


def expanded(document: Row) -> Network:
    """For a valid network or a draw of one, which is not refused where two equal rows have drifted apart."""
    return expand(Draft(document, Uncertainty())).network


def _replaced(value: Any, replacement: Callable[[Row], Any]) -> Any:
    """Fields are visited by name, so that their order in the file does not change the draws."""
    if isinstance(value, list):
        return [_replaced(entry, replacement) for entry in value]
    if not isinstance(value, dict):
        return value
    if "likely" in value:
        return replacement(value) if value["low"] < value["high"] else value
    return value | {
        name: _replaced(value[name], replacement) for name in sorted(value.keys() - _KEYED_BY_IDS)
    }
