"""Every objective as an expression, with and without the protection that a budget adds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.baseline.readings import in_period
from benchmarks.baseline.statement import Entry, Expression, Statement
from benchmarks.baseline.tables import Key

Harm = tuple[Key, Expression]
"""An uncertain number, and part of what its move would do to an objective."""


@dataclass(frozen=True)
class Objective:
    sign: int
    """1 to minimise, -1 to maximise."""
    plain: Expression
    protection: Expression = 0

    @property
    def worsened(self) -> Expression:
        return self.plain + self.sign * self.protection


def define_objectives(milp: Statement) -> dict[str, Objective]:
    emitted = [_total(_entries(milp, "emissions", period)) for period in milp.network.periods]
    cost = _discounted(milp, "cost") + _carbon_cost(milp, emitted)
    revenue = _discounted(milp, "revenue")
    cost_harms = [*_money_harms(milp, "cost"), *_carbon_harms(milp, emitted)]
    revenue_harms = list(_money_harms(milp, "revenue"))
    emission_harms = [(entry.number, entry.move * entry.amount) for entry in _movable(milp, "emissions")]
    objectives = {
        "cost": Objective(1, cost, _protection(milp, cost_harms)),
        "revenue": Objective(-1, revenue, _protection(milp, revenue_harms)),
        "profit": Objective(-1, revenue - cost, _protection(milp, cost_harms + revenue_harms)),
        "emissions": Objective(1, sum(emitted), _protection(milp, emission_harms)),
        "shortage": Objective(1, sum(milp.tallies["shortage"])),
    }
    for metric in milp.network.document.get("metrics", []):
        sign = -1 if metric.get("sense") == "max" else 1
        objectives[metric["id"]] = Objective(sign, sum(milp.tallies[metric["id"]]))
    return objectives


def _entries(milp: Statement, account: str, period: int) -> list[Entry]:
    return [entry for entry in milp.entries if entry.period == period and entry.account == account]


def _movable(milp: Statement, account: str) -> list[Entry]:
    return [entry for entry in milp.entries if entry.move and entry.account == account]


def _total(entries: list[Entry]) -> Expression:
    return sum(entry.rate * entry.amount for entry in entries)


def _discounted(milp: Statement, account: str) -> Expression:
    network = milp.network
    return sum(
        network.discount(period) * _total(_entries(milp, account, period)) for period in network.periods
    )


def _carbon_terms(milp: Statement, period: int) -> tuple[float, float, float]:
    """The discounted carbon price, its discounted move, and the allowance."""
    carbon, discount = milp.network.document.get("carbon", {}), milp.network.discount(period)
    price, move = milp.reading.coefficient(in_period(carbon.get("price", 0), period), "high")
    return discount * price, discount * move, in_period(carbon.get("allowance", 0), period)


def _carbon_cost(milp: Statement, emitted: list[Expression]) -> Expression:
    terms = [_carbon_terms(milp, period) for period in milp.network.periods]
    return sum(
        price * (total - free) for (price, _, free), total in zip(terms, emitted, strict=True) if price
    )


def _money_harms(milp: Statement, account: str) -> Iterator[Harm]:
    for entry in _movable(milp, account):
        yield entry.number, milp.network.discount(entry.period) * entry.move * entry.amount


def _carbon_harms(milp: Statement, emitted: list[Expression]) -> Iterator[Harm]:
    for entry in _movable(milp, "emissions"):
        price, move, _ = _carbon_terms(milp, entry.period)
        yield entry.number, (price + move) * entry.move * entry.amount
    for period, total in enumerate(emitted):
        _, move, allowance = _carbon_terms(milp, period)
        if move:
            yield ("carbon", "price", period), move * (total - allowance)


def _protection(milp: Statement, harms: list[Harm]) -> Expression:
    """At least the sum of the Γ largest harms, by the dual of Bertsimas and Sim (2004)."""
    if not harms:
        return 0
    parts_by_number: dict[Key, list[Expression]] = defaultdict(list)
    for number, part in harms:
        parts_by_number[number].append(part)
    threshold, excesses = milp.variable(), [milp.variable() for _ in parts_by_number]
    for excess, parts in zip(excesses, parts_by_number.values(), strict=True):
        milp.require(threshold + excess >= sum(parts))
    return milp.reading.budget * threshold + sum(excesses)
