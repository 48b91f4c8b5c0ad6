"""The plan of a stochastic job, and its check: of every scenario, and then of the values over them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.network.faults import shown
from greenloop.network.scenarios.scenario_set import Scenario, ScenarioSet
from greenloop.plan.checker import check
from greenloop.plan.plan import Flows, Plan
from greenloop.plan.rules.tolerance import RELATIVE_ON_CLAIMS
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import number


@dataclass(frozen=True, kw_only=True)
class StochasticPlan(Plan):
    """One design, with expected values and values at risk. All quantities are in the scenarios' plans."""

    scenarios: ScenarioSet
    by_scenario: Sequence[Plan]

    @classmethod
    def of(
        cls, scenarios: ScenarioSet, by_scenario: Sequence[Plan], values: dict[str, float]
    ) -> "StochasticPlan":
        is_open, keys = by_scenario[0].open, np.arange(0)
        flows, none = Flows(keys, keys, np.zeros(0)), np.zeros((0, is_open.shape[1]))
        return cls(
            is_open, flows, none, none, none, none, none, values, scenarios=scenarios, by_scenario=by_scenario
        )

    def each(self) -> Iterator[tuple[Scenario, Plan]]:
        return zip(self.scenarios.members, self.by_scenario, strict=True)


def tail_weights(losses: Floats, probabilities: Floats, risk_level: float) -> Floats:
    """Each scenario's share of the worst 1 − `risk_level` of the probability."""
    worst_first, weights = np.argsort(-losses), np.zeros(len(losses))
    covered = np.minimum(probabilities[worst_first].cumsum(), 1 - risk_level)
    weights[worst_first] = np.diff(covered, prepend=0)
    return weights / weights.sum()


def check_scenarios(scenarios: ScenarioSet, plan: StochasticPlan) -> list[Violation]:
    """Every rule that a plan violates in any scenario, and each false value. Empty if it passes."""
    if len(plan.by_scenario) != len(scenarios):
        return [Violation(Rule.SHAPE, f"the plan has {len(plan.by_scenario)} of {len(scenarios)} scenarios")]
    found = []
    for scenario, own in zip(scenarios.members, plan.by_scenario, strict=True):
        violations = check(scenario.network, own)
        if not np.array_equal(own.open, plan.open):
            violations.append(Violation(Rule.DESIGN, "other sites are open than in the plan's design"))
        found += [
            Violation(v.rule, f"in the scenario {shown(scenario.name)}: {v.detail}") for v in violations
        ]
    return found or list(_false_claims(scenarios, plan))


def _false_claims(scenarios: ScenarioSet, plan: StochasticPlan) -> Iterator[Violation]:
    for name in (*scenarios.members[0].network.objectives, *scenarios.at_risk):
        values = np.array([own.values[scenarios.at_risk.get(name, name)] for own in plan.by_scenario])
        weights = scenarios.probabilities
        if name in scenarios.at_risk:
            weights = tail_weights(values, weights, scenarios.risk_level)
        true, claimed = float(weights @ values), plan.values.get(name, np.nan)
        if not abs(claimed - true) <= RELATIVE_ON_CLAIMS * max(1.0, weights @ np.abs(values)):
            yield Violation(
                Rule.CLAIMED_VALUE, f"{name} is {number(true)}, but the plan claims {number(claimed)}"
            )
