"""Splits a plan's cost, revenue and emissions by category, site and period."""

from pydantic import BaseModel, Field

from greenloop.network.arrays import Network
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.ledger import Ledger
from greenloop.plan.plan import Plan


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


class Breakdown(BaseModel):
    """A plan's cost, revenue and emissions by category, site and period."""

    cost: Split = Field(description="Money spent, discounted to period 1.")
    revenue: Split = Field(description="Money earned, discounted to period 1.")
    emissions: Split = Field(description="Emissions, in the network's unit.")
    cumulative_profit: list[float] = Field(
        description="Discounted profit up to the end of each period. The last is the plan's profit."
    )


def breakdown(network: Network, plan: Plan) -> Breakdown:
    """Compute a plan's cost, revenue and emissions by category, site and period."""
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
