"""Checks when a site is open, and what it does while open or closed."""

from collections.abc import Iterator

import numpy as np

from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.rules.decisions import Quantities, decisions, report_flows
from greenloop.plan.rules.tolerance import AT_CLOSED_SITE, exceeds
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels, places


def violations(activity: Activity) -> Iterator[Violation]:
    """A plan's violations of site status, timing and throughput, and any activity at a closed site."""
    yield from _status(activity)
    yield from _timing(activity)
    yield from _closed_sites(activity)
    yield from _throughput(activity)


def _status(activity: Activity) -> Iterator[Violation]:
    status, is_open = activity.network.sites.status, activity.plan.open
    broken = np.where(is_open, (status == "closed")[:, None], (status == "open")[:, None])
    for site, period in places(broken):
        state = "open" if is_open[site, period] else "closed"
        detail = f"is {state} in period {period + 1}, but its status is '{status[site]}'"
        yield Violation(Rule.STATUS, f"{Labels(activity.network).site(site)} {detail}")


def _timing(activity: Activity) -> Iterator[Violation]:
    sites = activity.network.sites
    once, phased = sites.timing == "once", sites.timing == "phased"
    never_opens = once | (phased & (sites.status == "existing"))
    never_closes = once | (phased & (sites.status == "candidate"))
    broken = (activity.opened & never_opens[:, None]) | (activity.closed & never_closes[:, None])
    broken[:, 0] = False  # Every timing leaves the first period's state free.
    for site, period in places(broken):
        change = "opens" if activity.opened[site, period] else "closes"
        detail = f"{change} in period {period + 1}, which its timing '{sites.timing[site]}' forbids"
        yield Violation(Rule.TIMING, f"{Labels(activity.network).site(site)} {detail}")


def _closed_sites(activity: Activity) -> Iterator[Violation]:
    network, plan, sent = activity.network, activity.plan, activity.shipments
    for decision in decisions(network, plan).values():
        broken = (decision.amount > AT_CLOSED_SITE) & ~plan.open[decision.site]
        yield from decision.report(Rule.CLOSED_SITE, broken, "but the site is closed")
    ends = {
        "but its origin is closed": plan.open[sent.origin, sent.departure],
        "but its destination is closed on arrival": plan.open[sent.destination, sent.arrival],
    }
    for reason, is_open in ends.items():
        broken = (sent.quantity > AT_CLOSED_SITE) & ~is_open
        yield from report_flows(network, plan, Rule.CLOSED_SITE, broken, reason)


def _throughput(activity: Activity) -> Iterator[Violation]:
    sites, names = activity.network.sites, Labels(activity.network)
    throughput = Quantities(activity.throughput, lambda site: f"the throughput of {names.site(site)}")
    too_much = exceeds(throughput.amount, sites.capacity)
    too_little = exceeds(sites.min_throughput, throughput.amount) & activity.plan.open
    yield from throughput.report(Rule.SITE_CAPACITY, too_much, "above its capacity of", sites.capacity)
    yield from throughput.report(
        Rule.MIN_THROUGHPUT, too_little, "below its minimum of", sites.min_throughput
    )
