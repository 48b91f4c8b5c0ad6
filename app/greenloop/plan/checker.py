"""Checks a plan against the rules of the format, without any of the code that made it."""

from greenloop.network.arrays import Network
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.plan import Plan
from greenloop.plan.rules import (
    balance,
    customers,
    design,
    form,
    limits,
    materials,
    objectives,
    sites,
    tours,
    transport,
)
from greenloop.plan.rules.violation import Rule, Violation

__all__ = ["RULES", "Rule", "Violation", "check"]

RULES = [rule.value for rule in Rule]

_FAMILIES = (sites, materials, transport, tours, customers, balance, limits, objectives, design)


def check(network: Network, plan: Plan) -> list[Violation]:
    """Return every rule of the network that a plan violates. An empty list means that it passes."""
    # Nothing can be computed from arrays that do not fit, or that hold no numbers.
    unreadable = list(form.shape_violations(network, plan)) or list(form.non_numbers(network, plan))
    if unreadable:
        return unreadable
    activity = Activity(network, plan)
    return [
        *form.negatives(network, plan),
        *form.repeats(network, plan),
        *(violation for family in _FAMILIES for violation in family.violations(activity)),
    ]
