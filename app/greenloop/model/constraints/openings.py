"""Which sites are open in which periods, and the charges for being open, opening and closing."""

import numpy as np

from greenloop.model.algebra import ABSENT, ONE, Builder, Linear, assign, values_at
from greenloop.model.constraints.keys import Labels
from greenloop.model.constraints.objectives import Accounts
from greenloop.network.arrays import Bools, Floats, Network


class Openings:
    """Adds the variables `open` and `opened`, and the rows that each site's status and timing call for."""

    def __init__(self, builder: Builder, network: Network, accounts: Accounts) -> None:
        sites, periods = network.sites, network.periods
        self._label = Labels(network).site
        self.switchable: Bools = np.isin(sites.status, ("candidate", "existing")) & (network.held is None)
        later = np.arange(periods) > 0
        varies = (self.switchable & (sites.timing != "once"))[:, None]
        has_column = self.switchable[:, None] & (varies | ~later)
        each = np.arange(len(sites.ids))
        own = builder.columns("open", self._label, has_column, 0, 1, integer=True, sites=each)
        fixed = np.where(network.is_shut, ABSENT, ONE)
        self.open = np.where(self.switchable[:, None], np.where(varies, own, own[:, :1]), fixed)
        """Columns by (site, period). A site that decides once has the same column in all periods."""
        is_open = Linear.of(self.open)

        stocked = np.isin(np.arange(len(sites.ids)), network.stocks.site[network.stocks.initial > 0])
        at_start = (stocked & self.switchable)[:, None] & ~later
        builder.constrain("initial_stock", self._label, is_open * at_start, lower=at_start.astype(float))

        was_open = np.where(np.isin(sites.status, ("existing", "open")), ONE, ABSENT)[:, None]
        self._before = np.hstack([was_open, self.open[:, :-1]])
        change = (is_open - Linear.of(self._before)) * (self.open != self._before)
        free = varies & later & (sites.timing == "any")[:, None]
        starts_closed = (sites.status == "candidate")[:, None]
        self.opened = builder.columns("opened", self._label, free, 0, 1, sites=each)
        can_only_rise = starts_closed & ~free if network.held is None else network.held.open
        opened = Linear.of(self.opened) + change * can_only_rise
        closed = opened - change
        builder.constrain("opening", self._label, closed * free, lower=0)
        allowed_way = change * (varies & later & ~free) * (2.0 * starts_closed - 1)
        builder.constrain("phased", self._label, allowed_way, lower=0)
        builder.completions.append(self._complete)

        accounts.cost(sites.fixed_cost, is_open)
        accounts.emissions(sites.fixed_emissions, is_open)
        accounts.metrics(sites.metrics, is_open)
        accounts.cost(sites.opening_cost, opened)
        accounts.emissions(sites.opening_emissions, opened)
        accounts.cost(sites.closing_cost, closed)

    def forbid_false_openings(self, builder: Builder, rewarded: Bools) -> None:
        """Bounds `opened` from above where an objective rewards it. Elsewhere minimising does that."""
        where = (self.opened != ABSENT) & rewarded[self.opened]
        opened, is_open, was_open = map(Linear.of, (self.opened, self.open, self._before))
        builder.constrain("opened_is_open", self._label, (opened - is_open) * where, upper=0)
        builder.constrain("opened_was_closed", self._label, (opened + was_open) * where, upper=1)

    def _complete(self, x: Floats) -> None:
        assign(x, self.opened, values_at(x, self.open) > values_at(x, self._before))
