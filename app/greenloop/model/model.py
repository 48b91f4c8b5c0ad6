"""The finished model, and the way from its solutions back to plans."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.algebra import ABSENT, Block, Milp, Rows, membership, values_at
from greenloop.model.backends import flow_nodes
from greenloop.model.backends.scaling import magnitudes
from greenloop.model.constraints.activities import Activities
from greenloop.model.constraints.linking import VariableUpperBounds
from greenloop.model.constraints.objectives import Account, sign_of, value_of
from greenloop.model.families import CONSTRAINTS, VARIABLES, Trait, family_names
from greenloop.model.tours.touring import TourModel
from greenloop.network.arrays import Bools, Floats, Ints, Network, Tour
from greenloop.network.indexing import find, power_of_two
from greenloop.plan.plan import Flows, Plan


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

    def variables(self, *keys: str | Trait) -> Bools:
        """Which of the model's columns belong to the families of these names or traits."""
        return membership(self.column_blocks, family_names(VARIABLES, *keys))[self.columns]

    def constraints(self, *keys: str | Trait) -> Bools:
        """Which of the model's rows belong to the families of these names or traits."""
        return membership(self.row_blocks, family_names(CONSTRAINTS, *keys))[self.rows]

    def periods(self) -> Ints:
        """The period of each of the model's columns."""
        return np.concatenate([np.nonzero(block.present)[1] for block in self.column_blocks])[self.columns]

    def places(self, columns: Ints) -> Ints:
        """Columns as built, as columns of the model. Those that were dropped are ABSENT."""
        return np.where(columns == ABSENT, ABSENT, find(self.columns, columns))


@dataclass(frozen=True)
class Model:
    network: Network
    milp: Milp
    objectives: dict[str, Floats]
    """Those asked for, and cost and emissions, each signed so that less is better."""
    linking_vars: Ints
    """(2, columns): the open columns without which each column is 0."""
    vubs: VariableUpperBounds
    layout: Layout
    tour_model: TourModel
    accounts: dict[str, Account]
    completions: list[Callable[[Floats], None]]

    @cached_property
    def magnitude(self) -> Floats:
        """How large each column can get."""
        return magnitudes(self.milp)

    @cached_property
    def noise(self) -> Floats:
        """For each column, the largest value that is taken for a solver's rounding error."""
        return np.minimum(1e-11 * self.magnitude, 1e-4 * self.network.least_amount) * ~self.milp.integer

    @cached_property
    def flow_nodes(self) -> Ints:
        """(2, columns): the balance rows at each flow's ends, for column generation."""
        return flow_nodes(self.milp, self.layout.constraints("balance"), self.layout.variables("flow"))

    def unit_of(self, objective: str) -> float:
        """About the least that one decision adds to it. Counted so, its values are alike in any units."""
        least = np.where(self.layout.variables(Trait.AMOUNT), self.network.least_amount, np.inf)
        charges = np.abs(self.objectives[objective]) * np.minimum(self.magnitude, least)
        return float(power_of_two(charges[charges > 0].min())) if charges.any() else 1.0

    def rounded(self, x: Floats) -> Floats:
        """Whole numbers made whole, and nothing left at closed sites."""
        x = np.where(self.milp.integer, np.rint(x), x)
        return np.where((x > self.noise) & self.passable(x), x, 0)

    def passable(self, x: Floats) -> Bools:
        """The columns whose sites are open."""
        return (x[self.linking_vars[0]] > 0.5) & (x[self.linking_vars[1]] > 0.5)

    def completed(self, x: Floats) -> Floats:
        """Trips, discount levels and the like, set to just what the decisions imply."""
        wide = self.layout.widen(self.rounded(x))
        for complete in self.completions:
            complete(wide)
        return wide[self.layout.columns]

    def holds(self, x: Floats, rows: Rows | None = None) -> bool:
        """Whether `x` keeps these rows, or the model's, but for errors far below the smallest amount.

        This is stricter than the checker, since one unit beside a billion can decide if a site must open.
        """
        size = np.abs(x)
        error = np.clip(1e-4 * self.network.least_amount * ~self.milp.integer, 1e-14 * size, 1e-9 * size)
        return (self.milp.rows if rows is None else rows).hold(x, error + self.noise)

    def plan(self, completed: Floats, tours: Sequence[Tour] | None = None) -> Plan:
        """Without `tours` they are read from the legs. With them, their columns must be as `fixed` says."""
        layout, network = self.layout, self.network
        x = layout.widen(completed)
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
            tours=self.tour_model.tours(completed) if tours is None else tuple(tours),
        )
