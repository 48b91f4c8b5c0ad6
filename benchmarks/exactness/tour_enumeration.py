"""Tries every choice of depots, assignment, partition into tours and order. It uses nothing of Greenloop."""

from itertools import combinations, pairwise, permutations, product
from math import inf

from benchmarks.networks.random_tours import PICKED_UP


def front(case):
    """The efficient (cost, emissions), cheapest first, each with its tours as (period, depot, stops)."""
    found = {}
    for count in range(len(case.depots) + 1):
        for opened in combinations(case.depots, count):
            fixed = tuple(
                case.periods * sum(case.depots[depot][field] for depot in opened)
                for field in ("fixed_cost", "fixed_emissions")
            )
            plans = {fixed: ()}
            for period in range(case.periods):
                plans = _combined(plans, _period_front(case, opened, period))
            found |= plans
    return _efficient(found)


def _efficient(plans):
    kept, least = {}, inf
    for point in sorted(plans):
        if point[1] < least:
            kept[point], least = plans[point], point[1]
    return kept


def _combined(some, others):
    pairs = product(some.items(), others.items())
    return _efficient({(a[0] + b[0], a[1] + b[1]): first + second for (a, first), (b, second) in pairs})


def _period_front(case, opened, period):
    found = {}
    for homes in product(*(_homes(case, opened, stop, period) for stop in case.amounts)):
        served = {d: [s for s, home in zip(case.amounts, homes, strict=True) if home == d] for d in opened}
        if any(_shipped(case, stops, period) > case.depots[d]["capacity"] for d, stops in served.items()):
            continue
        for parts in product(*map(_partitions, served.values())):
            groups = [(depot, group) for depot, part in zip(served, parts, strict=True) for group in part]
            if len(groups) <= case.limits.get("vehicles", inf):
                plans = {(0, 0): ()}
                for depot, group in groups:
                    plans = _combined(plans, _orders(case, period, depot, group))
                found |= plans
    return _efficient(found)


def _homes(case, opened, stop, period):
    """The depots that can serve a stop, and None if it needs no visit."""
    needed = {item for item, amounts in case.amounts[stop].items() if amounts[period]}
    lanes = {depot: {item for item in case.size if (depot, stop, item) in case.lanes} for depot in opened}
    return [depot for depot, items in lanes.items() if items and needed <= items] + ([] if needed else [None])


def _partitions(stops):
    if not stops:
        yield []
        return
    for rest in _partitions(stops[1:]):
        yield [[stops[0]], *rest]
        for k, group in enumerate(rest):
            yield [*rest[:k], [stops[0], *group], *rest[k + 1 :]]


def _shipped(case, stops, period):
    return sum(case.size[item] * case.amounts[stop][item][period] for stop in stops for item in "ab")


def _orders(case, period, depot, group):
    found, van = {}, case.van
    bought = case.price[depot] * sum(case.amounts[stop][item][period] for stop in group for item in "ab")
    for stops in permutations(group):
        legs = [case.legs[leg] for leg in pairwise([depot, *stops, depot])]
        length, toll, climb = (
            sum(leg.get(field, 0) for leg in legs) for field in ("distance", "trip_cost", "trip_emissions")
        )
        if length <= case.limits.get("max_length", inf) and _fits(case, stops, period):
            cost = bought + van["trip_cost"] + van["trip_cost_per_distance"] * length + toll
            found[cost, van["trip_emissions_per_distance"] * length + climb] = ((period, depot, stops),)
    return found


def _fits(case, stops, period):
    loads = [_shipped(case, stops, period)]
    for stop in stops:
        picked_up = case.size[PICKED_UP] * case.amounts[stop][PICKED_UP][period]
        loads.append(loads[-1] - _shipped(case, [stop], period) + picked_up)
    return max(loads) <= case.van["vehicle_capacity"]
