"""Networks that are planned over many periods."""

import math
from collections.abc import Iterator

from benchmarks.shapes.kinds import GOODS, SIDE, capacities, located
from greenloop.generators.draws import Draws, Range
from greenloop.generators.rows import numbered
from greenloop.network.document import Row

WEEKS = 52
FACTORIES = 2
EMISSIONS = {"old_plant": (9, 12), "new_plant": (2, 4)}
"""For each unit made."""
ROAD_EMISSIONS = 0.0005


def weekly(draws: Draws, items: int, depots: int, customers: int) -> Row:
    """A year in weeks, with peaks above the factories' capacity, slow and fast freight, stock and backlog.

    The factories can make more than a year's demand, so a backlog can always be cleared.
    """
    ends = located("customer", customers, draws)
    factories = [row | {"status": "open"} for row in located("factory", FACTORIES, draws)]
    by_item = {item: _weekly_demands(draws, item, ends) for item in numbered("item", items)}
    means = {item: sum(sum(row["quantity"]) for row in rows) / WEEKS for item, rows in by_item.items()}
    share = sum(means.values()) / depots
    middle = [
        row | {"fixed_cost": round(share * draws.real((2, 4)))} for row in located("depot", depots, draws)
    ]
    return {
        "periods": WEEKS,
        "items": [{"id": item, "group": GOODS} for item in by_item],
        "modes": [
            {"id": "barge", "cost_per_distance": 0.002, "lead_time": 2},
            {"id": "lorry", "cost_per_distance": 0.02},
        ],
        "sites": [*factories, *middle, *ends],
        "supplies": [
            {"site": row["id"], "item": item, "unit_cost": draws.real((8, 12)), "capacity": size}
            for item, mean in means.items()
            for row, size in zip(factories, capacities(draws, FACTORIES, 1.2 * mean), strict=True)
        ],
        "demands": [row for rows in by_item.values() for row in rows],
        "stocks": [{"site": "depot", "item": GOODS, "holding_cost": 0.1}],
        "lanes": [{"from": "factory", "to": "depot"}, {"from": "depot", "to": "customer", "mode": "lorry"}],
    }


def _weekly_demands(draws: Draws, item: str, customers: list[Row]) -> list[Row]:
    peak = draws.whole((15, 48))
    season = [1 + 1.2 * math.exp(-(((week - peak) / 5) ** 2)) for week in range(WEEKS)]
    return [
        {"site": row["id"], "item": item, "shortage": "backlog", "shortage_cost": 3}
        | {"quantity": [round(usual * factor * draws.real((0.7, 1.3))) for factor in season]}
        for row, usual in zip(customers, draws.wholes((5, 40), len(customers)), strict=True)
    ]


def phased_redesign(draws: Draws, plants: int, depots: int, customers: int, years: int) -> Row:
    """Old sites may close and new ones open, each once, as demand shifts east and a carbon cap binds.

    There are `plants` and `depots` of each age. Any plan that uses only new plants is within the cap.
    """
    ends = located("customer", customers, draws)
    demands = [{"site": row["id"], "item": GOODS, "quantity": _trend(draws, row, years)} for row in ends]
    totals = [sum(row["quantity"][year] for row in demands) for year in range(years)]
    makers = list(_old_and_new(draws, "plant", plants, 1.3 * max(totals), (4, 7)))
    longest_way = 2 * math.hypot(SIDE, SIDE)
    return {
        "periods": years,
        "discount_rate": 0.08,
        "carbon": {
            "cap": math.ceil(1.2 * sum(totals) * (EMISSIONS["new_plant"][1] + ROAD_EMISSIONS * longest_way))
        },
        "items": [{"id": GOODS}],
        "modes": [{"id": "road", "cost_per_distance": 0.02, "emissions_per_distance": ROAD_EMISSIONS}],
        "sites": [*makers, *_old_and_new(draws, "depot", depots, 1.3 * max(totals), (1.5, 2.5)), *ends],
        "supplies": [
            {
                "site": site,
                "item": GOODS,
                "unit_cost": draws.real((10, 14)),
                "unit_emissions": draws.real(span),
            }
            for age, span in EMISSIONS.items()
            for site in numbered(age, plants)
        ],
        "demands": demands,
        "lanes": [
            {"from": "plant", "to": "depot", "cost_per_distance": 0.008},
            {"from": "depot", "to": "customer"},
        ],
    }


def _trend(draws: Draws, customer: Row, years: int) -> list[int]:
    """Yearly demand, which falls in the west and grows in the east."""
    start, growth = draws.whole((20, 100)), 0.92 + 0.22 * customer["x"] / SIDE
    return [math.ceil(start * growth**year) for year in range(years)]


def _old_and_new(draws: Draws, group: str, count: int, capacity: float, rent: Range) -> Iterator[Row]:
    """`count` existing sites and as many candidates. Either set has the whole capacity."""
    ages = (("old", "existing", "closing_cost", 1), ("new", "candidate", "opening_cost", 3))
    for age, status, change, years_of_rent in ages:
        rows = located(f"{age}_{group}", count, draws)
        for row, size in zip(rows, capacities(draws, count, capacity), strict=True):
            fixed_cost = round(size * draws.real(rent))
            costs = {"fixed_cost": fixed_cost, change: years_of_rent * fixed_cost}
            yield row | {"group": group, "status": status, "timing": "phased", "capacity": size} | costs
