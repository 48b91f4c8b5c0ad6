"""Distribution of several items over several legs."""

import math

import numpy as np

from benchmarks.shapes.kinds import GOODS, capacities, located, road
from greenloop.generators.draws import Draws
from greenloop.generators.retail import Retail, Size
from greenloop.generators.rows import numbered
from greenloop.network.document import Row

TWO_LEVELS = [
    {"from": "plant", "to": "depot", "mode": "trunk"},
    {"from": "depot", "to": "customer", "mode": "local"},
]
TRUNK_AND_LOCAL = [{"id": "trunk", "cost_per_distance": 0.008}, {"id": "local", "cost_per_distance": 0.03}]
PLANTS = 6
"""In `many_items`."""
SEASONS = (0.8, 1.3, 0.9)
"""The factors on demand in the periods of `lost_sales`."""


def fixed_charge(draws: Draws, nodes: int, arcs: int, items: int) -> Row:
    """Multicommodity network design. A link's fixed charge is the cost of one trip that holds everything."""
    hubs = [row | {"status": "open"} for row in located("hub", nodes, draws)]
    names, demand = numbered("item", items), draws.wholes((5, 25), items)
    ends = [_two_of(draws, nodes) for _ in names]
    vehicle = {"vehicle_capacity": sum(demand), "whole_trips": True}
    return {
        "items": [{"id": item} for item in names],
        "modes": [road(0.01)[0] | vehicle | {"trip_cost_per_distance": 0.6}],
        "sites": hubs,
        "supplies": [{"site": hubs[a]["id"], "item": item} for item, (a, _) in zip(names, ends, strict=True)],
        "demands": [
            {"site": hubs[b]["id"], "item": item, "quantity": quantity}
            for item, (_, b), quantity in zip(names, ends, demand, strict=True)
        ],
        "lanes": [
            {"from": hubs[a]["id"], "to": hubs[b]["id"], "trip_cost": draws.whole((50, 250))}
            for a, b in _connected_arcs(draws, nodes, arcs)
        ],
    }


def _two_of(draws: Draws, count: int) -> tuple[int, int]:
    first = draws.whole((0, count - 1))
    return first, (first + draws.whole((1, count - 1))) % count


def _connected_arcs(draws: Draws, nodes: int, count: int) -> list[tuple[int, int]]:
    """A ring, by which every node reaches every other, and then random arcs."""
    arcs = {(node, (node + 1) % nodes) for node in range(nodes)}
    while len(arcs) < count:
        arcs.add(_two_of(draws, nodes))
    return sorted(arcs)


def many_items(draws: Draws, items: int, depots: int, customers: int) -> Row:
    """A wide range, of which few items sell much. Each has two plants, and all share the depots' capacity."""
    names, sizes = numbered("item", items), draws.reals((0.2, 2), items)
    plants = [row | {"status": "open"} for row in located("plant", min(PLANTS, items), draws)]
    ends = located("customer", customers, draws)
    demand = np.array([draws.wholes((1, 2 + 400 / rank), customers) for rank in range(1, items + 1)])
    return {
        "items": [{"id": item, "size": size} for item, size in zip(names, sizes, strict=True)],
        "modes": TRUNK_AND_LOCAL,
        "sites": [*plants, *_depots(draws, depots, float(demand.sum(axis=1) @ sizes)), *ends],
        "supplies": [
            {
                "site": plants[(index + step) % len(plants)]["id"],
                "item": item,
                "unit_cost": draws.real((4, 8)),
                "capacity": math.ceil(demand[index].sum() * draws.real((0.6, 0.9))),
            }
            for index, item in enumerate(names)
            for step in (0, draws.whole((1, len(plants) - 1)))
        ],
        "demands": [
            {"site": row["id"], "item": item, "quantity": quantity}
            for item, quantities in zip(names, demand.tolist(), strict=True)
            for row, quantity in zip(ends, quantities, strict=True)
        ],
        "lanes": TWO_LEVELS,
    }


def _depots(draws: Draws, count: int, load: float) -> list[Row]:
    """Candidates that together hold 2.5 times the load of a period."""
    return [
        row | {"capacity": size, "fixed_cost": round(size * draws.real((1, 2)) + 3 * load / count)}
        for row, size in zip(
            located("depot", count, draws), capacities(draws, count, 2.5 * load), strict=True
        )
    ]


def lost_sales(draws: Draws, plants: int, depots: int, customers: int) -> Row:
    """The most profit where prices differ by market, and any sale may be lost. Selling nothing is a plan."""
    ends = located("customer", customers, draws)
    prices = {"basic": (16, 28), "premium": (22, 40)}
    demands = [
        {"site": row["id"], "item": item, "shortage": "lost", "price": draws.real(span)}
        | {"quantity": [round(factor * draws.real((10, 90))) for factor in SEASONS]}
        for row in ends
        for item, span in prices.items()
    ]
    load = sum(sum(row["quantity"]) for row in demands) / len(SEASONS)
    makers = [
        row | {"capacity": size, "fixed_cost": round(size * draws.real((2, 4)))}
        for row, size in zip(
            located("plant", plants, draws), capacities(draws, plants, 1.5 * load), strict=True
        )
    ]
    middle = [row | {"min_throughput": row["capacity"] // 3} for row in _depots(draws, depots, load)]
    return {
        "periods": len(SEASONS),
        "items": [{"id": item, "group": GOODS} for item in prices],
        "modes": TRUNK_AND_LOCAL,
        "sites": [*makers, *middle, *ends],
        "supplies": [
            {"site": row["id"], "item": item, "unit_cost": draws.real((0.4 * low, 0.6 * low))}
            for row in makers
            for item, (low, _) in prices.items()
        ],
        "demands": demands,
        "lanes": TWO_LEVELS,
    }


def retail(draws: Draws, *counts: int) -> Row:
    """The `retail` family of `greenloop generate`."""
    return Retail(Size(*counts), draws).instance()
