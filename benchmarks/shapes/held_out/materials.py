"""Networks whose processes put items together, or take them apart."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from benchmarks.shapes.kinds import located, road
from greenloop.generators.draws import Draws
from greenloop.generators.rows import lane, numbered, process
from greenloop.network.document import Row

MAKERS = 3
"""The plants that can make each part, and the vendors that sell each raw material."""
MARKETS = 8
YIELDS = {
    "appliance": {"metal": 0.55, "plastic": 0.25, "residue": 0.2},
    "screen": {"metal": 0.2, "plastic": 0.45, "residue": 0.35},
}
SCRAP_PRICES = {"metal": 60, "plastic": 15}


def deep_bills(draws: Draws, levels: int, width: int, plants: int) -> Row:
    """Assembly in many levels, spread over candidate plants, from raw materials with quantity discounts."""
    parts = [numbered(f"part{level}_", width) for level in range(levels + 1)]
    recipes = _recipes(draws, parts)
    markets = located("market", MARKETS, draws)
    demands = [
        {"site": row["id"], "item": item, "quantity": draws.whole((10, 50))}
        for row in markets
        for item in parts[-1]
    ]
    needs = _gross_requirements(demands, recipes)
    # A part weighs as much as the two that it is made of, and adds value by its weight.
    sizes = {item: 2.0 ** (level - levels) for level, items in enumerate(parts) for item in items}
    volume = sum(row["quantity"] for row in demands) * levels / plants
    works = [
        row | {"fixed_cost": round(volume * draws.real((3, 6)))} for row in located("plant", plants, draws)
    ]
    vendors = [row | {"status": "open"} for row in located("vendor", MAKERS, draws)]
    groups = dict.fromkeys(parts[0], "raw") | dict.fromkeys(parts[-1], "product")
    return {
        "items": [
            {"id": item, "group": groups.get(item, "part"), "size": size} for item, size in sizes.items()
        ],
        "modes": road(0.01),
        "sites": [*vendors, *works, *markets],
        "supplies": [
            _offer(draws, row["id"], item, needs[item], sizes[item]) for row in vendors for item in parts[0]
        ],
        "demands": demands,
        "processes": list(_assembly(draws, works, recipes, needs, sizes)),
        "lanes": [
            lane("vendor", "plant", "raw"),
            {"from": "plant", "to": "plant", "item": ["raw", "part", "product"]},
            lane("plant", "market", "product"),
        ],
    }


def _recipes(draws: Draws, parts: list[list[str]]) -> dict[str, list[str]]:
    """The two inputs of each part, from the lowest level up. Every part is an input of the level above."""
    width = len(parts[0])
    return {
        item: [below[index], below[(index + draws.whole((1, width - 1))) % width]]
        for below, items in pairwise(parts)
        for index, item in enumerate(items)
    }


def _gross_requirements(demands: list[Row], recipes: dict[str, list[str]]) -> Counter[str]:
    needs: Counter[str] = Counter()
    for row in demands:
        needs[row["item"]] += row["quantity"]
    for item, inputs in reversed(recipes.items()):
        needs.update(dict.fromkeys(inputs, needs[item]))
    return needs


def _offer(draws: Draws, vendor: str, item: str, need: int, size: float) -> Row:
    price = size * draws.real((16, 22))
    levels = [
        {"min_quantity": math.ceil(need * draws.real(shares)), "unit_cost": price * factor}
        for shares, factor in (((0.3, 0.45), 0.93), ((0.6, 0.8), 0.85))
    ]
    return {"site": vendor, "item": item, "unit_cost": price, "discounts": levels}


def _assembly(
    draws: Draws,
    plants: list[Row],
    recipes: dict[str, list[str]],
    needs: Counter[str],
    sizes: dict[str, float],
) -> Iterator[Row]:
    """The processes that make each part. Any two of its plants can make all that is needed."""
    for item, inputs in recipes.items():
        for plant in sorted(plants, key=lambda _: draws.real((0, 1), 9))[:MAKERS]:
            yield {
                "id": f"make_{item}",
                "site": plant["id"],
                "inputs": dict.fromkeys(inputs, 1),
                "outputs": {item: 1},
                "unit_cost": sizes[item] * draws.real((3, 6)),
                "capacity": math.ceil(needs[item] * draws.real((0.8, 1.6))),
            }


def reverse_only(draws: Draws, towns: int, sorters: int, recyclers: int) -> Row:
    """Waste is collected, sorted, and then recycled or dumped, under a recovery target. Nothing is delivered.

    Sending an equal share to every sorter and recycler is a plan.
    """
    origins = located("town", towns, draws)
    returns = [
        {"site": row["id"], "item": item, "quantity": draws.whole((5, 80))}
        for row in origins
        for item in YIELDS
    ]
    waste = sum(row["quantity"] for row in returns)
    scrap = sum(row["quantity"] * (1 - YIELDS[row["item"]]["residue"]) for row in returns)
    dumps = [row | {"status": "open"} for row in located("dump", 3, draws)]
    return {
        "items": [
            *({"id": item, "group": "waste"} for item in YIELDS),
            *({"id": item, "group": "scrap"} for item in SCRAP_PRICES),
            {"id": "residue"},
        ],
        "modes": road(0.05),
        "sites": [
            *origins,
            *_receivers(draws, "sorter", sorters, waste),
            *_receivers(draws, "recycler", recyclers, scrap),
            *dumps,
        ],
        "returns": returns,
        "processes": [
            *(
                process(f"sort_{item}", "sorter", item, outputs=parts, unit_cost=18)
                for item, parts in YIELDS.items()
            ),
            *(
                process(f"recycle_{item}", "recycler", item, unit_cost=25, price=price)
                for item, price in SCRAP_PRICES.items()
            ),
            *(process(f"dump_{item}", "dump", item, unit_cost=12) for item in ("plastic", "residue")),
        ],
        "lanes": [
            lane("town", "sorter", "waste", cost_per_distance=0.15),
            lane("sorter", "recycler", "scrap"),
            {"from": "sorter", "to": "dump", "item": ["plastic", "residue"]},
        ],
        "limits": [{"measure": "inflow", "site": "recycler", "scope": "period", "min": int(0.85 * scrap)}],
    }


def _receivers(draws: Draws, group: str, count: int, load: float) -> Iterator[Row]:
    """Candidates whose bounds on what they receive allow an equal share of the load."""
    share = load / count
    for row in located(group, count, draws):
        yield row | {
            "throughput_on": "in",
            "capacity": math.ceil(share * draws.real((2, 4))),
            "min_throughput": int(share * draws.real((0.7, 1))),
            "fixed_cost": round(share * draws.real((18, 30))),
        }
