"""The Pyomo model under construction, and the sums that its constraint families share."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from benchmarks.baseline.links import Row
from benchmarks.baseline.network import Network
from benchmarks.baseline.readings import Reading, in_period
from benchmarks.baseline.tables import Key

Expression = Any
"""A Pyomo expression or a plain number."""

STRICT_MARGIN = 1e-5
"""A MILP cannot say "less than", so it says "less by this much"."""


@dataclass(frozen=True)
class Entry:
    """A rate times an amount, booked to `cost`, `revenue` or `emissions`."""

    account: str
    period: int
    number: Key
    """Entries with the same `number` move together under a budget."""
    rate: float
    move: float
    amount: Expression


class Statement:
    def __init__(self, network: Network, reading: Reading, big_m: float) -> None:
        self.network, self.reading, self.big_m = network, reading, big_m
        self.model = pyo.ConcreteModel()
        self.model.variables = pyo.VarList(domain=pyo.NonNegativeReals)
        self.model.constraints = pyo.ConstraintList()
        self.zero = self.variable(upper=0)
        self.entries: list[Entry] = []
        self.tallies: dict[str, list[Expression]] = defaultdict(list)
        """The terms of `shortage` and of each metric."""
        self.is_open: dict[Key, Expression] = {}
        """By site and period."""
        self.delivered: dict[Key, Expression] = {}
        """By site, item and period."""
        self.balance: dict[Key, list[Expression]] = defaultdict(list)
        """By site, item and period: gains, and losses with a minus sign."""
        self.measured: dict[Key, list[tuple[str, Expression]]] = defaultdict(list)
        """By a limit's measure, site and period: each amount with its item or process."""
        self.uncapped: dict[Key, list[Expression]] = defaultdict(list)
        """By site and period: amounts that only the big-M stops while the site is closed."""

    def variable(self, domain: Any = pyo.NonNegativeReals, upper: float | None = None) -> Expression:
        variable = self.model.variables.add()
        variable.domain = domain
        variable.setub(upper)
        return variable

    def require(self, relation: Any) -> None:
        """Add a constraint. One between plain numbers arrives as a bool, which Pyomo refuses."""
        if relation is not True:
            self.model.constraints.add(self.zero >= 1 if relation is False else relation)

    def capacity(self, fields: dict[str, Any], period: int) -> float | None:
        return self.reading.capacity(in_period(fields["capacity"], period)) if "capacity" in fields else None

    def activity(self, site: str, period: int, capacity: float | None) -> Expression:
        """A new amount that is zero while its site is closed."""
        amount = self.variable()
        if capacity is None:
            self.uncapped[site, period].append(amount)
        else:
            self.require(amount <= capacity * self.is_open[site, period])
        return amount

    def book(self, row: Row | None, period: int, amount: Expression, *names: str) -> None:
        """Book the named costs, prices, emissions and metrics that the row has, each times `amount`."""
        for name in names:
            if row is None or name not in row.fields:
                continue
            if name == "metrics":
                for metric, rate in row.fields[name].items():
                    self.tallies[metric].append(in_period(rate, period) * amount)
                continue
            account = "revenue" if name == "price" else "emissions" if "emissions" in name else "cost"
            worst = "low" if account == "revenue" else "high"
            rate, move = self.reading.coefficient(in_period(row.fields[name], period), worst)
            self.entries.append(Entry(account, period, (*row.name, name, period), rate, move, amount))
