"""What a release is given. A record keeps its own copy, so a change here touches only later records."""

from tests.service.networks import two_mills


def brewery():
    """Two periods with tours, trips, stocks and returns, so that its plans have rows in every table.

    One id is not ASCII, and one looks like a formula.
    """
    return {
        "name": "a brewery",
        "periods": 2,
        "discount_rate": 0.05,
        "units": {"currency": "EUR", "emissions": "kg"},
        "items": [{"id": "crate"}, {"id": "empty", "size": 0.5}],
        "modes": [
            {"id": "truck", "vehicle_capacity": 40, "trip_cost": 20, "emissions_per_distance": 0.01},
            {"id": "van", "tours": {"depots": "yard"}, "vehicle_capacity": 30, "trip_cost_per_distance": 2},
        ],
        "sites": [
            {"id": "Köln", "group": "brewery", "lat": 50.94, "lon": 6.96, "fixed_cost": 100},
            {"id": "=Bonn", "group": "brewery", "lat": 50.73, "lon": 7.1, "fixed_cost": 170},
            {"id": "yard", "lat": 50.83, "lon": 6.9, "status": "open"},
            {"id": "inn", "group": "pub", "lat": 50.87, "lon": 6.87},
            {"id": "bar", "group": "pub", "lat": 50.8, "lon": 6.77},
        ],
        "supplies": [
            {"site": "Köln", "item": "crate", "unit_cost": [8, 11], "unit_emissions": 5},
            {"site": "=Bonn", "item": "crate", "unit_cost": [12, 15], "unit_emissions": 1},
        ],
        "demands": [{"site": "pub", "item": "crate", "quantity": [10, 14]}],
        "returns": [{"site": "bar", "item": "empty", "of": "crate", "rate": 0.5}],
        "processes": [{"id": "wash", "site": "yard", "inputs": {"empty": 1}, "unit_cost": 0.3}],
        "stocks": [{"site": "yard", "item": "crate", "holding_cost": 0.5, "capacity": 9}],
        "lanes": [
            {"from": "brewery", "to": "yard", "item": "crate", "mode": "truck"},
            {"from": "yard", "to": "pub", "item": "crate", "mode": "van"},
            {"from": "bar", "to": "yard", "item": "empty", "mode": "van"},
        ],
    }


def uncertain_mills():
    """Each end of its front is one plan, whose supply binds, so any correct solver gives one answer."""
    network = two_mills()
    network["supplies"][0] |= {"capacity": 80}
    network["demands"][0] |= {"quantity": {"low": 90, "likely": 100, "high": 130}}
    return network


MORE_DEMAND = {"name": "more demand", "changes": [{"table": "demands", "field": "quantity", "scale": 1.2}]}
CARBON_PRICES = {"name": "carbon price", "values": [1, 5], "targets": [{"field": "carbon.price"}]}

_POPULATION = {"population": 8, "iterations": 2, "patience": 5, "moves": 1.5, "rounded_ends": False}
_GENETIC = _POPULATION | {"crossover_rate": 0.5, "mutation_rate": 0.5}
_SWARM = _POPULATION | {"mutation_rate": 0.5, "archive": 20}
_ANNEALING = {"temperature": 0.8, "cooling": 0.1, "steps": 50, "start": "nsga2", "start_iterations": 5}
_GRASSHOPPERS = {"attraction": 0.5, "length_scale": 1.5, "c_max": 1, "c_min": 0.001, "cycle": 5}
OPTIONS = {
    "auto": {"tours": "heuristic"},
    "weighted": {"scale": "ideal"},
    "lp_metric": {"scale": "range", "p": "inf"},
    "nsga2": _GENETIC,
    "nsga3": _GENETIC,
    "spea2": _GENETIC | {"archive": 20},
    "mopso": _SWARM | {"inertia": 0.2, "cognitive": 0.5, "social": 1.5},
    "mosa": _POPULATION | _ANNEALING,
    "goa": _SWARM | _GRASSHOPPERS | {"scale": "ideal", "p": 1},
}
"""Every option of every method. The spec does not list them."""


def _adding(**rows):
    network = two_mills()
    return network | {table: network.get(table, []) + more for table, more in rows.items()}


_STEEL, _LANE = {"site": "coal", "item": "steel"}, {"from": "coal", "to": "town"}
_SCRAP = [{"id": "scrap"}]
_LEVELS = [{"min_quantity": 20, "unit_cost": 5}, {"min_quantity": 10, "unit_cost": 4}]
_VAN = {"id": "van", "vehicle_capacity": 30}
_NEAR = [{"from": mill, "to": "town", "distance": 5} for mill in ("coal", "electric")]

