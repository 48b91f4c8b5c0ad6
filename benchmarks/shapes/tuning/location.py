"""Facility location with one item and one period."""

import math

from benchmarks.shapes.kinds import GOODS, capacities, facility_location, located, road, sites
from greenloop.generators.draws import Draws
from greenloop.generators.rows import lane
from greenloop.network.document import Row


def random_costs(draws: Draws, depots: int, customers: int) -> Row:
    """Uncapacitated location in which each lane's cost is drawn alone, so that no site is near another."""
    origins = [
        row | {"fixed_cost": draws.whole((30 * customers, 60 * customers))} for row in sites("depot", depots)
    ]
    ends = sites("customer", customers)
    lanes = [lane(a["id"], b["id"], GOODS, unit_cost=draws.real((1, 100))) for a in origins for b in ends]
    return facility_location(origins, ends, draws.wholes((5, 35), customers)) | {"lanes": lanes}


def tight_capacities(draws: Draws, depots: int, customers: int) -> Row:
    """Capacitated location with 1.3 times the capacity needed, and economies of scale in the fixed costs."""
    demand = draws.wholes((5, 35), customers)
    origins = [
        row
        | {
            "capacity": size,
            "fixed_cost": round(draws.real((0, 90)) + draws.real((100, 110)) * math.sqrt(size)),
        }
        for row, size in zip(
            located("depot", depots, draws), capacities(draws, depots, 1.3 * sum(demand)), strict=True
        )
    ]
    return facility_location(origins, located("customer", customers, draws), demand) | {"modes": road(0.01)}


def p_median(draws: Draws, places: int, medians: int) -> Row:
    """The least weighted distance to a given number of depots. Each stands at a customer, and is free."""
    customers = located("customer", places, draws)
    depots = [place | row for place, row in zip(customers, sites("depot", places), strict=True)]
    return facility_location(depots, customers, draws.wholes((1, 100), places)) | {
        "modes": road(1),
        "limits": [{"measure": "open_sites", "site": "depot", "max": medians}],
    }
