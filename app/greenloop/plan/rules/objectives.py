"""Checks that the objectives are what a plan claims, and lie within their limits and the carbon cap."""

import math
from collections.abc import Iterator

from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.ledger import Ledger, Total
from greenloop.plan.rules.tolerance import ABSOLUTE, RELATIVE_ON_CLAIMS, RELATIVE_ON_OBJECTIVES
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import number


def violations(activity: Activity) -> Iterator[Violation]:
    """A plan's violations of limits on objectives and of the carbon cap, and its false values."""
    network, totals = activity.network, Ledger(activity).totals()
    for limit in network.limits:
        if limit.measure in totals:
            for breach in _breaches(totals[limit.measure], limit.min.max(), limit.max.min()):
                yield Violation(Rule.OBJECTIVE_LIMIT, f"limit {limit.name!r}: {limit.measure} is {breach}")
    for breach in _breaches(totals["emissions"], -math.inf, network.carbon.cap):
        yield Violation(Rule.CARBON_CAP, f"the carbon cap: emissions are {breach}")
    for detail in _false_claims(activity.plan.values, totals):
        yield Violation(Rule.CLAIMED_VALUE, detail)


def _breaches(total: Total, least: float, most: float) -> Iterator[str]:
    """Describe how an objective breaks its bounds, which must hold both nominally and in the worst case."""
    low, high = sorted((total.nominal, total.value))
    slack = ABSOLUTE + RELATIVE_ON_OBJECTIVES * total.magnitude
    if high > most + slack:
        yield f"{number(high)}, above its max of {number(most)}"
    if low < least - slack:
        yield f"{number(low)}, below its min of {number(least)}"


def _false_claims(claims: dict[str, float], totals: dict[str, Total]) -> Iterator[str]:
    for name in sorted(claims.keys() - totals.keys()):
        yield f"the plan claims a value for {name!r}, which is no objective of the network"
    for name, total in totals.items():
        slack = RELATIVE_ON_CLAIMS * max(1.0, total.magnitude)
        if name not in claims:
            yield f"{name} is {number(total.value)}, but the plan claims no value for it"
        elif not abs(claims[name] - total.value) <= slack:  # Written so that NaN fails.
            yield f"{name} is {number(total.value)}, but the plan claims {number(claims[name])}"
