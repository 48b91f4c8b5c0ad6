"""What a budget of uncertainty takes from each objective (Bertsimas and Sim, 2004)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats, Ints, Network
from greenloop.plan.entries import Entry
from greenloop.plan.sums import sum_by, sum_by_code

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
    """The signed change of each objective, in the periods of the numbers that cause it."""
    if network.budget is None:
        return {}
    harms = [harm for entry in entries for harm in _harms(network, entry)]
    carbon_harm = network.discount * _carbon_swing(network) * excess_emissions
    harms.append(Harms("cost", np.arange(network.periods), carbon_harm))
    changes = {}
    for objective, sources in HARMED_THROUGH.items():
        own = [harm for harm in harms if harm.objective in sources]
        worst = _largest(own, network.budget, network.periods)
        changes[objective] = worst if network.objectives[objective] == "min" else -worst
    return changes


def _harms(network: Network, entry: Entry) -> Iterator[Harms]:
    rate, amounts = entry.rate, entry.amounts
    if rate.swing is None:
        return
    owner = amounts.key if rate.owner is None else rate.owner[amounts.key]
    moves = rate.swing[amounts.key, amounts.period] * amounts.quantity
    numbers, move = sum_by_code(owner * network.periods + amounts.period, moves)
    period = numbers % network.periods
    money = network.discount[period] * move
    if entry.objective == "emissions":
        worst_carbon_price = network.carbon.price.value[0] + _carbon_swing(network)
        yield Harms("emissions", period, move)
        yield Harms("cost", period, money * worst_carbon_price[period])
    else:
        yield Harms(entry.objective, period, -money if entry.objective == "revenue" else money)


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
    return sum_by(period[ranked], share * amount[ranked], periods)
