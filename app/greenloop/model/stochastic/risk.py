"""Expected values and conditional values at risk (CVaR), as linear terms over the scenarios' values.

CVaR is the least of level + Σ probability × max(0, loss − level) / (1 − α) over all levels, which is reached
at the value at risk. See Rockafellar and Uryasev, "Conditional value-at-risk for general loss distributions",
Journal of Banking and Finance 26 (2002).
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import ABSENT, Builder, Linear, assign
from greenloop.network.arrays import Floats
from greenloop.network.scenarios.scenario_set import ScenarioSet
from greenloop.plan.plan import Plan
from greenloop.plan.stochastic import StochasticPlan


def add_objectives(
    builder: Builder, scenarios: ScenarioSet, names: Sequence[str], losses: Mapping[str, csr_array]
) -> dict[str, Floats]:
    """The cost vectors of these objectives, with the columns and rows that those at risk need.

    `losses` has a matrix for each underlying objective, with its terms in each scenario as a row.
    """
    vectors = {}
    for name in names:
        loss = losses[scenarios.at_risk.get(name, name)]
        has_tail = name in scenarios.at_risk and scenarios.risk_level > 0
        vectors[name] = (
            _add_tail(builder, scenarios, name, loss) if has_tail else scenarios.probabilities @ loss
        )
    return {name: np.pad(vector, (0, builder.count - len(vector))) for name, vector in vectors.items()}


def _add_tail(builder: Builder, scenarios: ScenarioSet, name: str, loss: csr_array) -> Floats:
    def label(key: int) -> list[str]:
        return [name, scenarios.members[key].name]

    # The searches take every column to be non-negative, so the level is a difference of two.
    signs, may_gain = np.array([1.0, -1.0]), (loss.data < 0).any() or (builder.lower < 0).any()
    parts = np.array([[True], [may_gain]])
    level = builder.columns("value_at_risk", lambda key: [name, ("loss", "gain")[key]], parts)[:, 0]
    excess = builder.columns("tail_excess", label, np.ones((len(scenarios), 1), dtype=bool))
    above, below = (Linear.of(np.full(excess.shape, column)) for column in level)
    builder.constrain("tail", label, Linear.of(excess) + above - below - Linear.of_rows(loss), lower=0)

    def complete(x: Floats) -> None:
        values = loss @ x[: loss.shape[1]]
        at_risk = value_at_risk(values, scenarios)
        assign(x, level, np.maximum(signs * at_risk, 0))
        x[excess[:, 0]] = np.maximum(values - at_risk, 0)

    builder.completions.append(complete)
    vector = np.zeros(builder.count)
    vector[level[level != ABSENT]] = signs[level != ABSENT]
    vector[excess[:, 0]] = scenarios.probabilities / (1 - scenarios.risk_level)
    return vector


def value_at_risk(losses: Floats, scenarios: ScenarioSet) -> float:
    """The least loss that is exceeded with a probability of at most 1 − α."""
    order = np.argsort(losses)
    index = np.searchsorted(scenarios.probabilities[order].cumsum(), scenarios.risk_level)
    return float(losses[order[min(int(index), len(order) - 1)]])


def conditional_value_at_risk(losses: Floats, scenarios: ScenarioSet) -> float:
    level = value_at_risk(losses, scenarios)
    return level + float(scenarios.probabilities @ np.maximum(losses - level, 0)) / (1 - scenarios.risk_level)


def joint_plan(scenarios: ScenarioSet, plans: Sequence[Plan]) -> StochasticPlan:
    """The plan that is made of one for each scenario, with its expected values and values at risk."""
    each = {name: np.array([plan.values[name] for plan in plans]) for name in plans[0].values}
    expected = {name: float(scenarios.probabilities @ values) for name, values in each.items()}
    at_risk = {name: conditional_value_at_risk(each[of], scenarios) for name, of in scenarios.at_risk.items()}
    return StochasticPlan.of(scenarios, plans, expected | at_risk)
