"""The finished model, and the way from its solutions back to plans."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.accounts import Account, sign_of
from greenloop.model.activities import Activities
from greenloop.model.builder import Block, values_at
from greenloop.model.linear import ABSENT
from greenloop.model.milp import Milp, Part, Rows
from greenloop.model.objectives import value_of
from greenloop.model.rounding import power_of_two
from greenloop.model.routes import Routes
from greenloop.model.scaling import magnitudes
from greenloop.model.tours.touring import Touring
from greenloop.network.arrays import Bools, Floats, Ints, Network, Tour
from greenloop.network.indexing import find
from greenloop.plan.plan import Flows, Plan

AMOUNTS = (
    "flow",
    "supply",
    "run",
    "stock",
    "deliver",
    "short",
    "collect",
    "uncollected",
    "at_list_price",
    "at_level",
)
"""The columns that count goods."""


@dataclass(frozen=True)
class Layout:
    """The columns and rows as they were built, before those that can do nothing were dropped."""

    width: int
    columns: Ints
    """For each column of the model, its place as built."""
    rows: Ints
    column_blocks: list[Block]
    row_blocks: list[Block]
    open: Ints
    opened: Ints
    activities: Activities
    flow: Ints

    def widen(self, x: Floats) -> Floats:
        wide = np.zeros(self.width)
        wide[self.columns] = x
        return wide

    def named(self, *names: str) -> Bools:
        """Which of the model's columns belong to these families."""
        return _members(self.column_blocks, names)[self.columns]

    def rows_named(self, *names: str) -> Bools:
        return _members(self.row_blocks, names)[self.rows]

    def periods(self) -> Ints:
        """The period of each of the model's columns."""
        return np.concatenate([np.nonzero(block.present)[1] for block in self.column_blocks])[self.columns]

    def places(self, columns: Ints) -> Ints:
        """Columns as built, as columns of the model. Those that were dropped are ABSENT."""
        return np.where(columns == ABSENT, ABSENT, find(self.columns, columns))


def _members(blocks: list[Block], names: tuple[str, ...]) -> Bools:
    return np.repeat([block.name in names for block in blocks], [block.present.sum() for block in blocks])


@dataclass(frozen=True)
class Model:
    network: Network
    milp: Milp
    objectives: dict[str, Floats]
    """Those asked for, and cost and emissions, each signed so that less is better."""
    gates: Ints
    """(2, columns): the open columns without which each column is 0."""
    routes: Routes
    layout: Layout
    touring: Touring
    accounts: dict[str, Account]
    settlers: list[Callable[[Floats], None]]

    @cached_property
    def magnitude(self) -> Floats:
        """How large each column can get."""
        return magnitudes(self.milp)

    @cached_property
    def noise(self) -> Floats:
        """For each column, the largest value that is taken for a solver's rounding error."""
        return np.minimum(1e-11 * self.magnitude, 1e-4 * self.network.least_amount) * ~self.milp.integer

    def unit_of(self, objective: str) -> float:
        """About the least that one decision adds to it. Counted so, its values are alike in any units."""
        least = np.where(self.layout.named(*AMOUNTS), self.network.least_amount, np.inf)
        charges = np.abs(self.objectives[objective]) * np.minimum(self.magnitude, least)
        return float(power_of_two(charges[charges > 0].min())) if charges.any() else 1.0

    def rounded(self, x: Floats) -> Floats:
        """Whole numbers made whole, and nothing left at closed sites."""
        x = np.where(self.milp.integer, np.rint(x), x)
        return np.where((x > self.noise) & self.passable(x), x, 0)

    def passable(self, x: Floats) -> Bools:
        """The columns whose sites are open."""
        return (x[self.gates[0]] > 0.5) & (x[self.gates[1]] > 0.5)

    def design(self, x: Floats) -> Part:
        """The LP that is left once the whole numbers, and the tours, stand as in `x`."""
        x = self.rounded(x)
        milp = self.milp
        decided = milp.integer.copy()
        decided[self.touring.untied] = True
        free = ~decided & self.passable(x) & (milp.lower < milp.upper)
        return milp.part(free, np.where(decided, x, milp.lower))

    def settled(self, x: Floats) -> Floats:
        """Trips, discount levels and the like, set to just what the decisions imply."""
        wide = self.layout.widen(self.rounded(x))
        for settle in self.settlers:
            settle(wide)
        return wide[self.layout.columns]

    def holds(self, x: Floats, rows: Rows | None = None) -> bool:
        """Whether `x` keeps these rows, or the model's, but for errors far below the smallest amount.

        This is stricter than the checker, since one unit beside a billion can decide if a site must open.
        """
        size = np.abs(x)
        error = np.clip(1e-4 * self.network.least_amount * ~self.milp.integer, 1e-14 * size, 1e-9 * size)
        return (self.milp.rows if rows is None else rows).hold(x, error + self.noise)

    def plan(self, settled: Floats, tours: Sequence[Tour] | None = None) -> Plan:
        """Without `tours` they are read from the legs. With them, their columns must be as `fixed` says."""
        layout, network = self.layout, self.network
        x = layout.widen(settled)
        flow = values_at(x, layout.flow)
        lane, period = np.nonzero(flow)
        if network.held is not None and network.held.tours is not None:
            tours = network.held.tours
        return Plan(
            open=values_at(x, layout.open) > 0.5,
            flows=Flows(lane, period, flow[lane, period]),
            supplies=values_at(x, layout.activities.supply),
            runs=values_at(x, layout.activities.run),
            stocks=values_at(x, layout.activities.stock),
            deliveries=values_at(x, layout.activities.deliver),
            collected=values_at(x, layout.activities.collect),
            values={
                # Adding 0 turns -0.0 into 0.0.
                name: sign_of(network, name) * value_of(account, network.budget, x) + 0.0
                for name, account in self.accounts.items()
            },
            tours=self.touring.tours(settled) if tours is None else tuple(tours),
        )
