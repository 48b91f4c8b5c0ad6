"""Random modes, lanes and distances. Overrides get strictly more specific, so that none of them tie."""

from itertools import combinations
from typing import Any

from benchmarks.networks.dice import Dice

Row = dict[str, Any]

MODES = ("road", "rail")
MAIN_ROUTES = (
    ("vendor", "plant", "ore"),
    ("plant", "hub", "goods"),
    ("hub", "shop", "goods"),
    ("shop", "hub", "used"),
    ("hub", "dump", ["used", "slag"]),
    ("plant", "dump", "slag"),
)
SIDE_ROUTES = (
    ("hub", "hub", "goods"),
    ("hub", "plant", ["used", "a"]),
    ("plant", "shop", None),
    ("shop", "dump", "used"),
    ("vendor", "dump", "ore"),
    ("shop", "shop", "a"),
)


def modes(dice: Dice) -> list[Row]:
    road = {"id": "road", "group": "land", "cost_per_distance": dice.estimate(0.01, 0.1)}
    road |= dice.some(0.7, emissions_per_distance=dice.estimate(0.05, 0.2), circuity=dice.number(1, 1.4))
    rail = {"id": "rail", "group": "land", "vehicle_capacity": dice.by_period(15, 60)}
    rail |= {"trip_cost": dice.charge(40, negative=0.12)}
    rail |= dice.some(
        0.4,
        whole_trips=True,
        load_factor=dice.by_period(0.5, 1),
        trip_cost_per_distance=dice.estimate(0, 0.5),
        trip_emissions_per_distance=dice.estimate(0, 1),
        capacity=dice.estimate(10, 60),
    )
    return [road, rail | dice.some(0.2, lead_time=1, past_horizon=True, max_distance=dice.number(15, 35))]


def lanes(dice: Dice, members: dict[str, list[str]]) -> list[Row]:
    routes = [*MAIN_ROUTES, *(route for route in SIDE_ROUTES if dice.chance(0.3))]
    rows = []
    for origin, destination, item in routes:
        broad = {"from": origin, "to": destination} | ({"item": item} if item else {})
        mode = dice.choice([{"mode": "road"}, {"mode": "road"}, {"mode": "land"}, {}])
        delay = {"lead_time": 1, "past_horizon": dice.chance(0.7)}
        rows.append(broad | mode | _lane_fields(dice) | dice.together(0.05, **delay))
        from_one = broad | {"from": dice.choice(members[origin]), "mode": dice.choice(MODES)}
        rows += dice.rows(0.3, from_one | _lane_fields(dice) | _link_fields(dice))
        to_one = from_one | {"to": dice.choice(members[destination])}
        if to_one["from"] != to_one["to"]:
            to_one |= {"item": dice.choice("ab")} if item == "goods" else {}
            to_one |= _lane_fields(dice) | _link_fields(dice) | dice.some(0.25, allowed=False)
            rows += dice.rows(0.3, to_one)
    return dice.sample(rows, len(rows))


def distances(dice: Dice, sites: list[str]) -> list[Row]:
    rows = []
    for one, other in dice.sample(list(combinations(sites, 2)), dice.choice([0, 4, 12])):
        ends = [{"from": one, "to": other}, {"from": other, "to": one}]
        for leg in dice.rows(0.45, *ends, *(end | {"mode": "rail"} for end in ends)):
            tolls = dice.some(0.4, trip_cost=dice.charge(15), trip_emissions=dice.estimate(0, 8))
            is_toll_only = bool(tolls) and dice.chance(0.3)
            rows.append(leg | tolls | ({} if is_toll_only else {"distance": dice.number(1, 40)}))
    return rows


def _lane_fields(dice: Dice) -> Row:
    charges = {"unit_cost": dice.charge(3, 0.03), "unit_emissions": dice.charge(2, 0.03)}
    return dice.some(0.4, **charges, metrics=dice.metrics(0.4)) | dice.some(0.1, price=dice.estimate(0, 4))


def _link_fields(dice: Dice) -> Row:
    vehicle = {"vehicle_capacity": dice.by_period(10, 40), "trip_cost": dice.charge(25, negative=0.15)}
    vehicle |= dice.some(
        0.3,
        load_factor=dice.by_period(0.5, 1),
        trip_cost_per_distance=dice.estimate(0, 0.5),
        trip_emissions_per_distance=dice.estimate(0, 1),
    )
    return dice.together(0.2, **vehicle, whole_trips=dice.chance(0.6)) | dice.some(
        0.25,
        cost_per_distance=dice.estimate(0, 0.1),
        emissions_per_distance=dice.estimate(0, 0.2),
        capacity=dice.estimate(5, 50),
        lead_time=dice.choice([0, 1, 1, 2]),
        past_horizon=dice.chance(0.7),
        max_distance=dice.number(15, 40),
    )
