"""The model on which fitness is estimated: the full one, or a smaller one with averaged periods."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.algebra import ONE, values_at
from greenloop.model.families import Trait
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.aggregation.periods import averaged
from greenloop.search.lp import FRACTIONAL, Program
from greenloop.search.params import SearchParams
from greenloop.search.points import no_worse


@dataclass(frozen=True)
class Surrogate:
    """A program over blocks of periods. A design on it says which of `sites` are open in each block."""

    model: Model
    program: Program
    group: Ints
    """For each column of the model, its column in `program`."""
    starts: Ints
    """The first period of each block."""
    params: SearchParams

    @property
    def is_full(self) -> bool:
        return len(self.starts) == self.model.network.periods

    @property
    def is_small(self) -> bool:
        return len(self.program.milp.rows) <= self.params.population.max_rows_to_warm_start

    @cached_property
    def splits_partners(self) -> bool:
        """Whether the LP may split flows that a plan may not, so that the plan may need an idle site."""
        network = self.model.network
        return bool(network.fleets or (network.sites.single_source | network.sites.single_destination).any())

    @cached_property
    def sites(self) -> Ints:
        """The network's sites that a plan is free to open or close."""
        milp, columns = self.program.milp, self._columns(self.model.layout.open)
        return np.flatnonzero((milp.lower < milp.upper)[columns].any(axis=1))

    @cached_property
    def columns(self) -> Ints:
        """(sites, blocks): the column that opens each site, or ONE where there is nothing to choose."""
        milp, columns = self.program.milp, self._columns(self.model.layout.open)[self.sites][:, self.starts]
        return np.where((milp.lower < milp.upper)[columns], columns, ONE)

    def _columns(self, as_built: Ints) -> Ints:
        places = self.model.layout.places(as_built)
        return np.where(places >= 0, self.group[places], ONE)

    def design_in(self, x: Floats) -> Bools:
        """The design of a solution, in which a site that is open in part counts as open."""
        return values_at(x, self.columns) > FRACTIONAL

    def is_open(self, design: Bools) -> Bools:
        """A design as the open sites of the network, by (site, period)."""
        is_open = np.zeros(self.model.layout.open.shape, dtype=bool)
        block = np.isin(np.arange(self.model.network.periods), self.starts).cumsum() - 1
        is_open[self.sites] = design[:, block]
        return is_open

    def without_idle_sites(self, x: Floats) -> Floats:
        """Closes the sites that do nothing in any period, if the rules allow it and no objective suffers."""
        program, busy = self.program, np.zeros(len(x), dtype=bool)
        busy[program.linking_vars[:, self._is_activity & (x > self._noise)]] = True
        busy[ONE] = False
        idle = self.sites[~busy[self.columns].any(axis=1) & self.design_in(x).any(axis=1)]
        if not len(idle):
            return x
        closed = x.copy()
        columns = self._site_columns[idle].ravel()
        closed[columns] = program.milp.lower[columns]
        holds = program.milp.rows.hold(closed, self._noise + 1e-9 * np.abs(closed))
        return closed if holds and no_worse(program.objectives @ closed, program.objectives @ x) else x

    @cached_property
    def _noise(self) -> Floats:
        return sums(self.group, self.model.noise)

    @cached_property
    def _is_activity(self) -> Bools:
        return sums(self.group, self.model.layout.variables(Trait.ACTIVITY)) > 0

    @cached_property
    def _site_columns(self) -> Ints:
        layout = self.model.layout
        return np.hstack([self._columns(layout.open), self._columns(layout.opened)])


def averaged_surrogates(model: Model, program: Program, params: SearchParams) -> Iterator[Surrogate]:
    """For a large model: surrogates of two blocks, with ever more capacity held back.

    The first period is a block of its own, since it has no stock or returns from before.
    """
    if model.network.periods > 2 and len(program.milp.rows) > params.aggregation.max_rows:
        starts = np.arange(2)
        merged = averaged(model.layout, program, starts)
        for margin in params.population.margins:
            yield Surrogate(model, merged.with_margin(margin), merged.group, starts, params)


def unreduced(model: Model, program: Program, params: SearchParams) -> Surrogate:
    """The full model as its own surrogate."""
    columns, periods = np.arange(len(program.is_site)), np.arange(model.network.periods)
    return Surrogate(model, program, columns, periods, params)
