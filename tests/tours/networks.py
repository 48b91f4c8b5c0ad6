"""Tiny networks with tours, for tests to vary."""

DELIVER = {"from": "depot", "to": "shop", "item": "a"}
PICK_UP = {"from": "shop", "to": "depot", "item": "used"}
DEPOT = {"id": "depot", "x": 0, "y": 0}
SHOPS = [
    {"id": "p", "group": "shop", "x": 3, "y": 0},
    {"id": "q", "group": "shop", "x": 3, "y": 4},
    {"id": "r", "group": "shop", "x": 0, "y": 4},
]
DEMAND = {"site": "shop", "item": "a", "quantity": 4}


def van(tours=None, **fields):
    rates = {"vehicle_capacity": 12, "trip_cost": 100, "trip_cost_per_distance": 1}
    return {"id": "van", "tours": {"depots": "depot", **(tours or {})}, **rates, **fields}


def rectangle(*modes, **changes):
    """A depot and three shops that want 4 each, at the corners of 3 × 4. The way round is 14."""
    return {
        "items": [{"id": "a"}],
        "modes": list(modes) or [van()],
        "sites": [DEPOT, *SHOPS],
        "supplies": [{"site": "depot", "item": "a"}],
        "demands": [DEMAND],
        "lanes": [DELIVER],
        **changes,
    }


def with_pick_up(site, quantity, *modes, **changes):
    returning = {
        "items": [{"id": "a"}, {"id": "used"}],
        "returns": [{"site": site, "item": "used", "quantity": quantity}],
        "processes": [{"id": "dump", "site": "depot", "inputs": {"used": 1}}],
        "lanes": [DELIVER, PICK_UP],
    }
    return rectangle(*modes, **(returning | changes))
