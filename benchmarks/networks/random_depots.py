"""Seeded plant, depot and customer networks of one item and one period, small enough to enumerate.

Every row names single ids, so that a reader needs no rule of selectors or overrides.
"""

from random import Random
from typing import Any

Row = dict[str, Any]

KINDS = (
    "uncapacitated",
    "capacitated",
    "lost_sales",
    "min_throughput",
    "single_source",
    "trucks",
    "continuous",
)
"""Only `continuous` trades cost against emissions within one design. The other fronts are finite."""
EXTREMES = ("tiny_demand", "spread_demands", "shared_cost", "prohibitive_lanes", "huge_capacity", "dear_site")
PRACTICALLY_INFINITE = 999_999_999


def random_depots(seed: int, kind: str, extremes: tuple[str, ...] = ()) -> Row:
    """Without `extremes`, demands are 1 to 99 and a depot costs some hundreds."""
    draw = Random(f"depots {seed}")
    is_assigned = kind in ("single_source", "trucks")
    volume = 10 ** draw.randint(3, 7) if {"tiny_demand", "spread_demands"} & set(extremes) else 1
    demands = _demands(draw, draw.randint(3, 4 if is_assigned else 6), volume, extremes)
    total = sum(row["quantity"] for row in demands)
    plants = [{"id": f"p{k}", "status": "open"} for k in range(1 if is_assigned else draw.choice([1, 1, 2]))]
    depots = [_depot(draw, k, kind, total) for k in range(draw.randint(2, 3) + (not is_assigned))]
    # All lanes can emit where the design settles every flow.
    has_emissions = kind in ("continuous", "trucks") or (is_assigned and draw.random() < 0.6)
    customers = [
        {"id": row["site"], "single_source": is_assigned and (has_emissions or draw.random() < 0.7)}
        for row in demands
    ]
    pairs = [(plant, depot) for plant in plants for depot in depots]
    for customer in customers:
        pairs += [(depot, customer) for depot in draw.sample(depots, len(depots) - (draw.random() < 0.4))]
    network = {
        "items": [{"id": "x"}],
        "metrics": [{"id": "risk"}],
        "sites": plants + depots + customers,
        "supplies": [
            {"site": p["id"], "item": "x", "unit_cost": draw.randint(0, 5) / volume} for p in plants
        ],
        "demands": demands,
        "lanes": [_lane(draw, start["id"], end["id"], volume, has_emissions) for start, end in pairs],
    }
    _add_features(draw, network, kind, volume, total)
    _add_extremes(draw, network, depots, extremes, volume)
    return network


def _share(draw: Random, total: float, low: float, high: float) -> float:
    """Seven digits, so that no sum of demands meets it by a rounding error."""
    return float(f"{total * draw.uniform(low, high):.7g}")


def _demands(draw: Random, count: int, volume: float, extremes: tuple[str, ...]) -> list[Row]:
    quantities: list[float] = [draw.randint(1, 99) * volume for _ in range(count)]
    if "spread_demands" in extremes:
        quantities[1:] = [max(0.001, each / 10 ** draw.randint(0, 9)) for each in quantities[1:]]
    if "tiny_demand" in extremes:
        for k in range(1, draw.randint(2, count - 1)):
            quantities[k] = draw.choice([0.001, 0.001, 0.02, 1])
    return [{"site": f"c{k}", "item": "x", "quantity": each} for k, each in enumerate(quantities)]


def _depot(draw: Random, index: int, kind: str, total: float) -> Row:
    cost = draw.randint(50, 600)
    row = {
        "id": f"d{index}",
        "fixed_cost": cost,
        "fixed_emissions": 700 - cost + draw.randint(-90, 90),
        "metrics": {"risk": draw.randint(1, 30)},
    }
    if kind == "capacitated" or (kind != "uncapacitated" and draw.random() < 0.5):
        row["capacity"] = _share(draw, total, 0.25, 1.1)
    if kind == "min_throughput" or (kind == "single_source" and draw.random() < 0.15):
        row["min_throughput"] = _share(draw, row.get("capacity", total), 0.1, 0.8)
    return row


def _lane(draw: Random, start: str, end: str, volume: float, has_emissions: bool) -> Row:
    row = {"from": start, "to": end, "unit_cost": draw.randint(0, 90) / (10 * volume)}
    return row | ({"unit_emissions": draw.randint(0, 90) / (10 * volume)} if has_emissions else {})


def _add_features(draw: Random, network: Row, kind: str, volume: float, total: float) -> None:
    if len(network["supplies"]) > 1:
        network["sites"][1] |= {"status": "candidate", "fixed_cost": draw.randint(10, 300)}
        if kind != "uncapacitated":
            network["supplies"][0]["capacity"] = _share(draw, total, 0.5, 1.3)
    if kind == "lost_sales":
        for row in network["demands"][draw.randint(0, 1) :]:
            row |= {"shortage": "lost", "shortage_cost": draw.randint(5, 40) / volume}
    if kind == "trucks":
        truck = {"vehicle_capacity": _share(draw, total, 0.02, 0.4), "whole_trips": True}
        for row in network["lanes"]:
            row |= truck | {"trip_cost": draw.randint(5, 60)}


def _add_extremes(
    draw: Random, network: Row, depots: list[Row], extremes: tuple[str, ...], volume: float
) -> None:
    if "shared_cost" in extremes:
        shared = 10 ** draw.randint(5, 8)
        if draw.random() < 0.5:
            network["sites"][0] |= {"fixed_cost": shared, "fixed_emissions": draw.choice([0, shared])}
        else:
            for row in network["supplies"]:
                row["unit_cost"] += shared / (100 * volume)
    if "prohibitive_lanes" in extremes:
        for row in draw.sample(network["lanes"], draw.randint(1, 3)):
            row["unit_cost"] = draw.choice([99_999, 9_999_999, PRACTICALLY_INFINITE]) / volume
    if "huge_capacity" in extremes:
        for row in depots + network["supplies"]:
            row.setdefault("capacity", PRACTICALLY_INFINITE)
    if "dear_site" in extremes:
        draw.choice(depots)["fixed_cost"] = draw.choice([9_999_999, PRACTICALLY_INFINITE])
