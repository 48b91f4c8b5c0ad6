"""The average future: one network in which each number is its mean over the scenarios."""

from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from greenloop.network.arrays import Floats, Network
from greenloop.network.scenarios.scenario_set import ScenarioSet


class _NoMeanError(Exception):
    """The scenarios differ in something that is no amount, such as their lanes or a lead time."""


def average_network(scenarios: ScenarioSet) -> Network | None:
    """The network of means, or None if there is none. What is unlimited in any scenario stays so."""
    possible = [each for each in scenarios.members if each.probability]
    try:
        return _mean([each.network for each in possible], np.array([each.probability for each in possible]))
    except _NoMeanError:
        return None


def _mean(values: list[Any], weights: Floats) -> Any:
    first = values[0]
    if all(value is first for value in values):
        return first
    if is_dataclass(first) and not isinstance(first, type):
        parts = {f.name: _mean([getattr(value, f.name) for value in values], weights) for f in fields(first)}
        return replace(first, **parts)
    if isinstance(first, dict):
        return {key: _mean([value[key] for value in values], weights) for key in first}
    if isinstance(first, list) and all(len(value) == len(first) for value in values):
        return [_mean(list(entries), weights) for entries in zip(*values, strict=True)]
    if np.asarray(first).dtype.kind == "f" and all(np.shape(value) == np.shape(first) for value in values):
        return _mean_of_numbers(np.array(values), weights)
    if all(np.array_equal(value, first) for value in values):
        return first
    raise _NoMeanError


def _mean_of_numbers(stacked: Floats, weights: Floats) -> Floats | float:
    """A number on which all scenarios agree is kept exactly, since a tight rule may rest on it."""
    mean = np.where((stacked == stacked[0]).all(axis=0), stacked[0], np.tensordot(weights, stacked, 1))
    return mean if mean.ndim else float(mean)
