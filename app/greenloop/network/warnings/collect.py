"""All warnings about a network, in the order of their topics."""

from greenloop.network.expansion import Expansion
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


def warnings(expansion: Expansion) -> list[Fault]:
    return [warning for topic in _TOPICS for warning in topic.warnings(expansion)]
