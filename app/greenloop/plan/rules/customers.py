"""Checks that demand is met, and returns are collected, as each row asks."""

from collections.abc import Iterator

from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.rules.decisions import Quantities
from greenloop.plan.rules.tolerance import exceeds
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels


def violations(activity: Activity) -> Iterator[Violation]:
    """A plan's violations of demand, minimum fill, backlog and the collection of returns."""
    yield from _demand(activity)
    yield from _backlog(activity)
    yield from _returns(activity)


def _demand(activity: Activity) -> Iterator[Violation]:
    demands = activity.network.demands
    delivery = Quantities(activity.plan.deliveries, Labels(activity.network).delivery)
    wanted, least = demands.quantity, demands.min_fill * demands.quantity
    unmet = exceeds(wanted, delivery.amount) & (demands.shortage == "forbidden")[:, None]
    surplus = exceeds(delivery.amount, wanted) & (demands.shortage != "backlog")[:, None]
    underfilled = exceeds(least, delivery.amount) & (least > 0)
    yield from delivery.report(Rule.UNMET_DEMAND, unmet, "below the demand of", wanted)
    yield from delivery.report(Rule.OVER_DELIVERY, surplus, "above the demand of", wanted)
    yield from delivery.report(Rule.MIN_FILL, underfilled, "but min_fill asks for", least)


def _backlog(activity: Activity) -> Iterator[Violation]:
    names, wanted = Labels(activity.network), activity.demanded
    backlog = (activity.network.demands.shortage == "backlog")[:, None]
    so_far = Quantities(activity.delivered, lambda key: f"the running total of {names.delivery(key)}")
    early = exceeds(so_far.amount, wanted) & backlog
    left = exceeds(wanted, so_far.amount) & backlog
    left[:, :-1] = False
    left &= not activity.network.demands.may_end_short
    yield from so_far.report(Rule.OVER_DELIVERY, early, "above the demand so far of", wanted)
    yield from so_far.report(Rule.FINAL_BACKLOG, left, "but must end at the whole demand of", wanted)


def _returns(activity: Activity) -> Iterator[Violation]:
    collection = Quantities(activity.plan.collected, Labels(activity.network).collection)
    arising = activity.arising
    left = exceeds(arising, collection.amount) & ~activity.network.returns.optional[:, None]
    invented = exceeds(collection.amount, arising)
    yield from collection.report(Rule.UNCOLLECTED, left, "but must be all that arises, which is", arising)
    yield from collection.report(Rule.OVER_COLLECTION, invented, "but what arises is only", arising)
