"""A town with two sources, small enough to work out by hand. In a flood the cheap one is out."""

from copy import deepcopy

NETWORK = {
    "items": [{"id": "a"}],
    "sites": [
        {"id": "cheap", "group": "source", "fixed_cost": 10},
        {"id": "dear", "group": "source", "fixed_cost": 30},
        {"id": "town"},
    ],
    "supplies": [
        {"site": "cheap", "item": "a", "unit_cost": 1, "unit_emissions": 3},
        {"site": "dear", "item": "a", "unit_cost": 6, "unit_emissions": 1},
    ],
    "demands": [{"site": "town", "item": "a", "quantity": 10, "shortage": "lost", "shortage_cost": 25}],
    "lanes": [{"from": "source", "to": "town"}],
}
"""Usually and in a flood, `cheap` costs 20 and 260, `dear` 90 and 90, and both together 50 and 100."""

WAYS = {
    "epsilon": {"method": "epsilon"},
    "extensive": {"options": {"scenarios": "extensive"}},
    "decomposed": {"options": {"scenarios": "decomposed"}},
}


def at(site, field, value):
    return {"table": "sites", "where": {"id": site}, "field": field, "set": value}


def network(**tables):
    return deepcopy(NETWORK | tables)


def stochastic(*changes, **more):
    """An `uncertainty` with a scenario for each list of changes, named s1, s2, …"""
    scenarios = [{"name": f"s{k}", "changes": each} for k, each in enumerate(changes, start=1)]
    return {"method": "stochastic", "scenarios": scenarios, **more}


def flood(*objectives, chance=0.1, **settings):
    scenarios = [
        {"name": "usual", "probability": 1 - chance},
        {"name": "flood", "probability": chance, "changes": [at("cheap", "capacity", 0)]},
    ]
    uncertainty = {"method": "stochastic", "risk_level": 0.8, "scenarios": scenarios}
    body = {"instance": network(), "objectives": list(objectives or ["cost"]), "uncertainty": uncertainty}
    return body | {"gap": 0} | settings
