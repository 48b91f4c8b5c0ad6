"""The price of purchases: the list price, or an all-units quantity discount."""

import numpy as np

from greenloop.model.algebra import ABSENT, Linear, assign, values_at
from greenloop.model.constraints.core import Core
from greenloop.network.arrays import Bools, Floats

MARGIN = 3e-7
"""The relative margin that keeps a purchase strictly below a level that an objective would avoid."""


class Purchases:
    """Splits each discounted purchase into one column for each price, of which at most one is positive."""

    def __init__(self, core: Core) -> None:
        supplies, builder = core.network.supplies, core.builder
        self._levels = supplies.discounts
        self._supply, self._of = core.activities.supply, supplies.discounts.supply
        """The purchase columns, and for each discount level the key of its supply."""
        self._label = core.labels.site_item(supplies.site, supplies.item)
        least = self._levels.min_quantity
        tolerance = np.min([1e-7 + 1e-9 * least, 1e-7 * least, core.network.negligible(least)], axis=0)
        self._threshold = least - tolerance
        """The purchase that counts as reaching each level, with room for rounding errors."""
        self._first = np.diff(self._of, prepend=-1) != 0
        self._last = np.diff(self._of, append=-1) != 0
        bought = self._supply != ABSENT
        discounted = np.isin(np.arange(len(bought)), self._of)[:, None]
        self._listed = builder.columns("at_list_price", self._label, bought & discounted, sites=supplies.site)
        offered, site = bought[self._of], supplies.site[self._of]
        self._at_level = builder.columns("at_level", self._level_label, offered, sites=site)
        self._reached = builder.columns("reached", self._level_label, offered, 0, 1, integer=True, sites=site)
        core.accounts.cost(supplies.unit_cost, Linear.of(np.where(discounted, self._listed, self._supply)))
        core.accounts.cost(self._levels.unit_cost, Linear.of(self._at_level))
        builder.completions.append(self._complete)

    def _level_label(self, key: int) -> list[str]:
        return [*self._label(self._of[key]), f"level{key - np.searchsorted(self._of, self._of[key]) + 1}"]

    def fold(self, direction: Floats, pick: np.ufunc = np.minimum) -> Floats:
        """An objective vector with one price of each purchase, chosen by `pick`, moved onto `supply`."""
        price = values_at(direction, self._listed)
        pick.at(price, self._of, values_at(direction, self._at_level))
        folded = direction.copy()
        assign(folded, self._supply, values_at(direction, self._supply) + price)
        for columns in (self._listed, self._at_level):
            assign(folded, columns, np.zeros(columns.shape))
        return folded

    def justify_top_levels(self, justified: Floats) -> None:
        """Raises each purchase in `justified` to its top level, which can pay with no use for the goods."""
        top = np.zeros(self._supply.shape)
        top[self._of[self._last]] = self._levels.min_quantity[self._last]
        assign(justified, self._supply, np.maximum(values_at(justified, self._supply), top))

    def add_rows(self, core: Core, directions: list[Floats]) -> None:
        """Adds the rows that select a level. `directions` are the objective vectors to be minimised."""
        builder, least, count = core.builder, self._levels.min_quantity, len(self._supply)
        most = builder.upper_of(self._supply)
        core.require_bound(core.network.supplies.site[self._of], most[self._of])
        short_of = least * (1 - MARGIN * self._avoided(directions))
        reachable = most[self._of] >= self._threshold
        level_max = np.minimum(most[self._of], self._of_next_level(short_of))
        list_max = most.copy()
        list_max[self._of[self._first]] = np.minimum(most[self._of], short_of)[self._first]
        builder.cap(self._listed, list_max)
        builder.cap(self._at_level, np.where(reachable, level_max, 0))
        builder.cap(self._reached, reachable.astype(float))

        listed, at_level, reached = map(Linear.of, (self._listed, self._at_level, self._reached))
        any_level = reached.summed(self._of, count)
        builder.constrain("purchase", self._label, self._split_less_purchase(), 0, 0)
        builder.constrain("level_min", self._level_label, at_level - reached * least, lower=0)
        builder.constrain("level_max", self._level_label, at_level - reached * level_max, upper=0)
        is_open = Linear.of(core.openings.open[core.network.supplies.site]) * (self._listed != ABSENT)
        builder.constrain("one_level", self._label, any_level - is_open, upper=0)
        builder.constrain("list_max", self._label, listed + (any_level - is_open) * list_max, upper=0)

    def hold(self, core: Core, x: Floats) -> None:
        """In place of `add_rows`: keeps each purchase within the price level that it has in `x`."""
        builder, least = core.builder, self._levels.min_quantity
        passed = values_at(x, self._supply)[self._of] >= self._threshold
        paid, short_of = self._highest(passed), least * (1 - MARGIN)
        builder.cap(self._at_level, np.where(paid, self._of_next_level(short_of), 0))
        builder.cap(self._listed[self._of[self._first]], np.where(passed, 0, short_of)[self._first])
        floor = np.where(paid & (least > 0), least, -np.inf)
        builder.constrain("purchase", self._label, self._split_less_purchase(), 0, 0)
        builder.state("level_min", self._level_label, Linear.of(self._at_level), floor)

    def _split_less_purchase(self) -> Linear:
        """The sum of a purchase's columns at all prices, less the purchase itself."""
        supply = Linear.of(self._supply) * (self._listed != ABSENT)
        at_levels = Linear.of(self._at_level).summed(self._of, len(self._supply))
        return Linear.of(self._listed) + at_levels - supply

    def _of_next_level(self, values: Floats) -> Floats:
        """For each level, the value of the same supply's next level, or infinity for its last."""
        return np.where(self._last[:, None], np.inf, np.roll(values, -1, axis=0))

    def _highest(self, passed: Bools) -> Bools:
        return passed & (self._last[:, None] | ~np.roll(passed, -1, axis=0))

    def _avoided(self, directions: list[Floats]) -> Bools:
        """The levels that are worse than the level below them in some objective."""
        before = np.where(self._first[:, None], self._listed[self._of], np.roll(self._at_level, 1, axis=0))
        return np.any([values_at(d, self._at_level) > values_at(d, before) for d in directions], axis=0)

    def _complete(self, x: Floats) -> None:
        bought = values_at(x, self._supply)
        passed = (bought[self._of] >= self._threshold) & (bought[self._of] > 0)
        highest = self._highest(passed)
        assign(x, self._reached, highest)
        assign(x, self._at_level, highest * bought[self._of])
        bought[self._of[self._first]] *= ~passed[self._first]
        assign(x, self._listed, bought)
