"""The finished model, and the conversion of its solutions to plans."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.algebra import ABSENT, Milp, Rows, membership, values_at
from greenloop.model.backends import flow_nodes
from greenloop.model.backends.scaling import magnitudes
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.linking import VariableUpperBounds
from greenloop.model.constraints.objectives import Account, sign_of
from greenloop.model.families import CONSTRAINTS, VARIABLES, Trait, family_names
from greenloop.model.tours.tour_model import TourModel
from greenloop.network.arrays import Bools, Floats, Ints, Network, Tour
from greenloop.network.indexing import find, power_of_two
from greenloop.plan.plan import Flows, Plan


class Layout:
    """Maps the model to its columns and rows as built, before columns fixed at 0 and empty rows were dropped.

    The blocks, `open`, `opened`, `activities` and `flow` are numbered as built. `places` converts them.
    """

    def __init__(self, core: Core, columns: Ints, rows: Ints) -> None:
        self.columns, self.rows = columns, rows
        """For each column and row of the model, its number as built."""
        self.width = core.builder.count
        self.column_blocks, self.row_blocks = core.builder.blocks, core.builder.row_blocks
        self.open, self.opened = core.openings.open, core.openings.opened
        self.activities, self.flow = core.activities, core.shipments.flow

    def widen(self, x: Floats) -> Floats:
        """A solution of the model over the columns as built, with 0 for those that were dropped."""
        wide = np.zeros(self.width)
        wide[self.columns] = x
        return wide

    def is_open(self, x: Floats) -> Bools:
        """By (site, period): whether it is more open than closed in a solution."""
        return values_at(self.widen(x), self.open) > 0.5

    def variables(self, *keys: str | Trait) -> Bools:
        """Which of the model's columns belong to the families of these names or traits."""
        return membership(self.column_blocks, family_names(VARIABLES, *keys))[self.columns]

    def constraints(self, *keys: str | Trait) -> Bools:
        """Which of the model's rows belong to the families of these names or traits."""
        return membership(self.row_blocks, family_names(CONSTRAINTS, *keys))[self.rows]

    def periods(self) -> Ints:
        """The period of each of the model's columns."""
        return np.concatenate([np.nonzero(block.present)[1] for block in self.column_blocks])[self.columns]

    def sites(self) -> Ints:
        """(2, columns): the two sites that each column joins, its one site twice, or -1 if it has none."""
        parts = []
        for block in self.column_blocks:
            sites = np.broadcast_to(-1 if block.sites is None else block.sites, (2, len(block.present)))
            parts.append(np.repeat(sites.astype(np.int32), block.present.sum(axis=1), axis=1))
        return np.hstack(parts)[:, self.columns]

    def spans_horizon(self) -> Bools:
        """Which columns are their key's only one, and so may hold for every period."""
        counts = np.concatenate([block.present.sum(axis=1) for block in self.column_blocks])
        return np.repeat(counts == 1, counts)[self.columns]

    def only(self, columns: Ints, rows: Ints) -> "Layout":
        """The layout of a program that has just these of the model's columns and rows."""
        part = copy(self)
        part.columns, part.rows = self.columns[columns], self.rows[rows]
        return part

    def places(self, columns: Ints) -> Ints:
        """Converts columns as built to columns of the model. Those that were dropped become ABSENT."""
        return np.where(columns == ABSENT, ABSENT, find(self.columns, columns))


@dataclass(frozen=True)
class Model:
    """A network's MILP with its objectives, and the structure that the searches exploit."""

    network: Network
    milp: Milp
    objectives: dict[str, Floats]
    """The vector to minimise for each objective of the job or with a limit, and for cost and emissions."""
    linking_vars: Ints
    """(2, columns): the `open` columns that must be 1 for each column to be positive, or ONE."""
    vubs: VariableUpperBounds
    layout: Layout
    tour_model: TourModel
    accounts: dict[str, Account]
    completions: list[Callable[[Floats], None]]

    @cached_property
    def magnitude(self) -> Floats:
        """The largest absolute value that each column is expected to take."""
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
        """About the least that one decision adds to an objective: a scale free of the user's units."""
        least = np.where(self.layout.variables(Trait.AMOUNT), self.network.least_amount, np.inf)
        charges = np.abs(self.objectives[objective]) * np.minimum(self.magnitude, least)
        return float(power_of_two(charges[charges > 0].min())) if charges.any() else 1.0

    def rounded(self, x: Floats) -> Floats:
        """A solution with its integers rounded, and with noise and all amounts at closed sites set to 0."""
        x = np.where(self.milp.integer, np.rint(x), x)
        return np.where((x > self.noise) & self.at_open_sites(x), x, 0)

    def at_open_sites(self, x: Floats) -> Bools:
        """Which columns may be positive, since their sites are open in `x`."""
        return (x[self.linking_vars[0]] > 0.5) & (x[self.linking_vars[1]] > 0.5)

    def completed(self, x: Floats) -> Floats:
        """A rounded solution whose dependent variables, such as trips, are just what its decisions imply."""
        wide = self.layout.widen(self.rounded(x))
        for complete in self.completions:
            complete(wide)
        return wide[self.layout.columns]

    def is_feasible(self, x: Floats, rows: Rows | None = None) -> bool:
        """Whether `x` satisfies these rows, or the model's, within errors far below the smallest amount.

        This is stricter than the checker, since one unit beside a billion can decide if a site must open.
        """
        size = np.abs(x)
        error = np.clip(1e-4 * self.network.least_amount * ~self.milp.integer, 1e-14 * size, 1e-9 * size)
        return (self.milp.rows if rows is None else rows).hold(x, error + self.noise)

    def plan(self, completed: Floats, tours: Sequence[Tour] | None = None) -> Plan:
        """The plan of a completed solution. `tours` are those fixed in it, or else read from its legs."""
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
                name: sign_of(network, name) * account.value(x, network.budget) + 0.0
                for name, account in self.accounts.items()
            },
            tours=self.tour_model.tours(completed) if tours is None else tuple(tours),
        )
