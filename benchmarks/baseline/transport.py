"""Flows on lanes, the trips that carry them, and single sourcing."""

from collections import defaultdict
from itertools import product

import pyomo.environ as pyo

from benchmarks.baseline.links import Link, first_with
from benchmarks.baseline.readings import in_period
from benchmarks.baseline.statement import STRICT_MARGIN, Expression, Statement


def define_transport(milp: Statement) -> None:
    flows_between: dict[tuple[str, str], list[Expression]] = defaultdict(list)
    for link, period in product(milp.network.links, milp.network.periods):
        arrival = period + link.fields.get("lead_time", 0)
        if arrival in milp.network.periods or link.fields.get("past_horizon"):
            flows = {item: _flow(milp, link, item, period, arrival) for item in link.lanes}
            _carry(milp, link, period, sum(milp.network.size[item] * flow for item, flow in flows.items()))
            flows_between[link.origin, link.destination] += flows.values()
    _define_single_partner(milp, flows_between, "single_destination", end=0)
    _define_single_partner(milp, flows_between, "single_source", end=1)


def _flow(milp: Statement, link: Link, item: str, departure: int, arrival: int) -> Expression:
    flow = milp.variable()
    milp.book(link.lanes[item], departure, flow, "unit_cost", "unit_emissions", "metrics")
    _pass_gate(milp, "out", link.origin, item, departure, flow)
    if arrival in milp.network.periods:
        milp.book(link.lanes[item], arrival, flow, "price")
        _pass_gate(milp, "in", link.destination, item, arrival, flow)
    else:
        milp.uncapped[link.destination, milp.network.periods[-1]].append(flow)
    return flow


def _pass_gate(milp: Statement, way: str, site: str, item: str, period: int, flow: Expression) -> None:
    network = milp.network
    milp.balance[site, item, period].append(flow if way == "in" else -flow)
    milp.measured[f"{way}flow", site, period].append((item, flow))
    is_throughput = network.throughput_on(site) == way and network.size[item] > 0
    if not (is_throughput and "capacity" in network.sites[site].fields):
        milp.uncapped[site, period].append(flow)


def _carry(milp: Statement, link: Link, period: int, load: Expression) -> None:
    if (capacity := milp.capacity(link.fields, period)) is not None:
        milp.require(load <= capacity)
    amounts = dict.fromkeys(("cost_per_distance", "emissions_per_distance"), load * link.distance)
    if "vehicle_capacity" in link.fields:
        trips = _trips(milp, link, period, load)
        amounts["trip_cost"] = trips
        amounts["trip_cost_per_distance"] = amounts["trip_emissions_per_distance"] = trips * link.distance
        for toll in ("trip_cost", "trip_emissions"):
            milp.book(first_with(toll, link.legs), period, trips, toll)
    for name, amount in amounts.items():
        milp.book(first_with(name, link.carriage), period, amount, name)


def _trips(milp: Statement, link: Link, period: int, load: Expression) -> Expression:
    fields = link.fields
    payload = in_period(fields["vehicle_capacity"], period) * in_period(fields.get("load_factor", 1), period)
    if not fields.get("whole_trips"):
        return load / payload
    trips = milp.variable(pyo.NonNegativeIntegers)
    milp.require(trips >= load / payload)
    milp.require(trips <= load / payload + 1 - 2 * STRICT_MARGIN)
    return trips


def _define_single_partner(
    milp: Statement, flows_between: dict[tuple[str, str], list[Expression]], rule: str, end: int
) -> None:
    choices: dict[str, list[Expression]] = defaultdict(list)
    for pair, flows in flows_between.items():
        if milp.network.sites[pair[end]].fields.get(rule):
            chosen = milp.variable(pyo.Binary)
            milp.require(sum(flows) <= milp.big_m * chosen)
            choices[pair[end]].append(chosen)
    for partners in choices.values():
        milp.require(sum(partners) <= 1)
