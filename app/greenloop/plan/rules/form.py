"""Checks that a plan's arrays fit the network and hold valid quantities."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenloop.network.arrays import Bools, Floats, Network, Tour
from greenloop.plan.plan import Flows, Plan
from greenloop.plan.rules.decisions import decisions, report_flows
from greenloop.plan.rules.tolerance import ABSOLUTE
from greenloop.plan.rules.violation import Rule, Violation

# Beyond this a product could overflow, and an infinite tolerance would pass anything.
_MAX_QUANTITY = 1e100

_KINDS = {"booleans": "b", "integers": "i", "numbers": "if"}


def shape_violations(network: Network, plan: Plan) -> Iterator[Violation]:
    """A violation for each array of the wrong shape or type, and each index out of range."""
    yield from _array_violations("open", plan.open, (len(network.sites.ids), network.periods), "booleans")
    for field, decision in decisions(network, plan).items():
        yield from _array_violations(field, decision.amount, (len(decision.site), network.periods), "numbers")
    yield from list(_flow_violations(plan.flows)) or _unknown_flows(network, plan.flows)
    yield from _tour_violations(network, plan.tours)


def non_numbers(network: Network, plan: Plan) -> Iterator[Violation]:
    """A violation for each quantity that is NaN, infinite or absurdly large."""
    return _each_quantity(
        network,
        plan,
        Rule.NOT_FINITE,
        lambda amount: ~(np.abs(amount) < _MAX_QUANTITY),
        "which is no quantity",
    )


def negatives(network: Network, plan: Plan) -> Iterator[Violation]:
    """A violation for each negative quantity."""
    return _each_quantity(network, plan, Rule.NEGATIVE, lambda amount: amount < -ABSOLUTE, "below 0")


def repeats(network: Network, plan: Plan) -> Iterator[Violation]:
    """A violation for each flow that repeats an earlier one's lane and period."""
    codes = plan.flows.lane.astype(np.int64) * network.periods + plan.flows.period
    repeated = np.ones(len(codes), dtype=bool)
    repeated[np.unique(codes, return_index=True)[1]] = False
    return report_flows(network, plan, Rule.REPEATED_FLOW, repeated, "but an earlier entry states it too")


def _array_violations(
    field: str, array: NDArray[Any], shape: tuple[int, ...], kind: str
) -> Iterator[Violation]:
    if array.shape != shape or array.dtype.kind not in _KINDS[kind]:
        found = f"{array.dtype} of shape {array.shape}"
        yield Violation(Rule.SHAPE, f"{field} must hold {kind} of shape {shape}, not {found}")


def _flow_violations(flows: Flows) -> Iterator[Violation]:
    shape = (flows.lane.size,)
    yield from _array_violations("flows.lane", flows.lane, shape, "integers")
    yield from _array_violations("flows.period", flows.period, shape, "integers")
    yield from _array_violations("flows.quantity", flows.quantity, shape, "numbers")


def _unknown_flows(network: Network, flows: Flows) -> Iterator[Violation]:
    ranges = (("lane", flows.lane, len(network.lanes.link)), ("period", flows.period, network.periods))
    for field, index, count in ranges:
        for unknown in np.unique(index[(index < 0) | (index >= count)]):
            detail = f"flows.{field} holds the index {unknown}, but the network has {count} {field}s"
            yield Violation(Rule.SHAPE, detail)


def _tour_violations(network: Network, tours: tuple[Tour, ...]) -> Iterator[Violation]:
    for place, tour in enumerate(tours):
        ranges = (
            ("fleet", [tour.fleet], len(network.fleets)),
            ("period", [tour.period], network.periods),
            ("site", [tour.depot, *tour.stops], len(network.sites.ids)),
        )
        for noun, indices, count in ranges:
            for unknown in (k for k in indices if not (isinstance(k, int | np.integer) and 0 <= k < count)):
                detail = (
                    f"tour {place + 1} holds the {noun} index {unknown}, but the network has {count} {noun}s"
                )
                yield Violation(Rule.SHAPE, detail)


def _each_quantity(
    network: Network, plan: Plan, rule: Rule, is_broken: Callable[[Floats], Bools], reason: str
) -> Iterator[Violation]:
    for decision in decisions(network, plan).values():
        yield from decision.report(rule, is_broken(decision.amount), reason)
    yield from report_flows(network, plan, rule, is_broken(plan.flows.quantity), reason)
