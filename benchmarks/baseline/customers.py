"""Deliveries to demand, shortages, and what comes back."""

from itertools import product

from benchmarks.baseline.links import Row
from benchmarks.baseline.readings import in_period
from benchmarks.baseline.statement import Expression, Statement


def define_demands(milp: Statement) -> None:
    for (site, item), row in milp.network.demands.items():
        policy, backlog = row.fields.get("shortage", "forbidden"), 0
        for period in milp.network.periods:
            wanted = milp.reading.quantity(in_period(row.fields["quantity"], period))
            may_be_short = policy == "lost" or (policy == "backlog" and period != milp.network.periods[-1])
            short = milp.variable() if may_be_short else 0
            milp.require(_delivery(milp, site, item, period, wanted) + short == wanted + backlog)
            milp.tallies["shortage"].append(short)
            milp.book(row, period, short, "shortage_cost")
            backlog = short if policy == "backlog" else 0


def define_returns(milp: Statement) -> None:
    for ((site, item, source), row), period in product(milp.network.returns.items(), milp.network.periods):
        collected = milp.activity(site, period, capacity=None)
        left = milp.variable() if "uncollected_cost" in row.fields else 0
        milp.require(collected + left == _arising(milp, row, site, source, period))
        milp.balance[site, item, period].append(collected)
        milp.book(row, period, collected, "unit_cost", "unit_emissions", "metrics")
        milp.book(row, period, left, "uncollected_cost")


def _delivery(milp: Statement, site: str, item: str, period: int, wanted: float) -> Expression:
    row = milp.network.demands[site, item]
    delivered = milp.delivered[site, item, period] = milp.activity(site, period, capacity=None)
    delivered.setlb(in_period(row.fields.get("min_fill", 0), period) * wanted)
    milp.balance[site, item, period].append(-delivered)
    # Planning for more demand earns no more.
    expected = milp.reading.expected(in_period(row.fields["quantity"], period))
    milp.book(row, period, delivered * (expected / wanted if wanted else 1), "price")
    return delivered


def _arising(milp: Statement, row: Row, site: str, source: str | None, period: int) -> Expression:
    if source is None:
        return milp.reading.quantity(in_period(row.fields["quantity"], period))
    sold = milp.delivered.get((site, source, period - row.fields.get("lag", 0)), 0)
    return milp.reading.rate(in_period(row.fields["rate"], period)) * sold
