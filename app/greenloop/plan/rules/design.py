"""Checks that a plan keeps the design that its job holds."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Floats, Held
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.evaluation.sums import sum_by_period
from greenloop.plan.rules.decisions import Quantities
from greenloop.plan.rules.tolerance import exceeds
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels, places


def violations(activity: Activity) -> Iterator[Violation]:
    """The sites, flows and tours in which a plan differs from the held design, if there is one."""
    if (held := activity.network.held) is None:
        return
    yield from _sites(activity, held)
    if held.flows is not None:
        yield from _flows(activity, held.flows)
    if held.tours is not None and Counter(held.tours) != Counter(activity.plan.tours):
        yield Violation(Rule.DESIGN, "the tours are not those of the design")


def _sites(activity: Activity, held: Held) -> Iterator[Violation]:
    for site, period in places(activity.plan.open != held.open):
        state = "closed" if held.open[site, period] else "open"
        detail = f"is {state} in period {period + 1}, but not in the design"
        yield Violation(Rule.DESIGN, f"{Labels(activity.network).site(site)} {detail}")


def _flows(activity: Activity, held: Floats) -> Iterator[Violation]:
    flows = activity.plan.flows
    sent = sum_by_period(flows.lane, flows.period, flows.quantity, held.shape)
    moved = np.logical_or(exceeds(sent, held), exceeds(held, sent))
    return Quantities(sent, Labels(activity.network).flow).report(Rule.DESIGN, moved, "but is held at", held)
