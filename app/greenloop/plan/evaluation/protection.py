"""Computes each objective's worst case under a budget of uncertainty (Bertsimas and Sim, 2004)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats, Ints, Network
from greenloop.network.indexing import sums
from greenloop.plan.evaluation.entries import Entry
from greenloop.plan.evaluation.sums import sum_by_code

# Profit has one budget for both, so it need not equal the protected revenue less the protected cost.
HARMED_THROUGH = {
    "cost": ("cost",),
    "revenue": ("revenue",),
    "profit": ("cost", "revenue"),
    "emissions": ("emissions",),
}


@dataclass(frozen=True)
class Harms:
    """For each uncertain number of one rate field: how much worse an objective gets if it alone moves."""

    objective: str
    period: Ints
    amount: Floats


def protection(network: Network, entries: Iterable[Entry], excess_emissions: Floats) -> dict[str, Floats]:
    """The signed change of each objective in its worst case, by the period of the numbers that cause it."""
    if network.budget is None:
        return {}
    harms = [harm for field in _by_field(entries) for harm in _harms(network, field)]
    carbon_harm = network.discount * _carbon_swing(network) * excess_emissions
    harms.append(Harms("cost", np.arange(network.periods), carbon_harm))
    changes = {}
    for objective, sources in HARMED_THROUGH.items():
        own = [harm for harm in harms if harm.objective in sources]
        worst = _largest(own, network.budget, network.periods)
        changes[objective] = worst if network.objectives[objective] == "min" else -worst
    return changes


def _by_field(entries: Iterable[Entry]) -> Iterable[list[Entry]]:
    """Group the entries that have an uncertain rate, so that those sharing their numbers come together."""
    fields: defaultdict[str | int, list[Entry]] = defaultdict(list)
    for place, entry in enumerate(entries):
        if entry.rate.swing is not None:
            fields[entry.rate.shared or place].append(entry)
    return fields.values()


def _moves(entry: Entry, periods: int) -> tuple[Ints, Floats]:
    """For each amount of an entry: a code for its uncertain number, and what that number's deviation adds."""
    rate, amounts = entry.rate, entry.amounts
    assert rate.swing is not None
    owner = amounts.key if rate.owner is None else rate.owner[amounts.key]
    return owner * periods + amounts.period, rate.swing[amounts.key, amounts.period] * amounts.quantity


def _harms(network: Network, field: list[Entry]) -> Iterator[Harms]:
    codes, moves = zip(*(_moves(entry, network.periods) for entry in field), strict=True)
    numbers, move = sum_by_code(np.concatenate(codes), np.concatenate(moves))
    objective = field[0].objective
    period = numbers % network.periods
    money = network.discount[period] * move
    if objective == "emissions":
        worst_carbon_price = network.carbon.price.value[0] + _carbon_swing(network)
        yield Harms("emissions", period, move)
        yield Harms("cost", period, money * worst_carbon_price[period])
    else:
        yield Harms(objective, period, -money if objective == "revenue" else money)


def _carbon_swing(network: Network) -> Floats:
    swing = network.carbon.price.swing
    return np.zeros(network.periods) if swing is None else swing[0]


def _largest(harms: list[Harms], budget: float, periods: int) -> Floats:
    """The `budget` largest harms, summed by period. A fraction takes that share of the next one."""
    if not harms:
        return np.zeros(periods)
    amount = np.concatenate([harm.amount for harm in harms])
    period = np.concatenate([harm.period for harm in harms])
    harmful = np.flatnonzero(amount > 0)
    ranked = harmful[np.argsort(-amount[harmful], kind="stable")]
    share = np.clip(budget - np.arange(len(ranked)), 0.0, 1.0)
    return sums(period[ranked], share * amount[ranked], periods)
