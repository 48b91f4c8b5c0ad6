"""Checks the rows of `limits` that bound a sum of quantities or of open sites."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Floats, Ints, Limit
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.evaluation.sums import sum_by_period
from greenloop.plan.rules.movements import Movements, arrivals, at, departures
from greenloop.plan.rules.tolerance import exceeds
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels, number, places

_SUMMED_AXES = {"site": (), "period": (0,), "horizon": (0, 1)}


def violations(activity: Activity) -> Iterator[Violation]:
    """A plan's violations of the limits whose measure is not an objective."""
    limits = [limit for limit in activity.network.limits if limit.measure not in activity.network.objectives]
    if limits:
        movements = _movements(activity)
        for limit in limits:
            yield from _breaches(activity, limit, *_measured(activity, limit, movements))


def by_site(activity: Activity, limit: Limit) -> Floats:
    """What a limit on quantities or open sites counts, as an array of (selected sites, periods)."""
    return _measured(activity, limit, _movements(activity))[0]


def _movements(activity: Activity) -> dict[str, Movements]:
    network, plan = activity.network, activity.plan
    return {
        "inflow": arrivals(activity.shipments),
        "outflow": departures(activity.shipments),
        "supply": at(network.supplies, plan.supplies),
        "stock": at(network.stocks, plan.stocks),
    }


def _measured(activity: Activity, limit: Limit, movements: dict[str, Movements]) -> tuple[Floats, Floats]:
    """A limit's measure and the sum of its absolute terms, as arrays of (selected sites, periods)."""
    site, period, terms = _terms(activity, limit, movements)
    row = np.cumsum(limit.sites)[site] - 1
    shape = (int(limit.sites.sum()), activity.network.periods)
    return sum_by_period(row, period, terms, shape), sum_by_period(row, period, np.abs(terms), shape)


def _terms(activity: Activity, limit: Limit, movements: dict[str, Movements]) -> tuple[Ints, Ints, Floats]:
    """The site, period and weighted amount of all that the limit counts."""
    if limit.measure == "open_sites":
        site, period = np.nonzero(activity.plan.open & limit.sites[:, None])
        return site, period, np.ones(len(site))
    if limit.measure == "runs":
        host = activity.network.processes.site
        key, period = np.nonzero(activity.plan.runs * (limit.processes & limit.sites[host])[:, None])
        return host[key], period, activity.plan.runs[key, period]
    moved = movements[limit.measure]
    counted = np.flatnonzero(limit.sites[moved.site])
    period = moved.period[counted]
    return moved.site[counted], period, moved.units[counted] * limit.weights[moved.item[counted], period]


def _breaches(activity: Activity, limit: Limit, amount: Floats, magnitude: Floats) -> Iterator[Violation]:
    axes = _SUMMED_AXES[limit.scope]
    amount, magnitude = amount.sum(axes, keepdims=True), magnitude.sum(axes, keepdims=True)
    least, most = limit.min[: amount.shape[1]], limit.max[: amount.shape[1]]
    holds = activity.plan.open[limit.sites] if limit.scope == "site" else np.True_
    for broken, side, bound in (
        (exceeds(amount, most, magnitude), "above its max", most),
        (exceeds(least, amount, magnitude), "below its min", least),
    ):
        for row, period in places(broken & holds):
            found = f"{limit.measure} {_where(activity, limit, row, period)} is {number(amount[row, period])}"
            yield Violation(Rule.LIMIT, f"limit {limit.name!r}: {found}, {side} of {number(bound[period])}")


def _where(activity: Activity, limit: Limit, row: int, period: int) -> str:
    if limit.scope == "horizon":
        return "over the horizon"
    if limit.scope == "period":
        return f"in period {period + 1}"
    return f"at {Labels(activity.network).site(np.flatnonzero(limit.sites)[row])} in period {period + 1}"
