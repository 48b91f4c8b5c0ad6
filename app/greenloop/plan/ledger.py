"""Computes a plan's objective values from the network alone, without the model."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats, Network
from greenloop.network.indexing import sums
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.evaluation.entries import Amounts, Entry, entries
from greenloop.plan.evaluation.protection import protection
from greenloop.plan.plan import Plan

MONEY = ("cost", "revenue")


@dataclass(frozen=True)
class Posting:
    """The terms that one rate adds to an objective, one for each amount. Money is discounted."""

    category: str
    amounts: Amounts
    terms: Floats


@dataclass(frozen=True)
class Total:
    """An objective's value over the whole horizon."""

    nominal: float
    value: float
    """The nominal value, made worse by the budget of uncertainty."""
    magnitude: float
    """The sum of the absolute terms, which rounding errors grow with."""


class Ledger:
    """Every term of every objective of a plan. Carbon and protection belong to periods, not sites or rows."""

    def __init__(self, activity: Activity) -> None:
        self._network = network = activity.network
        booked = list(entries(activity))
        self._postings: defaultdict[str, list[Posting]] = defaultdict(list)
        for entry in booked:
            self._post(entry)
        excess_emissions = self._posted_by_period("emissions") - network.carbon.allowance
        self._carbon_price = network.discount * network.carbon.price.value[0]
        self._carbon: Floats = self._carbon_price * excess_emissions
        self._protection = protection(network, booked, excess_emissions)

    def totals(self) -> dict[str, Total]:
        """The total of every objective of the network."""
        return {objective: self._total(objective) for objective in self._network.objectives}

    def by_period(self, objective: str) -> Floats:
        """An objective's amount in each period."""
        return self._nominal_by_period(objective) + self._protection.get(objective, 0.0)

    def by_category(self, objective: str) -> dict[str, float]:
        """An objective's amount in each category where it is not 0."""
        totals: defaultdict[str, float] = defaultdict(float)
        for posting in self._postings[objective]:
            totals[posting.category] += float(posting.terms.sum())
        if objective == "cost":
            totals["carbon"] = float(self._carbon.sum())
        totals["protection"] = self._protected(objective)
        return {category: value for category, value in totals.items() if value}

    def by_site(self, objective: str) -> Floats:
        """An objective's amount at each site, without carbon and protection."""
        totals = np.zeros(len(self._network.sites.ids))
        for posting in self._postings[objective]:
            totals += sums(posting.amounts.site, posting.terms, len(totals))
        return totals

    def by_row(self, objective: str, table: str, rows: int) -> Floats:
        """An objective's amount on each of the `rows` of one table of the plan."""
        totals = np.zeros(rows)
        for posting in self._postings[objective]:
            if posting.amounts.table == table:
                totals += sums(posting.amounts.row, posting.terms, rows)
        return totals

    def _post(self, entry: Entry) -> None:
        amounts = entry.amounts
        terms = entry.rate.value[amounts.key, amounts.period] * amounts.quantity
        if entry.objective in MONEY:
            terms *= self._network.discount[amounts.period]
        if terms.any():
            self._postings[entry.objective].append(Posting(entry.category, amounts, terms))

    def _total(self, objective: str) -> Total:
        nominal, change = float(self._nominal_by_period(objective).sum()), self._protected(objective)
        return Total(nominal, nominal + change, self._magnitude(objective) + abs(change))

    def _protected(self, objective: str) -> float:
        return float(self._protection[objective].sum()) if objective in self._protection else 0.0

    def _nominal_by_period(self, objective: str) -> Floats:
        if objective == "profit":
            return self._nominal_by_period("revenue") - self._nominal_by_period("cost")
        posted = self._posted_by_period(objective)
        return posted + self._carbon if objective == "cost" else posted

    def _magnitude(self, objective: str) -> float:
        if objective == "profit":
            return self._magnitude("revenue") + self._magnitude("cost")
        gross = self._posted_by_period(objective, absolute=True)
        if objective == "cost":
            traded = self._posted_by_period("emissions", absolute=True) + self._network.carbon.allowance
            gross += np.abs(self._carbon_price) * traded
        return float(gross.sum())

    def _posted_by_period(self, objective: str, absolute: bool = False) -> Floats:
        totals = np.zeros(self._network.periods)
        for posting in self._postings[objective]:
            terms = np.abs(posting.terms) if absolute else posting.terms
            totals += sums(posting.amounts.period, terms, len(totals))
        return totals


def evaluate(network: Network, plan: Plan) -> dict[str, float]:
    """Compute every objective for a plan, whatever values it claims and whether or not it is feasible."""
    totals = Ledger(Activity(network, plan)).totals()
    return {objective: total.value for objective, total in totals.items()}
