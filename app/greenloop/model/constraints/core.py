"""The variables and balances that every other family of rows builds on."""

from functools import cached_property

import numpy as np

from greenloop.model.algebra import Builder
from greenloop.model.constraints.activities import add_activities
from greenloop.model.constraints.balance import add_balance
from greenloop.model.constraints.keys import Labels, Nodes
from greenloop.model.constraints.objectives import Accounts
from greenloop.model.constraints.openings import Openings
from greenloop.model.constraints.shipments import Shipments
from greenloop.network.arrays import Floats, Ints, Network
from greenloop.network.faults import Fault, InvalidInputError, pointer, shown


class Core:
    def __init__(self, network: Network, *, is_explicit: bool = False, infinite_ms: bool = False) -> None:
        """With `infinite_ms`, a row that lacks a bound gets an infinite big-M, and no error."""
        self.network, self._infinite_ms = network, infinite_ms
        self.labels = Labels(network)
        self.builder = Builder(is_explicit=is_explicit)
        self.accounts = Accounts(network)
        self.nodes = Nodes(network)
        self.openings = Openings(self.builder, network, self.accounts)
        first = self.builder.count
        self.activities = add_activities(self.builder, network, self.accounts)
        self.shipments = Shipments(self.builder, network, self.nodes, self.accounts)
        self.physical = slice(first, self.builder.count)
        """The columns that count goods."""
        self.balance = add_balance(self.builder, network, self.nodes, self.activities, self.shipments)

    @cached_property
    def stated_amounts(self) -> Floats:
        """What columns and nodes are stated to need. A bound that equals one of these was not rounded."""
        lower = self.builder.lower
        sides = (side.value(lower).ravel() for side in (self.balance.uses, self.balance.gains))
        amounts = np.concatenate([lower, self.builder.upper, *sides])
        return np.unique(amounts[amounts != np.rint(amounts)])

    def require_bound(self, site: Ints, most: Floats) -> None:
        """A yes-or-no choice cannot switch an activity that has no bound. `most` is by (key, period)."""
        unbounded = np.unique(site[np.isinf(most).any(axis=1)])
        if len(unbounded) and not self._infinite_ms:
            raise InvalidInputError(
                Fault(
                    "needs_capacity",
                    pointer("sites", k),
                    f"Nothing in the data bounds the activity at {shown(self.network.sites.ids[k])}, "
                    "and it may earn without limit. "
                    "Give a `capacity` to the site, or to its supplies and processes.",
                )
                for k in unbounded
            )
