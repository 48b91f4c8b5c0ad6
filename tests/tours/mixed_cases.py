"""The oracle's random networks, with a fleet beside their ordinary lanes."""

import random

from benchmarks.networks.random_networks import random_network


def with_a_fleet(seed):
    network, draw = random_network(seed), random.Random(seed)
    sites = [site["id"] for site in network["sites"]]
    depots = list(dict.fromkeys(row["site"] for row in network["supplies"] if row["site"] in sites))[:2]
    depots = depots or sites[:1]
    stops = draw.sample(others := [site for site in sites if site not in depots], min(4, len(others)))
    modes = network.get("modes") or [{"id": "default"}]
    fleet = {"id": "fleet", "tours": {"depots": depots}, "vehicle_capacity": draw.choice([10, 25, 200])}
    legs = [(a, b) for k, a in enumerate(depots + stops) for b in stops if b in (depots + stops)[k + 1 :]]
    return network | {
        "modes": [
            *modes,
            fleet | {"trip_cost": 3, "trip_cost_per_distance": 1, "trip_emissions_per_distance": 1},
        ],
        "lanes": [
            *({"mode": [mode["id"] for mode in modes]} | lane for lane in network["lanes"]),
            {"from": depots, "to": stops, "mode": "fleet"},
            {"from": stops, "to": depots, "mode": "fleet"},
        ],
        "distances": [
            *network.get("distances", []),
            *({"from": a, "to": b, "mode": "fleet", "distance": draw.randint(1, 9)} for a, b in legs),
        ],
    }
