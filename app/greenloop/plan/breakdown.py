"""Splits a plan's cost, revenue and emissions by category, site and period."""

import numpy as np
from pydantic import BaseModel, Field

from greenloop.network.arrays import Floats, Network
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.ledger import Ledger
from greenloop.plan.plan import Plan
from greenloop.plan.stochastic import StochasticPlan


class Split(BaseModel):
    """One objective, split by category, by site and by period."""

    by_category: dict[str, float] = Field(
        description="Category to amount, without those that are 0. Sums to the objective."
    )
    by_site: dict[str, float] = Field(
        description="Site id to amount, without those that are 0. What moves on a lane is booked to its "
        "origin. The categories `carbon` and `protection` belong to no site and are left out."
    )
    by_period: list[float] = Field(description="The amount of each period. Sums to the objective.")


class ScenarioValues(BaseModel):
    """A stochastic plan's values in one scenario."""

    scenario: str
    probability: float
    values: dict[str, float] = Field(description="Every objective but those at risk.")


class Breakdown(BaseModel):
    """A plan's cost, revenue and emissions by category, site and period."""

    cost: Split = Field(description="Money spent, discounted to period 1.")
    revenue: Split = Field(description="Money earned, discounted to period 1.")
    emissions: Split = Field(description="Emissions, in the network's unit.")
    cumulative_profit: list[float] = Field(
        description="Discounted profit up to the end of each period. The last is the plan's profit."
    )
    by_scenario: list[ScenarioValues] = Field(
        default=[],
        description="Only for a stochastic job: the values in each scenario. "
        "The other parts are then expected values.",
        exclude_if=lambda scenarios: not scenarios,
    )


def breakdown(network: Network, plan: Plan) -> Breakdown:
    """Compute a plan's cost, revenue and emissions by category, site and period."""
    if isinstance(plan, StochasticPlan):
        return _expected(plan)
    ledger = Ledger(Activity(network, plan))
    return Breakdown(
        cost=_split(network, ledger, "cost"),
        revenue=_split(network, ledger, "revenue"),
        emissions=_split(network, ledger, "emissions"),
        cumulative_profit=ledger.by_period("profit").cumsum().tolist(),
    )


def _split(network: Network, ledger: Ledger, objective: str) -> Split:
    by_site = zip(network.sites.ids, ledger.by_site(objective).tolist(), strict=True)
    return Split(
        by_category=ledger.by_category(objective),
        by_site={site: amount for site, amount in by_site if amount},
        by_period=ledger.by_period(objective).tolist(),
    )


def _expected(plan: StochasticPlan) -> Breakdown:
    parts, weights = [breakdown(each.network, own) for each, own in plan.each()], plan.scenarios.probabilities
    return Breakdown(
        cost=_mean([part.cost for part in parts], weights),
        revenue=_mean([part.revenue for part in parts], weights),
        emissions=_mean([part.emissions for part in parts], weights),
        cumulative_profit=(weights @ np.array([part.cumulative_profit for part in parts])).tolist(),
        by_scenario=[
            ScenarioValues(scenario=each.name, probability=each.probability, values=own.values)
            for each, own in plan.each()
        ],
    )


def _mean(splits: list[Split], weights: Floats) -> Split:
    def by_key(amounts: list[dict[str, float]]) -> dict[str, float]:
        keys = dict.fromkeys(key for each in amounts for key in each)
        return {
            key: mean for key in keys if (mean := float(weights @ [each.get(key, 0) for each in amounts]))
        }

    return Split(
        by_category=by_key([split.by_category for split in splits]),
        by_site=by_key([split.by_site for split in splits]),
        by_period=(weights @ np.array([split.by_period for split in splits])).tolist(),
    )
