"""Seeded scenarios for the random networks, which change amounts, prices, rules and the matrix."""

import random
from typing import Any

Row = dict[str, Any]


def random_scenarios(seed: int) -> Row:
    """A job's `uncertainty`, with two to four scenarios."""
    dice = random.Random(seed)
    weights = [dice.randint(1, 9) for _ in range(dice.randint(2, 4))]
    scenarios = [
        {"name": f"future{k}", "probability": weight / sum(weights), "changes": _changes(dice)}
        for k, weight in enumerate(weights)
    ]
    return {"method": "stochastic", "risk_level": dice.choice([0, 0.5, 0.7, 0.95]), "scenarios": scenarios}


def _changes(dice: random.Random) -> list[Row]:
    def at(site: str, field: str, value: float) -> Row:
        return {"table": "sites", "where": {"id": site}, "field": field, "set": value}

    def scaled(table: str, field: str, low: float, high: float) -> Row:
        return {"table": table, "field": field, "scale": round(dice.uniform(low, high), 2)}

    menu = [
        scaled("demands", "quantity", 0.4, 1.4),
        scaled("demands", "price", 0.3, 2),
        scaled("processes", "inputs.ore", 0.8, 1.3),
        at(dice.choice(["hub0", "hub1", "plant0"]), "capacity", 0),
        at(dice.choice(["hub", "plant", "vendor"]), "fixed_cost", dice.randint(0, 300)),
        at("hub1", "min_throughput", dice.randint(1, 10)),
        {"table": "demands", "where": {"site": "shop0"}, "field": "quantity", "set": 0},
        {"field": "carbon.price", "set": round(dice.uniform(0, 3), 2)},
    ]
    return dice.sample(menu, dice.randint(0, 3))
