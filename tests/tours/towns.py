"""Seeded networks of some twenty shops, in any units, and with legs that stand for no road."""

import random
from itertools import combinations

SHOPS = [f"s{k}" for k in range(20)]
PAIRS = list(combinations(SHOPS, 2))


def town(seed, *, quantity=1, money=1, length=1, yards=1, max_length=None, **van):
    """The first three keywords multiply all numbers of their kind. Several yards are candidates."""
    draw = random.Random(seed)

    def place():
        return {axis: draw.randint(0, 100) * length for axis in "xy"}

    shops = [{"id": shop, "group": "shop", **place()} for shop in SHOPS]
    demands = [{"site": shop, "item": "a", "quantity": draw.randint(5, 15) * quantity} for shop in SHOPS]
    candidate = {"fixed_cost": 100 * money, "capacity": 130 * quantity}
    depots = [{"id": f"y{k}", "group": "yard", **place(), **candidate} for k in range(yards)]
    if yards == 1:
        depots = [{"id": "y0", "group": "yard", "x": 50 * length, "y": 50 * length}]
    rates = {"vehicle_capacity": 60 * quantity, "trip_cost": 50 * money}
    rates["trip_cost_per_distance"] = 2 * money / length
    tours = {"depots": "yard"} | ({"max_length": max_length * length} if max_length else {})
    return {
        "items": [{"id": "a"}],
        "sites": [*depots, *shops],
        "modes": [{"id": "van", "tours": tours, **rates, **van}],
        "supplies": [{"site": "yard", "item": "a", "unit_cost": money / quantity}],
        "demands": demands,
        "lanes": [{"from": "yard", "to": "shop", "item": "a"}],
    }


def blocked(network, legs, field, amount):
    """Each leg, both ways, has this `distance` or `trip_cost`."""
    return network | {"distances": [{"from": a, "to": b, field: amount} for a, b in legs]}


def some_legs(seed, share):
    """Between shops, and from the first yard to every fifth shop."""
    between = random.Random(seed).sample(PAIRS, int(share * len(PAIRS)))
    return [*between, *(("y0", shop) for shop in SHOPS[::5])]


def legs_into(island):
    return [(a, b) for a in island for b in ("y0", *SHOPS) if b not in island]