NETWORKS_BY_CODE = {
    "unknown_field": two_mills(period=2),
    "unknown_reference": _adding(lanes=[{"from": "cole", "to": "town"}]),
    "missing_field": _adding(items=[{"size": 2}]),
    "missing_quantity": _adding(returns=[_STEEL]),
    "missing_bound": _adding(limits=[{"measure": "inflow"}]),
    "wrong_type": two_mills(name=5),
    "out_of_range": two_mills(periods=0),
    "wrong_length": _adding(demands=[_STEEL | {"quantity": [1, 2]}]),
    "invalid_choice": two_mills(units={"distance": "league"}),
    "invalid_text": two_mills(name="\0"),
    "invalid_value": _adding(demands=[_STEEL | {"quantity": {"low": 3, "likely": 2, "high": 1}}]),
    "repeated_id": _adding(items=[{"id": "steel"}]),
    "group_is_id": _adding(sites=[{"id": "port", "group": "town"}]),
    "reserved_name": _adding(metrics=[{"id": "cost"}]),
    "repeated_row": _adding(supplies=[_STEEL]),
    "tied_override": _adding(
        lanes=[_LANE | {"to": ["town"], "unit_cost": 1}, _LANE | {"from": ["coal"], "unit_cost": 2}]
    ),
    "fields_clash": _adding(returns=[_STEEL | {"quantity": 1, "of": "steel", "rate": 0.5}]),
    "half_position": _adding(sites=[{"id": "port", "lat": 50}]),
    "two_positions": _adding(sites=[{"id": "port", "lat": 50, "lon": 7, "x": 0, "y": 0}]),
    "discount_order": _adding(supplies=[_STEEL | {"site": "town", "unit_cost": 9, "discounts": _LEVELS}]),
    "no_distance": _adding(lanes=[_LANE | {"cost_per_distance": 1}]),
    "no_vehicle": _adding(lanes=[_LANE | {"trip_cost": 1}]),
    "tour_lane_ends": _adding(modes=[_VAN | {"tours": {"depots": ["mill", "town"]}}], distances=_NEAR),
    "stop_unservable": _adding(modes=[_VAN | {"tours": {"depots": "mill"}}], distances=_NEAR),
    "demand_unreached": _adding(
        sites=[{"id": "port"}], demands=[{"site": "port", "item": "steel", "quantity": 1}]
    ),
    "returns_never_arise": _adding(returns=[_STEEL | {"of": "steel", "rate": 0.5}]),
    "site_without_lanes": _adding(sites=[{"id": "port"}]),
    "item_not_consumed": _adding(items=_SCRAP, supplies=[_STEEL | {"item": "scrap"}]),
    "row_widens_lanes": two_mills(
        modes=[{"id": "road"}, {"id": "rail"}], lanes=[{"from": "mill", "to": "town", "mode": "road"}, _LANE]
    ),
    "lane_without_cost": _adding(lanes=[_LANE | {"unit_cost": 1}]),
    "binds_all_items": _adding(items=_SCRAP, lanes=[_LANE | {"item": "steel", "capacity": 500}]),
    "price_on_cycle": _adding(lanes=[{"from": "town", "to": "coal", "price": 1}]),
    "price_beside_uncertain_demand": uncertain_mills() | {"lanes": [_LANE | {"from": "mill", "price": 1}]},
    "disposal_not_counted": _adding(
        sites=[{"id": "tip", "capacity": 5}],
        processes=[{"id": "bury", "site": "tip", "inputs": {"steel": 1}}],
        lanes=[_LANE | {"to": "tip"}, _LANE | {"from": "tip"}],
    ),
    "stock_forces_open": _adding(stocks=[_STEEL | {"initial": 5}]),
}
"""A network that gets each error or warning."""

BYTES_BY_CODE = {
    "invalid_json": "{",
    "invalid_encoding": '{"name": "K\xf6ln"}',
    "repeated_field": '{"name": "a", "name": "b"}',
    "not_finite": '{"items": [{"id": "a", "size": NaN}], "sites": [{"id": "b"}]}',
}
"""Bodies that no JSON library would write, with a character for each byte."""

_JOB = {"instance": two_mills()}
_STRAY_FLOW = {"openings": [], "flows": [{"from": "town", "to": "coal", "item": "steel", "quantity": 1}]}
_IDLE_CHANGE = {"name": "idle", "changes": [{"table": "sites", "field": "capacity", "scale": 2}]}
_SHUT = _adding(sites=[{"id": "port", "status": "closed"}])

POSTS_BY_CODE = {
    "too_large": ("/v1/studies", {"job": _JOB, "methods": ["nsga2", "mosa", "goa"], "seeds": 100}),
    "nothing_to_change": ("/v1/studies", {"job": _JOB, "scenarios": [_IDLE_CHANGE]}),
    "invalid_url": ("/v1/jobs", _JOB | {"callback_url": "no address"}),
    "design_forbidden": ("/v1/jobs", {"instance": _SHUT, "design": {"sites": ["port"]}}),
    "not_in_network": ("/v1/checks", _JOB | {"plan": _STRAY_FLOW}),
}
"""A route and a body that it refuses with each code."""
