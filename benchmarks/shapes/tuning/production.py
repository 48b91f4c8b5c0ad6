"""Production planning over many periods."""

import math

import numpy as np

from benchmarks.shapes.kinds import sites
from greenloop.generators.draws import Draws
from greenloop.generators.rows import lane, numbered
from greenloop.network.arrays import Ints
from greenloop.network.document import Row

UTILISATION = 0.85


def lot_sizing(draws: Draws, items: int, periods: int) -> Row:
    """Capacitated lot sizing. Each item has a line, whose fixed cost is its set-up. All share a capacity."""
    names, lines = numbered("item", items), sites("line", items)
    demand = np.array([_lumpy_demand(draws, periods) for _ in names])
    holding = draws.reals((1, 5), items)
    for line, cost, mean in zip(lines, holding, demand.mean(axis=1).tolist(), strict=True):
        # The set-up cost at which the economic order quantity lasts for 2 to 4 periods.
        line |= {"timing": "any", "fixed_cost": round(cost * mean * draws.real((2, 4)) ** 2 / 2)}
    return {
        "periods": periods,
        "items": [{"id": item} for item in names],
        "sites": [*lines, {"id": "store"}],
        "supplies": [{"site": line["id"], "item": item} for line, item in zip(lines, names, strict=True)],
        "demands": [
            {"site": "store", "item": item, "quantity": quantities}
            for item, quantities in zip(names, demand.tolist(), strict=True)
        ],
        "stocks": [
            {"site": "store", "item": item, "holding_cost": cost}
            for item, cost in zip(names, holding, strict=True)
        ],
        "lanes": [lane(line["id"], "store", item) for line, item in zip(lines, names, strict=True)],
        "limits": [{"measure": "supply", "scope": "period", "max": _capacity(demand.sum(axis=0))}],
    }


def _lumpy_demand(draws: Draws, periods: int) -> list[int]:
    """A quarter of the periods have no demand, but the last always has."""
    early = [draws.whole((20, 180)) if draws.real((0, 1)) > 0.25 else 0 for _ in range(periods - 1)]
    return [*early, draws.whole((20, 180))]


def _capacity(load: Ints) -> int:
    """A capacity for each period that keeps up with the cumulative load."""
    needed = (load.cumsum() / np.arange(1, len(load) + 1)).max()
    return math.ceil(max(needed, load.mean() / UTILISATION))
