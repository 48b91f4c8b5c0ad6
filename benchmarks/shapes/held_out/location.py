"""Facility location with one item and one period."""

import math

from benchmarks.shapes.kinds import GOODS, SIDE, capacities, facility_location, located, road, sites
from greenloop.generators.draws import Draws
from greenloop.generators.geography import Continent
from greenloop.network.document import Row

COVERS = 10
"""About how many depots are within reach of a customer in `covering`."""


def geometric_costs(draws: Draws, depots: int, customers: int) -> Row:
    """Uncapacitated location on a map, with clustered places and log-normal demand."""
    continent = Continent(draws)

    def on_map(group: str, count: int) -> list[Row]:
        places = zip(sites(group, count), continent.places(count).tolist(), strict=True)
        return [row | {"lat": lat, "lon": lon} for row, (lat, lon) in places]

    demand = [math.ceil(math.exp(draws.normal(3, 0.8))) for _ in range(customers)]
    origins = [row | {"fixed_cost": draws.whole((6000, 9000))} for row in on_map("depot", depots)]
    return facility_location(origins, on_map("customer", customers), demand) | {"modes": road(0.1)}


def loose_capacities(draws: Draws, plants: int, depots: int, customers: int) -> Row:
    """Two levels of capacitated location, each with five times the capacity needed."""
    demand = draws.wholes((10, 50), customers)

    def level(group: str, count: int, factor: float) -> list[Row]:
        sized = zip(located(group, count, draws), capacities(draws, count, 5 * sum(demand)), strict=True)
        return [
            row | {"capacity": size, "fixed_cost": round(factor * draws.real((0.8, 1.2)) * size**0.7)}
            for row, size in sized
        ]

    origins = [*level("plant", plants, 40), *level("depot", depots, 25)]
    return facility_location(origins, located("customer", customers, draws), demand) | {
        "modes": road(0.02),
        "supplies": [{"site": "plant", "item": GOODS}],
        "lanes": [
            {"from": "plant", "to": "depot", "cost_per_distance": 0.01},
            {"from": "depot", "to": "customer"},
        ],
    }


def covering(draws: Draws, depots: int, customers: int) -> Row:
    """Set covering: the cheapest depots that have every customer within a radius. Transport is free."""
    radius = SIDE * math.sqrt(COVERS / (math.pi * depots))
    origins = [row | {"fixed_cost": draws.whole((80, 120))} for row in located("depot", depots, draws)]
    # Customers are placed around the depots in turn, so that each has a depot and each depot a customer.
    ends = [
        row
        | {axis: origins[index % depots][axis] + draws.whole((-0.7 * radius, 0.7 * radius)) for axis in "xy"}
        for index, row in enumerate(sites("customer", customers))
    ]
    return facility_location(origins, ends, [1] * customers) | {
        "modes": [{"id": "road", "max_distance": radius}]
    }


def single_sourcing(draws: Draws, depots: int, customers: int) -> Row:
    """Capacitated location with one depot for each customer, and little room to spare."""
    demand = draws.wholes((10, 90), customers)
    # Each depot has room for the customers that are dealt to it in turn, wherever they lie.
    sizes = [math.ceil(sum(demand[index::depots]) * draws.real((1.1, 1.6))) for index in range(depots)]
    origins = [
        row | {"capacity": size, "fixed_cost": round(size * draws.real((3, 5)))}
        for row, size in zip(located("depot", depots, draws), sizes, strict=True)
    ]
    ends = [row | {"single_source": True} for row in located("customer", customers, draws)]
    return facility_location(origins, ends, demand) | {"modes": road(0.02)}
