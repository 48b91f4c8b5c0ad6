"""Tiny networks that tests vary."""

TWO_DEPOTS = {
    "items": [{"id": "phone"}, {"id": "used"}],
    "modes": [{"id": "truck", "cost_per_distance": 0.1, "emissions_per_distance": 0.02}],
    "sites": [
        {"id": "works", "x": 0, "y": 0},
        {"id": "north", "group": "depot", "x": 0, "y": 30, "fixed_cost": 500},
        {"id": "east", "group": "depot", "x": 40, "y": 0, "fixed_cost": 300},
        {"id": "town", "x": 40, "y": 30},
    ],
    "supplies": [{"site": "works", "item": "phone", "unit_cost": 20}],
    "demands": [{"site": "town", "item": "phone", "quantity": 100}],
    "returns": [{"site": "town", "item": "used", "of": "phone", "rate": 0.2}],
    "processes": [
        {"id": "refurbish", "site": "depot", "inputs": {"used": 1}, "outputs": {"phone": 0.5}, "unit_cost": 4}
    ],
    "lanes": [
        {"from": "works", "to": "depot", "item": "phone"},
        {"from": "depot", "to": "town", "item": "phone"},
        {"from": "town", "to": "depot", "item": "used"},
    ],
}


def one_lane(**changes):
    """Buy 10 at 2 in works, and ship them at 1 to town."""
    return {
        "items": [{"id": "a"}],
        "sites": [{"id": "works"}, {"id": "town"}],
        "supplies": [{"site": "works", "item": "a", "unit_cost": 2}],
        "demands": [{"site": "town", "item": "a", "quantity": 10}],
        "lanes": [{"from": "works", "to": "town", "unit_cost": 1}],
        **changes,
    }


def sources(*offers, single_source=False, **changes):
    """Town wants 10, from sites s0, s1, ... Each offer is a unit cost, then unit emissions, then metrics."""
    metrics = [f"m{k}" for k in range(len(offers[0]) - 2)]
    return {
        "items": [{"id": "a"}],
        "metrics": [{"id": name} for name in metrics],
        "sites": [
            *({"id": f"s{k}", "group": "source"} for k in range(len(offers))),
            {"id": "town", "single_source": single_source},
        ],
        "supplies": [
            {
                "site": f"s{k}",
                "item": "a",
                "unit_cost": cost,
                "unit_emissions": emissions,
                "metrics": dict(zip(metrics, more, strict=True)),
            }
            for k, (cost, emissions, *more) in enumerate(offers)
        ],
        "demands": [{"site": "town", "item": "a", "quantity": 10}],
        "lanes": [{"from": "source", "to": "town"}],
        **changes,
    }
