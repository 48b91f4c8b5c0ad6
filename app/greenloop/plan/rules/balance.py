"""Checks flow conservation: at each site, for each item and period, what comes in goes out or is kept."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Recipe
from greenloop.network.indexing import sums
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.rules.movements import Movements, arrivals, at, departures, nonzero
from greenloop.plan.rules.tolerance import exceeds
from greenloop.plan.rules.violation import Rule, Violation
from greenloop.plan.rules.wording import Labels, number


def violations(activity: Activity) -> Iterator[Violation]:
    """A violation for each site, item and period whose inflow and outflow differ."""
    network, names = activity.network, Labels(activity.network)
    shape = (len(network.sites.ids), len(network.items.ids), network.periods)
    gains, losses = _gains(activity), _losses(activity)
    codes = [np.ravel_multi_index((part.site, part.item, part.period), shape) for part in gains + losses]
    units = np.concatenate([part.units for part in gains + losses])
    balances, balance = np.unique(np.concatenate(codes), return_inverse=True)
    first_loss = sum(len(part.units) for part in gains)
    gained = sums(balance[:first_loss], units[:first_loss], len(balances))
    lost = sums(balance[first_loss:], units[first_loss:], len(balances))
    magnitude = np.abs(gained) + np.abs(lost)
    for broken in np.flatnonzero(exceeds(gained, lost, magnitude) | exceeds(lost, gained, magnitude)):
        site, item, period = map(int, np.unravel_index(balances[broken], shape))
        yield Violation(
            Rule.BALANCE,
            f"{names.site(site)} has {number(gained[broken])} of {names.item(item)} in period {period + 1}, "
            f"but ships, uses, delivers and keeps {number(lost[broken])}",
        )


def _gains(activity: Activity) -> list[Movements]:
    network, plan = activity.network, activity.plan
    return [
        arrivals(activity.shipments),
        at(network.supplies, plan.supplies),
        _processed(activity, network.processes.outputs),
        at(network.returns, plan.collected),
        at(network.stocks, np.column_stack([network.stocks.initial, plan.stocks[:, :-1]])),
    ]


def _losses(activity: Activity) -> list[Movements]:
    network, plan = activity.network, activity.plan
    return [
        departures(activity.shipments),
        _processed(activity, network.processes.inputs),
        at(network.demands, plan.deliveries),
        at(network.stocks, plan.stocks),
    ]


def _processed(activity: Activity, recipe: Recipe) -> Movements:
    site = activity.network.processes.site[recipe.process]
    return nonzero(site, recipe.item, recipe.units * activity.plan.runs[recipe.process])
