"""The objectives as sums of rate × amount, with their protection against a budget of uncertainty."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import Builder, Linear
from greenloop.network.arrays import Fleet, Floats, Ints, Network, Rate


@dataclass(frozen=True)
class Account:
    """The coefficients of one objective, signed to be minimised."""

    likely: Floats
    """The nominal coefficient of each column."""
    harms: csr_array
    """Under a budget of uncertainty: a row for each uncertain number, with what its deviation would add."""

    def __add__(self, other: "Account") -> "Account":
        return Account(self.likely + other.likely, vstack([self.harms, other.harms], format="csr"))

    def value(self, x: Floats, budget: float | None) -> float:
        """The objective's value at `x`, in the worst case that the budget of uncertainty allows."""
        x = x[: len(self.likely)]
        harm = self.harms @ x
        level = _level(harm, budget or 0)
        return float(self.likely @ x + (budget or 0) * level + np.maximum(harm - level, 0).sum())


class Accounts:
    """Collects the terms of every objective. Money is discounted, and emissions also pay the carbon price."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._terms: dict[str, list[tuple[Ints, Floats]]] = defaultdict(list)
        self._harms: dict[str, dict[str | int, Linear]] = defaultdict(dict)
        self._emitted: list[Linear] = []

    def cost(self, rate: Rate, amount: Linear) -> None:
        self._book("cost", rate, amount, self._network.discount)

    def revenue(self, rate: Rate, amount: Linear) -> None:
        self._book("revenue", rate, amount, -self._network.discount)

    def emissions(self, rate: Rate, amount: Linear) -> None:
        self._book("emissions", rate, amount, np.ones(1))
        price, discount = self._network.carbon.price, self._network.discount
        self._book("cost", replace(rate, swing=None), amount, discount * price.value[0])
        worst_price = price.value[0] if price.swing is None else price.value[0] + price.swing[0]
        self._book_harm("cost", rate, amount, discount * worst_price)
        if price.swing is not None:
            self._emitted.append((amount * rate.value).over_keys())

    def shortage(self, amount: Linear) -> None:
        self._terms["shortage"].append((amount.column, amount.factor))

    def metrics(self, rates: dict[str, Rate], amount: Linear) -> None:
        for name, rate in rates.items():
            self._book(name, rate, amount, np.full(1, sign_of(self._network, name)))

    def tours(self, fleet: Fleet, count: Linear, driven: Linear, tolled: Linear) -> None:
        """Charges a fleet's number of tours, their length, and its uses of each leg with a toll."""
        self.cost(fleet.trip_cost, count)
        self.cost(fleet.trip_cost_per_distance, driven)
        self.emissions(fleet.trip_emissions_per_distance, driven)
        self.cost(fleet.tolls.cost, tolled)
        self.emissions(fleet.tolls.emissions, tolled)

    def _book(self, name: str, rate: Rate, amount: Linear, by_period: Floats) -> None:
        if by_period.any() and rate.value.any():
            factor = amount.factor * amount.at_terms(rate.value) * amount.at_terms(by_period)
            self._terms[name].append((amount.column, factor))
        self._book_harm(name, rate, amount, by_period)

    def _book_harm(self, name: str, rate: Rate, amount: Linear, by_period: Floats) -> None:
        """Records what each uncertain number of a rate adds to an objective at its worst."""
        if rate.swing is not None:
            harm = amount * rate.swing * by_period
            owned = harm if rate.owner is None else harm.summed(rate.owner, rate.owner.max(initial=0) + 1)
            fields = self._harms[name]
            field = rate.shared or len(fields)
            fields[field] = _joined(fields[field], owned) if field in fields else owned

    def close(self, columns: int) -> dict[str, Account]:
        """Credits the carbon allowance, and returns each objective's account over this many columns."""
        carbon = self._network.carbon
        allowance = Linear.constant(np.broadcast_to(carbon.allowance, (1, self._network.periods)))
        self.cost(replace(carbon.price, swing=None), -allowance)
        self._book_harm("cost", carbon.price, sum(self._emitted, -allowance), self._network.discount)
        accounts = {name: self._account(name, columns) for name in self._network.objectives}
        return accounts | {"profit": accounts["cost"] + accounts["revenue"]}

    def _account(self, name: str, columns: int) -> Account:
        likely = np.zeros(columns)
        for column, factor in self._terms.pop(name, []):
            likely += np.bincount(column, factor, columns)
        by_field = (harm.matrix(columns) for harm in self._harms[name].values())
        harms = vstack([csr_array((0, columns)), *by_field], format="csr")
        return Account(likely, harms[np.flatnonzero(np.diff(harms.indptr))])


def _joined(one: Linear, other: Linear) -> Linear:
    """The sum of two tables whose keys are the same uncertain numbers, though one may have fewer."""
    shape = max(one.shape, other.shape)
    return replace(one, shape=shape) + replace(other, shape=shape)


def sign_of(network: Network, objective: str) -> float:
    """1 for an objective that is minimised, and -1 for one that is maximised."""
    return 1.0 if network.objectives[objective] == "min" else -1.0


def add_protection(builder: Builder, name: str, account: Account, budget: float | None) -> Floats:
    """Adds the robust counterpart of an objective, if it is uncertain, and returns its cost vector.

    By LP duality, the sum of the `budget` largest harms is the least budget × level + Σ max(0, harm − level).
    See Bertsimas and Sim, "The Price of Robustness", Operations Research 52 (2004).
    """
    harms = account.harms
    if not budget or not harms.nnz:
        return account.likely
    count, budget = harms.shape[0], min(budget, harms.shape[0])

    def label(key: int) -> list[str]:
        return [name, str(key + 1)]

    level = builder.columns("harm_level", lambda _: [name], np.ones((1, 1), dtype=bool))
    excess = builder.columns("harm_excess", label, np.ones((count, 1), dtype=bool))
    covered = Linear.of(excess) + Linear.of(np.broadcast_to(level, excess.shape))
    builder.constrain("protection", label, covered - Linear.of_rows(harms), lower=0)

    def complete(x: Floats) -> None:
        harm = harms @ x[: harms.shape[1]]
        x[level] = _level(harm, budget)
        x[excess] = np.maximum(harm[:, None] - x[level], 0)

    builder.completions.append(complete)
    protected = np.pad(account.likely, (0, builder.count - len(account.likely)))
    protected[level], protected[excess] = budget, 1
    return protected


def _level(harm: Floats, budget: float) -> float:
    """The largest harm that the budget does not cover in full."""
    return max(0.0, float(-np.partition(-harm, int(budget))[int(budget)])) if int(budget) < len(harm) else 0.0
