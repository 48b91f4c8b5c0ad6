"""What a kind of network is, and the rows that several kinds share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from greenloop.generators.draws import Draws
from greenloop.generators.rows import numbered
from greenloop.network.document import Row

SIDE = 1000
"""Of the square that holds the sites."""
GOODS = "goods"
"""The only item of a network, or the group of its items."""


@dataclass(frozen=True)
class Kind:
    """Networks of one structure. `build` takes the random draws, and then the counts of one size."""

    build: Callable[..., Row]
    tiny: tuple[int, ...]
    """For tests."""
    small: tuple[int, ...]
    large: tuple[int, ...]
    objective: str = "cost"


def sites(group: str, count: int) -> list[Row]:
    return [{"id": site, "group": group} for site in numbered(group, count)]


def located(group: str, count: int, draws: Draws) -> list[Row]:
    """The sites of a group, spread evenly at random over the square."""
    return [row | draws.point(SIDE) for row in sites(group, count)]


def road(cost_per_distance: float) -> list[Row]:
    """The modes of a network that has only one."""
    return [{"id": "road", "cost_per_distance": cost_per_distance}]


def capacities(draws: Draws, count: int, total: float) -> list[int]:
    """Unequal capacities that add up to at least `total`."""
    weights = draws.reals((1, 4), count)
    return [math.ceil(total * weight / sum(weights)) for weight in weights]


def facility_location(depots: list[Row], customers: list[Row], demand: Sequence[float]) -> Row:
    """A network in which every site of the group `depot` can supply one item to every `customer`."""
    return {
        "items": [{"id": GOODS}],
        "sites": [*depots, *customers],
        "supplies": [{"site": "depot", "item": GOODS}],
        "demands": [
            {"site": row["id"], "item": GOODS, "quantity": quantity}
            for row, quantity in zip(customers, demand, strict=True)
        ],
        "lanes": [{"from": "depot", "to": "customer"}],
    }
