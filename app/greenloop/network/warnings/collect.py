"""Collects the warnings of every topic."""

from greenloop.network.expansion.expand import Expansion
from greenloop.network.faults import Fault
from greenloop.network.warnings import (
    activities,
    amounts,
    connections,
    distances,
    lanes,
    limits,
    objectives,
    overrides,
    sites,
    vehicles,
)

_TOPICS = (connections, sites, activities, lanes, vehicles, distances, overrides, limits, objectives, amounts)


def collect_warnings(expansion: Expansion) -> list[Fault]:
    """All warnings about a valid network, in the order of their topics."""
    return [warning for topic in _TOPICS for warning in topic.warnings(expansion)]
