"""Set partitioning: the full model, with a choice among known tours in place of legs.

It sees every capacity and limit at the tours' real costs, so it can combine tours of different PyVRP runs.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack

from greenloop.model.algebra import Milp, Part, Rows
from greenloop.model.backends import SolveLimits, mip
from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.search.core import Entry, Subproblem, augmented, weighted
from greenloop.search.lp import FixedDesignLp
from greenloop.search.points import spans
from greenloop.search.routing.problem import TourCosts, tours_of
from greenloop.search.routing.router import MIN_GAIN
from greenloop.search.routing.shared_state import SharedState, Target
from greenloop.search.routing.tour_columns import TourColumns
from greenloop.search.routing.tour_pool import neighbours


class SetPartitioning:
    """Improves a plan by a MILP over the pooled tours of one region, and the sites of the plans beside it."""

    def __init__(self, shared: SharedState) -> None:
        self._shared, self._search, self._model = shared, shared.search, shared.search.model
        self._params, self._surrogate = shared.search.params.routing, shared.router.surrogate
        self._seconds = self._params.partitioning_share * shared.limits.remaining
        self._is_total = self._surrogate.of_tours & ~self._model.layout.variables(Trait.LEGS)
        """The model's columns that are sums over tours: visits, tour counts, distances and tolls."""

    def improve(self, target: Target) -> None:
        """Solves one MILP for a target. Its seed picks the plan to start from, the caps and the region."""
        shared, params, seed = self._shared, self._params, next(self._shared.seeds)
        start = shared.most_promising(target, counts=False) if seed % 2 else target.entry
        near = [start, target.beside] if target.beside else [start]
        designs = np.array([entry.plan.open for entry in near])
        least, most = np.logical_and.reduce(designs), np.logical_or.reduce(designs)
        if len(self._model.tour_model.visits.column) <= params.max_visits_to_open_any_site:
            least, most = np.zeros_like(most), np.ones_like(most)
        tours = [*start.plan.tours, *shared.pool.among(most, params.max_tours_from_pool)]
        tours += self._neighbourhood(near, target.weights, most)
        limits = replace(shared.limits.within(self._seconds), gap=params.partitioning_gap, seed=seed)
        columns = TourColumns.of(self._model, tours)
        columns = columns.in_region(start.plan.tours, self._model.network.fleets, seed, params)
        subproblem = self._subproblem(target, seed)
        part = self._free_part(columns, least, most, subproblem)
        shared.offer(self._better_plan(start, part, columns, subproblem, limits), target.weights)

    def _neighbourhood(self, plans: list[Entry], weights: Floats, is_open: Bools) -> Iterator[Tour]:
        """The tours of these plans, and those one move away on the sites in `is_open`."""
        tours = [tour for entry in plans for tour in entry.plan.tours]
        cost, nearest = weights @ self._search.objectives, self._params.nearest_insertions
        yield from tours
        for fleet, period in sorted({(tour.fleet, tour.period) for tour in tours}):
            costs = TourCosts.of(self._model.tour_model.fleets[fleet], period, cost)
            yield from neighbours(tours_of(tours, fleet, period), costs, is_open[:, period], nearest)

    def _subproblem(self, target: Target, seed: int) -> Subproblem:
        """An ε-constraint, which reaches unsupported points. An anchor gets weights, so it can move out."""
        points, point, caps = self._search.archive.points, target.entry.point, self._params.caps_in_gap
        if target.beside is not None:
            share = caps[seed // 2 % len(caps)]
            return augmented(point + share * (target.beside.point - point), spans(points))
        is_anchor = (point <= points.min(axis=0)).any() or self._search.count == 1
        return weighted(target.weights) if is_anchor else augmented(point, spans(points))

    def _free_part(self, columns: TourColumns, least: Bools, most: Bools, subproblem: Subproblem) -> Part:
        """What the model leaves to decide with only these tours, and open sites from `least` to `most`."""
        program, flows = self._surrogate.with_visits, self._surrogate.flows
        lower, upper = self._shared.evaluator.columns(least), self._shared.evaluator.columns(most)
        sites = np.flatnonzero(program.is_site)
        milp = program.milp.bounded(sites, lower[sites], upper[sites])
        free = (milp.lower < milp.upper) & self._model.at_open_sites(upper)
        free &= columns.is_touched | ~self._is_total
        free[flows.column[~columns.is_touched[flows.visit]]] = False
        return milp.with_rows(subproblem.rows(self._search.objectives)).part(free, milp.lower)

    def _better_plan(
        self, start: Entry, part: Part, columns: TourColumns, subproblem: Subproblem, limits: SolveLimits
    ) -> Entry | None:
        """A plan that beats `start`, which must meet the subproblem's caps."""
        milp, width, finisher = self._milp(part, columns), len(part.columns), self._shared.router.finisher
        cost = np.pad(subproblem.cost(self._search.objectives)[part.columns], (0, len(columns.tours)))
        first = np.concatenate([start.x[part.columns], columns.are_in(start.plan.tours)], dtype=float)
        found = mip.solve(milp, cost, limits, first).x if len(cost) else None
        if found is None or cost @ found >= cost @ first - MIN_GAIN * abs(cost @ first):
            return None
        # The flows are solved again with exact integers, since a tour at nearly 0 can carry goods.
        lp = FixedDesignLp(milp, np.rint(found), milp.integer, None, self._search.limits)
        if not lp.minimise(cost, precisely=True):
            return None
        x = part.expanded(lp.solution[:width])
        tours = [columns.tours[k] for k in np.flatnonzero(lp.solution[width:] > 0.5)]
        if (fixed := finisher.columns(x, tours)) is None:
            return None
        return finisher.plan(np.where(self._surrogate.of_tours, fixed, x), tours, subproblem)

    def _milp(self, part: Part, columns: TourColumns) -> Milp:
        """The part's columns, then a binary for each tour, with rows that make the totals sums of tours."""
        count, totals = len(columns.tours), np.flatnonzero(self._is_total & columns.is_touched)
        own = eye_array(len(self._is_total), format="csr")[totals][:, part.columns]
        matrix, zero = csr_array(hstack([own, -columns.terms.tocsr()[totals]])), np.zeros(len(totals))
        milp = replace(part.milp, integer=part.milp.integer & ~self._is_total[part.columns])
        milp = milp.widened(np.zeros(count), np.ones(count), integer=True)
        return milp.with_rows(Rows(matrix, zero, zero) + self._capacity_rows(columns, part.columns))

    def _capacity_rows(self, columns: TourColumns, free: Ints) -> Rows:
        """For each leg whose largest load `most` is too much: load + (most − capacity) × tour <= most."""
        tours = np.flatnonzero(columns.may_overflow)
        loads = self._model.tour_model.load_rows([columns.tours[k] for k in tours])
        of_leg = np.repeat(tours, [len(columns.tours[k].stops) + 1 for k in tours])
        most = loads.matrix @ self._model.milp.upper
        legs = np.flatnonzero(most > loads.upper)
        terms = ((most - loads.upper)[legs], (np.arange(len(legs)), of_leg[legs]))
        big_m = coo_array(terms, (len(legs), len(columns.tours)))
        return Rows.at_most(csr_array(hstack([loads.matrix[legs][:, free], big_m])), most[legs])
