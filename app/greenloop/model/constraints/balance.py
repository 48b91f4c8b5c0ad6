"""Nothing appears or vanishes: at each node and period, what comes in goes out."""

from dataclasses import dataclass

import numpy as np

from greenloop.model.algebra import ONE, Builder, Linear, total
from greenloop.model.constraints.activities import Activities
from greenloop.model.constraints.keys import Nodes
from greenloop.model.constraints.shipments import Shipments
from greenloop.network.arrays import Ints, Network, Recipe


@dataclass(frozen=True)
class Balance:
    """The terms of each node's balance, other than its shipments."""

    gains: Linear
    uses: Linear
    net: Linear
    """All terms, with shipments: this is 0."""


def add_balance(
    builder: Builder, network: Network, nodes: Nodes, activities: Activities, shipments: Shipments
) -> Balance:
    def at_nodes(amount: Linear, site: Ints, item: Ints) -> Linear:
        return amount.summed(nodes.at(site, item), nodes.count)

    def through(recipe: Recipe) -> Linear:
        units = Linear.of(activities.run[recipe.process]) * recipe.units
        return at_nodes(units, network.processes.site[recipe.process], recipe.item)

    supplies, demands, returns, stocks = network.supplies, network.demands, network.returns, network.stocks
    first_period = np.arange(network.periods) == 0
    initial = Linear.of(np.full(activities.stock.shape, ONE)) * (stocks.initial[:, None] * first_period)
    held = Linear.of(activities.stock)
    gains = [
        at_nodes(Linear.of(activities.supply), supplies.site, supplies.item),
        at_nodes(Linear.of(activities.collect), returns.site, returns.item),
        at_nodes(initial + held.delayed(1), stocks.site, stocks.item),
        through(network.processes.outputs),
    ]
    uses = [
        at_nodes(Linear.of(activities.deliver), demands.site, demands.item),
        at_nodes(held, stocks.site, stocks.item),
        through(network.processes.inputs),
    ]
    gained, used = total(gains), total(uses)
    balance = Balance(gained, used, total([gained, shipments.inflow, -used, -shipments.outflow]))
    builder.constrain("balance", nodes.label, balance.net, 0, 0)
    return balance
