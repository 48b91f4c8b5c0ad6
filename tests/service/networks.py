"""Small job bodies whose answers can be worked out by hand."""

import numpy as np


def two_mills(dirty="coal", **changes):
    """100 t from `dirty` cost 100 + 2000 and emit 900. From `electric` they cost 150 + 3000 and emit 200."""
    return {
        "name": "two mills",
        "units": {"currency": "EUR"},
        "items": [{"id": "steel"}],
        "sites": [
            {"id": dirty, "group": "mill", "fixed_cost": 100},
            {"id": "electric", "group": "mill", "fixed_cost": 150},
            {"id": "town"},
        ],
        "supplies": [
            {"site": dirty, "item": "steel", "unit_cost": 20, "unit_emissions": 9},
            {"site": "electric", "item": "steel", "unit_cost": 30, "unit_emissions": 2},
        ],
        "demands": [{"site": "town", "item": "steel", "quantity": 100}],
        "lanes": [{"from": "mill", "to": "town"}],
    } | changes


def quick_job(**settings):
    return {"instance": two_mills(), "points": 3} | settings


def is_front_of_two_mills(plans, tonnes=100):
    """Whether these are a quick job's three: coal alone, half from each mill, and electric alone."""
    found = sorted((plan["values"]["cost"], plan["values"]["emissions"]) for plan in plans)
    right = np.array([(100, 0), (250, 0), (150, 0)]) + tonnes * np.array([(20, 9), (25, 5.5), (30, 2)])
    return len(found) == len(right) and np.allclose(found, right, rtol=1e-5)


def long_job(**settings):
    """The mills can be mixed in any share, so this finds plans at once and goes on finding them."""
    return {"instance": two_mills(), "points": 100_000, "time_limit": 600} | settings


def loosely_proven_job():
    """Three plans, the same in each run. Only LPs bound the middle one, so its two gaps differ."""
    return quick_job(method="nsga2", options={"iterations": 2, "population": 8})


def infeasible_job():
    return {"instance": two_mills(lanes=[{"from": "mill", "to": "town", "capacity": 10}])}


def every_table_job(dirty="coal"):
    """Three periods in which the one plan has rows in every table."""
    network = two_mills(
        dirty,
        periods=3,
        items=[{"id": "steel"}, {"id": "scrap"}],
        modes=[{"id": "truck", "vehicle_capacity": 25, "trip_cost": 2}],
        stocks=[{"site": "town", "item": "steel", "holding_cost": 1, "final": 25}],
        returns=[{"site": "town", "item": "scrap", "quantity": 5}],
        processes=[{"id": "bury", "site": "town", "inputs": {"scrap": 1}, "unit_cost": 3}],
    )
    return {"instance": network, "objectives": ["cost"], "gap": 0}


def with_metrics(*names):
    """A job whose objectives are these metrics. Each is 1 for a tonne of coal, and 2 for the other mill's."""
    network = two_mills(metrics=[{"id": name} for name in names])
    for rate, supply in enumerate(network["supplies"], start=1):
        supply["metrics"] = dict.fromkeys(names, rate)
    return {"instance": network, "objectives": list(names), "points": 1}
