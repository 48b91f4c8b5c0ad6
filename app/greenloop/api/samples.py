"""The sample request bodies of the OpenAPI spec, which /docs offers to try."""

NETWORK = {
    "name": "two suppliers",
    "items": [{"id": "steel"}],
    "sites": [
        {"id": "coal", "group": "mill", "fixed_cost": 100},
        {"id": "electric", "group": "mill", "fixed_cost": 150},
        {"id": "town"},
    ],
    "supplies": [
        {"site": "coal", "item": "steel", "unit_cost": 20, "unit_emissions": 9},
        {"site": "electric", "item": "steel", "unit_cost": 30, "unit_emissions": 2},
    ],
    "demands": [{"site": "town", "item": "steel", "quantity": 100}],
    "lanes": [{"from": "mill", "to": "town"}],
}

JOB = {"instance": NETWORK, "points": 5}

STUDY = {
    "job": JOB,
    "scenarios": [
        {"name": "boom", "changes": [{"table": "demands", "field": "quantity", "scale": 1.2}]},
        {
            "name": "no coal",
            "changes": [{"table": "sites", "where": {"id": "coal"}, "field": "status", "set": "closed"}],
        },
    ],
}

CHECK = {
    "instance": NETWORK,
    "plan": {
        "openings": [{"site": "coal"}],
        "flows": [{"from": "coal", "to": "town", "item": "steel", "quantity": 90}],
    },
}
