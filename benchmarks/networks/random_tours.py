"""Seeded tiny location-routing problems, in plain numbers and as networks."""

import random
from dataclasses import dataclass, replace
from itertools import permutations

PICKED_UP = "used"


@dataclass(frozen=True)
class Case:
    periods: int
    size: dict
    """By item."""
    depots: dict
    """Id to its `fixed_cost`, `fixed_emissions` and `capacity`."""
    price: dict
    """By depot, for each unit that it buys."""
    amounts: dict
    """By stop and item, for each period: a demand, or what is to be picked up."""
    lanes: set
    """(depot, stop, item)"""
    legs: dict
    """(from, to) to its `distance`, and perhaps `trip_cost` and `trip_emissions`."""
    van: dict
    limits: dict
    """Perhaps `vehicles` and `max_length`."""


def random_case(seed):
    draw = random.Random(seed)
    periods = draw.choice([1, 1, 2])
    size = {"a": 1, "b": draw.choice([0, 2, 0.5]), PICKED_UP: draw.choice([1, 2])}
    depots = {f"d{k}": _depot(draw) for k in range(draw.choice([1, 2, 2, 3]))}
    stops = [f"s{k}" for k in range(3 if periods * len(depots) > 2 else 4)]
    return Case(
        periods=periods,
        size=size,
        depots=depots,
        price={depot: draw.randint(0, 2) for depot in depots},
        amounts={stop: _amounts(draw, size, periods) for stop in stops},
        lanes={
            (d, s, item) for d in depots for s in stops for item in size if d == "d0" or draw.random() < 0.85
        },
        legs=_legs(draw, [*depots, *stops]),
        van={
            "vehicle_capacity": draw.choice([8, 10, 14, 1000]),
            "trip_cost": draw.choice([0, 5, 20, 20, -15]),
            "trip_cost_per_distance": draw.choice([1, 1, 2, 0, -1]),
            "trip_emissions_per_distance": draw.choice([1, 2]),
        },
        limits={
            **({"vehicles": draw.randint(1, 3)} if draw.random() < 0.3 else {}),
            **({"max_length": draw.randint(15, 35)} if draw.random() < 0.4 else {}),
        },
    )


def symmetric(case):
    """The case without tolls, and with legs that are as long both ways."""
    return replace(
        case, legs={leg: {"distance": case.legs[min(leg, leg[::-1])]["distance"]} for leg in case.legs}
    )


def _depot(draw):
    capacity = draw.choice([8, 15, 1000, 1000])
    return {"fixed_cost": draw.randint(0, 30), "fixed_emissions": draw.randint(0, 20), "capacity": capacity}


def _amounts(draw, items, periods):
    busy = [draw.random() < 0.7 for _ in range(periods)]
    return {item: [draw.choice([0, 1, 2, 3, 4][: 5 - (item == "b")]) * on for on in busy] for item in items}


def _legs(draw, sites):
    """Lengths differ by direction, and obey no triangle inequality."""
    tolled = draw.choice([0, 0.3, 1])
    legs = {leg: {"distance": draw.randint(0, 14)} for leg in permutations(sites, 2)}
    for leg in legs.values():
        if draw.random() < tolled:
            leg |= {"trip_cost": draw.randint(-2, 12), "trip_emissions": draw.randint(0, 12)}
    return legs


def as_network(case):
    rows = [
        {"site": stop, "item": item, "quantity": quantity}
        for stop, amounts in case.amounts.items()
        for item, quantity in amounts.items()
    ]
    return {
        "periods": case.periods,
        "items": [{"id": item, "size": size} for item, size in case.size.items()],
        "modes": [{"id": "van", "tours": {"depots": "depot", **case.limits}, **case.van}],
        "sites": [
            *(
                {"id": d, "group": "depot", "throughput_on": "out", **fields}
                for d, fields in case.depots.items()
            ),
            *({"id": stop} for stop in case.amounts),
        ],
        "supplies": [{"site": d, "item": ["a", "b"], "unit_cost": price} for d, price in case.price.items()],
        "demands": [row for row in rows if row["item"] != PICKED_UP],
        "returns": [row for row in rows if row["item"] == PICKED_UP],
        "processes": [{"id": "dump", "site": "depot", "inputs": {PICKED_UP: 1}}],
        "lanes": [
            {"from": stop, "to": depot, "item": item}
            if item == PICKED_UP
            else {"from": depot, "to": stop, "item": item}
            for depot, stop, item in sorted(case.lanes)
        ],
        "distances": [{"from": a, "to": b, **fields} for (a, b), fields in case.legs.items()],
    }
