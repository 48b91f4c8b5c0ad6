"""The variables and the flow conservation rows that every other family of constraints builds on."""

from functools import cached_property

import numpy as np

from greenloop.model.algebra import Builder, Linear, total
from greenloop.model.constraints.activities import Activities
from greenloop.model.constraints.keys import Labels, Nodes
from greenloop.model.constraints.objectives import Accounts
from greenloop.model.constraints.openings import Openings
from greenloop.model.constraints.shipments import Shipments
from greenloop.network.arrays import Floats, Ints, Network, Recipe
from greenloop.network.faults import Fault, InvalidInputError, pointer, shown


class Core:
    """A network's model under construction, which starts with its sites, activities, flows and balances."""

    def __init__(self, network: Network, *, is_explicit: bool = False, infinite_ms: bool = False) -> None:
        """With `infinite_ms`, a row that lacks a finite big-M gets an infinite one instead of an error."""
        self.network, self._infinite_ms = network, infinite_ms
        self.labels = Labels(network)
        self.builder = Builder(is_explicit=is_explicit)
        self.accounts = Accounts(network)
        self.nodes = Nodes(network)
        self.openings = Openings(self.builder, network, self.accounts)
        self.activities = Activities(self.builder, network, self.accounts)
        self.shipments = Shipments(self.builder, network, self.nodes, self.accounts)
        self.gains, self.uses = self._gains_and_uses()
        """By (node, period): what enters and what leaves its balance, other than by shipment."""
        self.balance = total([self.gains, self.shipments.inflow, -self.uses, -self.shipments.outflow])
        self.builder.constrain("balance", self.nodes.label, self.balance, 0, 0)

    def _gains_and_uses(self) -> tuple[Linear, Linear]:
        network, activities, stocks = self.network, self.activities, self.network.stocks

        def at_nodes(amount: Linear, site: Ints, item: Ints) -> Linear:
            return amount.summed(self.nodes.at(site, item), self.nodes.count)

        def through(recipe: Recipe) -> Linear:
            units = Linear.of(activities.run[recipe.process]) * recipe.units
            return at_nodes(units, network.processes.site[recipe.process], recipe.item)

        initial = Linear.constant(stocks.initial[:, None] * (np.arange(network.periods) == 0))
        held = Linear.of(activities.stock)
        gains = [
            at_nodes(Linear.of(activities.supply), network.supplies.site, network.supplies.item),
            at_nodes(Linear.of(activities.collect), network.returns.site, network.returns.item),
            at_nodes(initial + held.delayed(1), stocks.site, stocks.item),
            through(network.processes.outputs),
        ]
        uses = [
            at_nodes(Linear.of(activities.deliver), network.demands.site, network.demands.item),
            at_nodes(held, stocks.site, stocks.item),
            through(network.processes.inputs),
        ]
        return total(gains), total(uses)

    @cached_property
    def stated_amounts(self) -> Floats:
        """The fractional amounts in the data. A derived bound that equals one has no rounding error."""
        lower = self.builder.lower
        sides = (side.value(lower).ravel() for side in (self.uses, self.gains))
        amounts = np.concatenate([lower, self.builder.upper, *sides])
        return np.unique(amounts[amounts != np.rint(amounts)])

    def require_bound(self, site: Ints, most: Floats) -> None:
        """Raises InvalidInputError for each site with an infinite big-M. `most` is by (key, period)."""
        unbounded = np.unique(site[np.isinf(most).any(axis=1)])
        if len(unbounded) and not self._infinite_ms:
            raise InvalidInputError(needs_capacity(self.network, k) for k in unbounded)


def needs_capacity(network: Network, site: int) -> Fault:
    """The fault of a site for which there is no finite big-M."""
    detail = (
        f"Nothing in the data bounds the activity at {shown(network.sites.ids[site])}, "
        "and it may earn without limit. Give a `capacity` to the site, or to its supplies and processes."
    )
    return Fault("needs_capacity", pointer("sites", site), detail)
