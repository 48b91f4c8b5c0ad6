"""Which sites are open in which periods, and what opening and closing cost."""

import numpy as np

from greenloop.model.algebra import ABSENT, ONE, Builder, Linear, assign, values_at
from greenloop.model.constraints.keys import Labels
from greenloop.model.constraints.objectives import Accounts
from greenloop.network.arrays import Bools, Floats, Network


class Openings:
    def __init__(self, builder: Builder, network: Network, accounts: Accounts) -> None:
        sites, periods = network.sites, network.periods
        self._label = Labels(network).site
        self.switchable: Bools = np.isin(sites.status, ("candidate", "existing")) & (network.held is None)
        later = np.arange(periods) > 0
        varies = (self.switchable & (sites.timing != "once"))[:, None]
        own = builder.columns(
            "open", self._label, self.switchable[:, None] & (varies | ~later), 0, 1, integer=True
        )
        fixed = np.where(network.is_shut, ABSENT, ONE)
        self.open = np.where(self.switchable[:, None], np.where(varies, own, own[:, :1]), fixed)
        """(sites, periods). A site with one state has one column for all periods."""

        stocked = np.isin(np.arange(len(sites.ids)), network.stocks.site[network.stocks.initial > 0])
        at_start = (stocked & self.switchable)[:, None] & ~later
        builder.constrain(
            "initial_stock", self._label, Linear.of(self.open) * at_start, lower=at_start.astype(float)
        )

        was_open = np.where(np.isin(sites.status, ("existing", "open")), ONE, ABSENT)[:, None]
        self._before = np.hstack([was_open, self.open[:, :-1]])
        change = (Linear.of(self.open) - Linear.of(self._before)) * (self.open != self._before)
        free = varies & later & (sites.timing == "any")[:, None]
        starts_closed = (sites.status == "candidate")[:, None]
        self.opened = builder.columns("opened", self._label, free, 0, 1)
        can_only_rise = starts_closed & ~free if network.held is None else network.held.open
        opened = Linear.of(self.opened) + change * can_only_rise
        closed = opened - change
        builder.constrain("opening", self._label, closed * free, lower=0)
        builder.constrain(
            "phased", self._label, change * (varies & later & ~free) * (2.0 * starts_closed - 1), lower=0
        )
        builder.completions.append(self._complete)

        accounts.cost(sites.fixed_cost, Linear.of(self.open))
        accounts.emissions(sites.fixed_emissions, Linear.of(self.open))
        accounts.metrics(sites.metrics, Linear.of(self.open))
        accounts.cost(sites.opening_cost, opened)
        accounts.emissions(sites.opening_emissions, opened)
        accounts.cost(sites.closing_cost, closed)

    def forbid_false_openings(self, builder: Builder, rewarded: Bools) -> None:
        """Where an objective gains from an opening, it must not claim one that did not happen."""
        where = (self.opened != ABSENT) & rewarded[self.opened]
        opened = Linear.of(self.opened)
        builder.constrain("opened_is_open", self._label, (opened - Linear.of(self.open)) * where, upper=0)
        builder.constrain(
            "opened_was_closed", self._label, (opened + Linear.of(self._before)) * where, upper=1
        )

    def _complete(self, x: Floats) -> None:
        assign(x, self.opened, values_at(x, self.open) > values_at(x, self._before))
