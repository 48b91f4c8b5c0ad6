"""What sites buy, run and hold, and the balance that ties it to the flows."""

from itertools import product

import pyomo.environ as pyo

from benchmarks.baseline.links import Row
from benchmarks.baseline.readings import in_period
from benchmarks.baseline.statement import STRICT_MARGIN, Expression, Statement


def define_supplies(milp: Statement) -> None:
    for ((site, item), row), period in product(milp.network.supplies.items(), milp.network.periods):
        bought = milp.activity(site, period, milp.capacity(row.fields, period))
        milp.balance[site, item, period].append(bought)
        milp.measured["supply", site, period].append((item, bought))
        milp.book(row, period, bought, "unit_emissions", "metrics")
        if row.fields.get("discounts"):
            _price_by_level(milp, row, period, bought)
        else:
            milp.book(row, period, bought, "unit_cost")


def define_processes(milp: Statement) -> None:
    for ((process, site), row), period in product(milp.network.processes.items(), milp.network.periods):
        runs = milp.activity(site, period, milp.capacity(row.fields, period))
        milp.measured["runs", site, period].append((process, runs))
        milp.book(row, period, runs, "unit_cost", "price", "unit_emissions", "metrics")
        for side, sign in (("inputs", -1), ("outputs", 1)):
            for item, units in row.fields.get(side, {}).items():
                milp.balance[site, item, period].append(sign * in_period(units, period) * runs)


def define_stocks(milp: Statement) -> None:
    for (site, item), row in milp.network.stocks.items():
        held = row.fields.get("initial", 0)
        if held:
            milp.require(milp.is_open[site, 0] == 1)
        for period in milp.network.periods:
            before, held = held, milp.activity(site, period, milp.capacity(row.fields, period))
            milp.balance[site, item, period].append(before - held)
            milp.measured["stock", site, period].append((item, held))
            milp.book(row, period, held, "holding_cost", "holding_emissions", "metrics")
        if "final" in row.fields:
            milp.require(held == row.fields["final"])


def define_balances(milp: Statement) -> None:
    for terms in milp.balance.values():
        milp.require(sum(terms) == 0)


def _price_by_level(milp: Statement, row: Row, period: int, bought: Expression) -> None:
    """All units are bought at one level: the highest that the purchase reaches."""
    discounts = row.fields["discounts"]
    levels = [row, *(Row((*row.name, index), level) for index, level in enumerate(discounts))]
    starts = [0, *(in_period(level["min_quantity"], period) for level in discounts)]
    capacity = milp.capacity(row.fields, period)
    ends = [*(start - STRICT_MARGIN for start in starts[1:]), milp.big_m if capacity is None else capacity]
    parts, choices = [milp.variable() for _ in levels], [milp.variable(pyo.Binary) for _ in levels]
    for level, start, end, part, chosen in zip(levels, starts, ends, parts, choices, strict=True):
        milp.require(part >= start * chosen)
        milp.require(part <= end * chosen)
        milp.book(level, period, part, "unit_cost")
    milp.require(sum(choices) == 1)
    milp.require(sum(parts) == bought)
