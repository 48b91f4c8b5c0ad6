"""Checks the bounds on what is bought, run and held in stock."""

from collections.abc import Iterator

import numpy as np

from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.rules.decisions import decisions
from greenloop.plan.rules.tolerance import AT_CLOSED_SITE, exceeds
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels, number, stated


def violations(activity: Activity) -> Iterator[Violation]:
    """A plan's violations of supply, process and stock capacities, and of initial and final stock."""
    yield from _capacities(activity)
    yield from _initial_stock(activity)
    yield from _final_stock(activity)


def _capacities(activity: Activity) -> Iterator[Violation]:
    network = activity.network
    decided = decisions(network, activity.plan)
    for rule, decision, capacity in (
        (Rule.SUPPLY_CAPACITY, decided["supplies"], network.supplies.capacity),
        (Rule.PROCESS_CAPACITY, decided["runs"], network.processes.capacity),
        (Rule.STOCK_CAPACITY, decided["stocks"], network.stocks.capacity),
    ):
        yield from decision.report(
            rule, exceeds(decision.amount, capacity), "above its capacity of", capacity
        )


def _initial_stock(activity: Activity) -> Iterator[Violation]:
    stocks, names = activity.network.stocks, Labels(activity.network)
    stranded = (stocks.initial > AT_CLOSED_SITE) & ~activity.plan.open[stocks.site, 0]
    for key in np.flatnonzero(stranded).tolist():
        start = f"{names.stock(key)} starts at {number(stocks.initial[key])}"
        yield Violation(Rule.INITIAL_STOCK, f"{start}, but the site is closed in period 1")


def _final_stock(activity: Activity) -> Iterator[Violation]:
    network, last = activity.network, activity.plan.stocks[:, -1]
    wanted = np.where(np.isnan(network.stocks.final), last, network.stocks.final)
    for key in np.flatnonzero(exceeds(last, wanted) | exceeds(wanted, last)).tolist():
        held = stated(Labels(network).stock(key), network.periods - 1, last[key])
        yield Violation(Rule.FINAL_STOCK, f"{held}, but it must end at {number(wanted[key])}")
