"""A generated network with scenarios of demand and outages."""

import random
from typing import Any

from greenloop.generators import generate

Row = dict[str, Any]

REGIONS = 4
OUTAGE_CHANCE = 0.4


def job(customers: int, scenarios: int, seed: int = 1) -> Row:
    """A `continental` network. Demand moves in each band of longitude, and a plant or a depot may be out."""
    body, dice = generate("continental", str(customers), seed), random.Random(seed)
    sites = body["instance"]["sites"]
    from_west = [s["id"] for s in sorted(sites, key=lambda s: s["lon"]) if s["group"] == "customer"]
    regions = [from_west[k * customers // REGIONS : (k + 1) * customers // REGIONS] for k in range(REGIONS)]
    fragile = [site["id"] for site in sites if site["group"] in ("plant", "dc")]
    listed = [
        {"name": f"future {k + 1}", "changes": _changes(dice, regions, fragile)} for k in range(scenarios)
    ]
    return body | {"objectives": ["cost"], "uncertainty": {"method": "stochastic", "scenarios": listed}}


def _changes(dice: random.Random, regions: list[list[str]], fragile: list[str]) -> list[Row]:
    market = dice.uniform(0.85, 1.15)
    scales = [round(market * dice.uniform(0.8, 1.2), 3) for _ in regions]
    changes = [
        {"table": "demands", "where": {"site": region}, "field": "quantity", "scale": scale}
        for region, scale in zip(regions, scales, strict=True)
    ]
    outage = {"table": "sites", "where": {"id": dice.choice(fragile)}, "field": "capacity", "set": 0}
    return [*changes, outage] if dice.random() < OUTAGE_CHANCE else changes
