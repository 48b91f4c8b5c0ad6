"""Checks where tours go, what they carry, and the limits of each vehicle and fleet."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Ints
from greenloop.network.indexing import sums
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.evaluation.legs import journey_code
from greenloop.plan.rules.decisions import report_flows
from greenloop.plan.rules.tolerance import AT_CLOSED_SITE, exceeds
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels, number


def violations(activity: Activity) -> Iterator[Violation]:
    """A plan's violations of the rules on depots, stops, loads, tour lengths and numbers of vehicles."""
    if activity.network.fleets:
        for rule in (_depots, _stops, _repeats, _uncarried, _loads, _lengths, _vehicles):
            yield from rule(activity)


def _broken(activity: Activity, rule: Rule, place: int, reason: str) -> Violation:
    network, tour = activity.network, activity.plan.tours[place]
    mode, depot = network.modes[network.fleets[tour.fleet].mode], network.sites.ids[tour.depot]
    where = f"by {mode!r} from {depot!r} in period {tour.period + 1}"
    return Violation(rule, f"{_name(activity, place)}, {where}, {reason}")


def _name(activity: Activity, place: int) -> str:
    return f"tour {activity.plan.tours[place].number or place + 1}"


def _depots(activity: Activity) -> Iterator[Violation]:
    for place, tour in enumerate(activity.plan.tours):
        if tour.depot not in activity.network.fleets[tour.fleet].depots:
            yield _broken(activity, Rule.TOUR_DEPOT, place, "starts at a site that is no depot of its mode")
        if not activity.plan.open[tour.depot, tour.period]:
            yield _broken(activity, Rule.CLOSED_SITE, place, "starts at a closed site")
        if not tour.stops:
            yield _broken(activity, Rule.EMPTY_TOUR, place, "has no stop")


def _either_way(activity: Activity, period: Ints) -> Ints:
    """For each leg, the codes of the journeys from its depot to its end, and back."""
    network, legs = activity.network, activity.legs
    ends = np.stack([legs.depot, legs.destination])
    return journey_code(network, legs.fleet, period, ends, ends[::-1])


def _stops(activity: Activity) -> Iterator[Violation]:
    network, legs, links = activity.network, activity.legs, activity.network.links
    timeless = np.zeros(1, dtype=np.int64)
    lanes = journey_code(network, network.fleet_of_link, timeless, links.origin, links.destination)
    has_lane = np.isin(_either_way(activity, timeless), lanes).any(axis=0)
    rules = (
        (Rule.TOUR_STOP, has_lane, "has no lane of that mode with the depot"),
        (Rule.CLOSED_SITE, activity.plan.open[legs.destination, legs.period], "is closed"),
    )
    for rule, holds, reason in rules:
        for leg in np.flatnonzero(legs.ends_at_stop & ~holds):
            stop = Labels(network).site(legs.destination[leg])
            yield _broken(activity, rule, legs.tour[leg], f"visits {stop}, which {reason}")


def _repeats(activity: Activity) -> Iterator[Violation]:
    visited: dict[tuple[int, int, int], int] = {}
    for place, tour in enumerate(activity.plan.tours):
        for stop in tour.stops:
            visit = (tour.fleet, tour.period, stop)
            if visit in visited:
                earlier = _name(activity, visited[visit])
                reason = f"visits {Labels(activity.network).site(stop)}, as {earlier} already does"
                yield _broken(activity, Rule.REPEATED_VISIT, place, reason)
            visited.setdefault(visit, place)


def _uncarried(activity: Activity) -> Iterator[Violation]:
    network, sent = activity.network, activity.shipments
    fleet = network.fleet_of_link[sent.link]
    journeys = journey_code(network, fleet, sent.departure, sent.origin, sent.destination)
    carried = np.isin(journeys, _either_way(activity, activity.legs.period))
    broken = (fleet >= 0) & (sent.quantity > AT_CLOSED_SITE) & ~carried
    reason = "but no tour from that depot visits the stop then"
    return report_flows(network, activity.plan, Rule.UNCARRIED_FLOW, broken, reason)


def _loads(activity: Activity) -> Iterator[Violation]:
    legs, ids = activity.legs, activity.network.sites.ids
    capacity = np.array([fleet.capacity for fleet in activity.network.fleets])[legs.fleet, legs.period]
    for leg in np.flatnonzero(exceeds(legs.load, capacity)):
        reason = (
            f"carries {number(legs.load[leg])} from {ids[legs.origin[leg]]!r} to "
            f"{ids[legs.destination[leg]]!r}, above its capacity of {number(capacity[leg])}"
        )
        yield _broken(activity, Rule.VEHICLE_CAPACITY, legs.tour[leg], reason)


def _lengths(activity: Activity) -> Iterator[Violation]:
    legs, tours = activity.legs, activity.plan.tours
    length = sums(legs.tour, legs.distance, len(tours))
    most = np.array([activity.network.fleets[tour.fleet].max_length for tour in tours])
    for place in np.flatnonzero(exceeds(length, most)).tolist():
        reason = f"is {number(length[place])} long, above its max_length of {number(most[place])}"
        yield _broken(activity, Rule.TOUR_LENGTH, place, reason)


def _vehicles(activity: Activity) -> Iterator[Violation]:
    network = activity.network
    for (place, period), count in Counter((t.fleet, t.period) for t in activity.plan.tours).items():
        fleet = network.fleets[place]
        if count > fleet.vehicles[period]:
            detail = f"mode {network.modes[fleet.mode]!r} drives {count} tours in period {period + 1}"
            yield Violation(Rule.VEHICLES, f"{detail}, but its vehicles are {number(fleet.vehicles[period])}")
