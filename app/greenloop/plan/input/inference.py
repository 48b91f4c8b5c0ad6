"""The amounts that a plan leaves out, worked out from one balance at a time.

Each step is forced by a rule, so a plan that breaks rules with these amounts breaks some with any others.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.network.arrays import Floats, Ints, Network
from greenloop.network.indexing import sums
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.plan import Plan
from greenloop.plan.rules.decisions import decisions
from greenloop.plan.rules.movements import Movements, arrivals, at, departures
from greenloop.plan.rules.tolerance import AT_CLOSED_SITE

_NOISE = 1e-12


def deduce(network: Network, plan: Plan, unknown: Collection[str]) -> Plan:
    """The plan with its `unknown` fields inferred by constraint propagation. What stays open is NaN."""
    balances = _Balances(network, plan)
    x = _joined([np.where(field in unknown, np.nan, getattr(plan, field)) for field in balances.columns])
    while True:
        # Balances go first, so that a short delivery shows as unmet demand and not as goods from nowhere.
        while balances.settle(x):
            pass
        so_far = balances.plan(x)
        forced = _forced(network, so_far)
        known = np.where(np.isnan(x), _joined([forced[field] for field in balances.columns]), x)
        if np.isnan(known).sum() == np.isnan(x).sum():
            return so_far
        x = known


def _joined(arrays: list[Floats]) -> Floats:
    return np.concatenate([array.ravel() for array in arrays])


def _forced(network: Network, plan: Plan) -> dict[str, Floats]:
    """The amounts that rules other than the balances fix, by field of the plan. All others are NaN."""
    demands, stocks, activity = network.demands, network.stocks, Activity(network, plan)
    last = np.arange(network.periods) == network.periods - 1
    is_met = (demands.shortage == "forbidden")[:, None] | (activity.demanded == 0)
    is_collected = ~network.returns.optional[:, None] | (activity.arising == 0)
    forced = {
        "supplies": np.where(network.supplies.capacity == 0, 0, np.nan),
        "runs": np.where(network.processes.capacity == 0, 0, np.nan),
        "stocks": np.where(stocks.capacity == 0, 0, np.where(last, stocks.final[:, None], np.nan)),
        "deliveries": np.where(is_met, demands.quantity, np.nan),
        "collected": np.where(is_collected, activity.arising, np.nan),
    }
    return {
        field: np.where(plan.open[decision.site], forced[field], 0)
        for field, decision in decisions(network, plan).items()
    }


class _Balances:
    """The flow balances as a linear system: moved + terms @ x = 0, with all but the flows in x."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self._network, self._plan = network, plan
        self.columns: dict[str, Ints] = {}
        width = 0
        for field, decision in decisions(network, plan).items():
            self.columns[field] = width + np.arange(decision.amount.size).reshape(decision.amount.shape)
            width += decision.amount.size
        code, column, factor = map(np.concatenate, zip(*self._entries(), strict=True))
        moved_code, units = map(np.concatenate, zip(*self._movements(), strict=True))
        codes, row = np.unique(np.concatenate([code, moved_code]), return_inverse=True)
        self._terms: csr_array = coo_array((factor, (row[: len(code)], column)), (len(codes), width)).tocsr()
        self._terms.eliminate_zeros()
        self._moved = sums(row[len(code) :], units, len(codes))
        self._turnover = sums(row[len(code) :], np.abs(units), len(codes))

    def plan(self, x: Floats) -> Plan:
        amounts: dict[str, Any] = {field: x[columns] for field, columns in self.columns.items()}
        return replace(self._plan, **amounts)

    def settle(self, x: Floats) -> bool:
        """Fill in each NaN of `x` that one balance determines, in place. Returns whether there was any."""
        unknown, known = np.flatnonzero(np.isnan(x)), np.nan_to_num(x)
        lack = -(self._moved + self._terms @ known)
        noise = AT_CLOSED_SITE + _NOISE * (self._turnover + abs(self._terms) @ np.abs(known))
        lack[np.abs(lack) <= noise] = 0
        terms = self._terms[:, unknown].tocoo()
        amount = np.maximum(lack[terms.row] / terms.data, 0)
        count, sides = np.bincount(terms.row), np.abs(np.bincount(terms.row, np.sign(terms.data)))
        # No amount is negative, so several on one side of a balance that needs none are all 0.
        settled = (count[terms.row] == 1) | ((sides == count)[terms.row] & (amount == 0))
        # Where balances disagree the largest amount wins, so that a plan is never priced too low for it.
        np.fmax.at(x, unknown[terms.col[settled]], amount[settled])
        return bool(settled.any())

    def _code(self, site: Ints, item: Ints, period: Ints) -> Ints:
        return (site.astype(np.int64) * len(self._network.items.ids) + item) * self._network.periods + period

    def _movements(self) -> Iterator[tuple[Ints, Floats]]:
        stocks, sent = self._network.stocks, Activity(self._network, self._plan).shipments
        signed: list[tuple[Movements, int]] = [
            (arrivals(sent), 1),
            (departures(sent), -1),
            (at(stocks, stocks.initial[:, None]), 1),
        ]
        for each, sign in signed:
            yield self._code(each.site, each.item, each.period), sign * each.units

    def _entries(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        network, columns, processes = self._network, self.columns, self._network.processes
        for table, field, sign in (
            (network.supplies, "supplies", 1.0),
            (network.returns, "collected", 1.0),
            (network.demands, "deliveries", -1.0),
            (network.stocks, "stocks", -1.0),
        ):
            yield self._entry(table.site, table.item, columns[field], sign)
        yield self._entry(network.stocks.site, network.stocks.item, columns["stocks"][:, :-1], 1.0, first=1)
        for recipe, sign in ((processes.outputs, 1.0), (processes.inputs, -1.0)):
            runs = columns["runs"][recipe.process]
            yield self._entry(processes.site[recipe.process], recipe.item, runs, sign * recipe.units)

    def _entry(
        self, site: Ints, item: Ints, columns: Ints, factor: Floats | float, first: int = 0
    ) -> tuple[Ints, Ints, Floats]:
        code = self._code(site[:, None], item[:, None], np.arange(first, self._network.periods))
        return code.ravel(), columns.ravel(), np.broadcast_to(factor, columns.shape).ravel()
