"""A feasible plan over two periods, to be broken in one way at a time.

The works buys 10 parts a period and makes 10 phones of size 2. They reach the town through the hub, and
2 used phones come back to be scrapped. The spare site is open and idle.
"""

from greenloop.plan.checker import check
from tests.plan.building import build

ROWS = {
    "items": {"part": {"id": "part"}, "phone": {"id": "phone", "size": 2}, "used": {"id": "used"}},
    "sites": {name: {"id": name} for name in ("works", "hub", "spare", "town")},
    "supplies": {"supply": {"site": "works", "item": "part", "unit_cost": 3, "unit_emissions": 1}},
    "processes": {
        "make": {"id": "make", "site": "works", "inputs": {"part": 1}, "outputs": {"phone": 1}},
        "scrap": {"id": "scrap", "site": "works", "inputs": {"used": 1}},
    },
    "stocks": {"stock": {"site": "works", "item": "part"}, "reserve": {"site": "spare", "item": "part"}},
    "demands": {"demand": {"site": "town", "item": "phone", "quantity": 10}},
    "returns": {"back": {"site": "town", "item": "used", "of": "phone", "rate": 0.2}},
    "lanes": {
        "trunk": {"from": "works", "to": "hub", "item": "phone"},
        "last_mile": {"from": "hub", "to": "town", "item": "phone"},
        "direct": {"from": "works", "to": "town", "item": "phone"},
        "siding": {"from": "works", "to": "spare", "item": "part"},
        "reverse": {"from": "town", "to": "works", "item": "used"},
    },
}


def chain(plan=(), sold=(10, 10), collected=None, top=(), **edits):
    """`edits` add fields to the named rows. `plan` replaces decisions of the plan that sells `sold`."""
    document = {
        table: [row | edits.pop(name, {}) for name, row in rows.items()] for table, rows in ROWS.items()
    }
    assert not edits, "unknown rows"
    collected = [0.2 * units for units in sold] if collected is None else collected
    decisions = {
        "supplies": {"works part": sold},
        "runs": {"works make": sold, "works scrap": collected},
        "flows": {"works hub phone": sold, "hub town phone": sold, "town works used": collected},
        "deliveries": {"town phone": sold},
        "collected": {"town used": collected},
    }
    for field, amounts in dict(plan).items():
        decisions[field] = decisions.get(field, {}) | amounts
    return build({"periods": 2, **document, **dict(top)}, **decisions)


def found(network, plan):
    return [str(violation) for violation in check(network, plan)]
