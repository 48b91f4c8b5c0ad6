"""Checks lane capacities, arrivals within the horizon, and single sourcing."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Bools, Ints
from greenloop.network.faults import listed
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.evaluation.sums import sum_by_code
from greenloop.plan.rules.decisions import report_flows
from greenloop.plan.rules.tolerance import ABSOLUTE, exceeds
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels, number, stated


def violations(activity: Activity) -> Iterator[Violation]:
    """A plan's violations of lane capacity, the horizon, `single_source` and `single_destination`."""
    sites, sent = activity.network.sites, activity.shipments
    yield from _capacity(activity)
    yield from _horizon(activity)
    for detail in _many_partners(activity, sites.single_source, sent.destination, sent.origin):
        yield Violation(Rule.SINGLE_SOURCE, f"{detail}, but may receive from only one")
    for detail in _many_partners(activity, sites.single_destination, sent.origin, sent.destination):
        yield Violation(Rule.SINGLE_DESTINATION, f"{detail}, but may ship to only one")


def _capacity(activity: Activity) -> Iterator[Violation]:
    loads, names = activity.loads, Labels(activity.network)
    capacity = activity.network.links.capacity[loads.link, loads.period]
    for load in np.flatnonzero(exceeds(loads.size, capacity)):
        sent = stated(f"the size sent {names.link(loads.link[load])}", loads.period[load], loads.size[load])
        yield Violation(Rule.LANE_CAPACITY, f"{sent}, above its capacity of {number(capacity[load])}")


def _horizon(activity: Activity) -> Iterator[Violation]:
    network, sent = activity.network, activity.shipments
    late = ~sent.arrives & ~network.links.past_horizon[sent.link] & (sent.quantity > ABSOLUTE)
    reason = "but it would arrive after the last period"
    return report_flows(network, activity.plan, Rule.PAST_HORIZON, late, reason)


def _many_partners(activity: Activity, restricted: Bools, own_end: Ints, far_end: Ints) -> Iterator[str]:
    """Describes each restricted site that is at `own_end` of flows with more than one `far_end`."""
    ids, counted = activity.network.sites.ids, restricted[own_end]
    codes = own_end[counted] * len(ids) + far_end[counted]
    pairs, units = sum_by_code(codes, activity.shipments.quantity[counted])
    used = units > ABSOLUTE
    site, partner = np.divmod(pairs[used], len(ids))
    for broken in np.flatnonzero(np.bincount(site) > 1).tolist():
        own = zip(partner[site == broken], units[used][site == broken], strict=True)
        partners = [f"{ids[other]!r} ({number(amount)} units)" for other, amount in own]
        yield f"{Labels(activity.network).site(broken)} deals with {listed(partners)}"
