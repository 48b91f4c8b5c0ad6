"""The quantities that a plan states by key and period, and the comparison that most rules make on them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from greenloop.network.arrays import Bools, Floats, Ints, Network
from greenloop.plan.plan import Plan
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels, number, places, stated


@dataclass(frozen=True)
class Quantities:
    """An array of (keys, periods) to check, with a function that names a key in messages."""

    amount: Floats
    name: Callable[[int], str]

    def report(
        self, rule: Rule, broken: Bools, reason: str, bound: Floats | None = None
    ) -> Iterator[Violation]:
        """A violation for each entry in the mask `broken`. The entry's `bound` ends the `reason`."""
        for key, period in places(broken):
            ending = reason if bound is None else f"{reason} {number(bound[key, period])}"
            yield Violation(rule, f"{stated(self.name(key), period, self.amount[key, period])}, {ending}")


@dataclass(frozen=True)
class Decision(Quantities):
    """One of a plan's arrays of quantities, with the site of each key."""

    site: Ints


def decisions(network: Network, plan: Plan) -> dict[str, Decision]:
    """A plan's supplies, runs, stocks, deliveries and collections, by the name of the plan's field."""
    names = Labels(network)
    return {
        "supplies": Decision(plan.supplies, names.supply, network.supplies.site),
        "runs": Decision(plan.runs, names.process, network.processes.site),
        "stocks": Decision(plan.stocks, names.stock, network.stocks.site),
        "deliveries": Decision(plan.deliveries, names.delivery, network.demands.site),
        "collected": Decision(plan.collected, names.collection, network.returns.site),
    }


def report_flows(network: Network, plan: Plan, rule: Rule, broken: Bools, reason: str) -> Iterator[Violation]:
    """A violation for each of a plan's flows in the mask `broken`."""
    flows, names = plan.flows, Labels(network)
    for flow in broken.nonzero()[0]:
        subject = names.flow(flows.lane[flow])
        yield Violation(rule, f"{stated(subject, flows.period[flow], flows.quantity[flow])}, {reason}")
