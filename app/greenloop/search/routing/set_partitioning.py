"""Set partitioning: the whole model, with a choice among known tours in place of legs.

It sees every capacity and limit at the tours' real costs, so it can combine what PyVRP found apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack

from greenloop.model.algebra import Milp, Part, Rows
from greenloop.model.backends import SolveLimits, mip
from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.search.core import Entry, Search, Subproblem, augmented, weighted
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.lp import FixedDesignLp
from greenloop.search.points import spans
from greenloop.search.routing.flows import PlanFinisher
from greenloop.search.routing.problem import TourCosts, of_problem
from greenloop.search.routing.shared_state import SharedState, Target, variants
from greenloop.search.routing.surrogate import RoutingSurrogate
from greenloop.search.routing.tour_columns import TourColumns, around_one

Range = tuple[Floats, Floats]
"""The model's columns with the fewest sites open, and with the most."""


class SetPartitioning:
    def __init__(self, search: Search, surrogate: RoutingSurrogate, finisher: PlanFinisher) -> None:
        self._search, self._model, self._surrogate, self._finisher = search, search.model, surrogate, finisher
        self._milp = surrogate.with_visits.milp
        self._is_total = surrogate.of_tours & ~search.model.layout.variables(Trait.LEGS)

    def plan(
        self, tours: Sequence[Tour], sites: Range, subproblem: Subproblem, start: Entry, limits: SolveLimits
    ) -> Entry | None:
        """A plan that beats `start`, which must meet the subproblem's caps. The seed picks the part to change."""
        random = np.random.default_rng(limits.seed)
        candidates = TourColumns.of(self._model, [*start.plan.tours, *tours])
        candidates = candidates.only(
            around_one(
                candidates.tours,
                start.plan.tours,
                self._model.network.fleets,
                random,
                self._search.params.routing,
            )
        )
        part, milp, cost = self._program(candidates, sites, subproblem)
        if not len(cost):
            return None
        first = np.concatenate([start.x[part.columns], _are_in(candidates, start)], dtype=float)
        found = mip.solve(milp, cost, limits, first).x
        if found is None or cost @ found >= cost @ first - 1e-9 * abs(cost @ first):
            return None
        return self._finished(part, candidates, found, milp, cost, subproblem)

    def _finished(
        self,
        part: Part,
        candidates: TourColumns,
        found: Floats,
        milp: Milp,
        cost: Floats,
        subproblem: Subproblem,
    ) -> Entry | None:
        """The flows are solved again with the whole numbers exact, since a near-0 tour can carry goods."""
        lp, width = (
            FixedDesignLp(milp, np.rint(found), milp.integer, None, self._search.limits),
            len(part.columns),
        )
        if not lp.minimise(cost, precisely=True):
            return None
        clean = lp.solution
        x, tours = (
            part.expanded(clean[:width]),
            [candidates.tours[k] for k in np.flatnonzero(clean[width:] > 0.5)],
        )
        if (fixed := self._finisher.fixed(x, tours)) is None:
            return None
        return self._finisher.plan(np.where(self._surrogate.of_tours, fixed, x), tours, subproblem)

    def _program(
        self, candidates: TourColumns, sites: Range, subproblem: Subproblem
    ) -> tuple[Part, Milp, Floats]:
        """The model's free columns, then one for each tour."""
        model, tour_flows, is_site = (
            self._model,
            self._surrogate.tour_flows,
            self._surrogate.with_visits.is_site,
        )
        milp = self._milp.bounded(np.flatnonzero(is_site), sites[0][is_site], sites[1][is_site])
        is_met = np.diff(candidates.terms.tocsr().indptr) > 0
        free = (milp.lower < milp.upper) & model.at_open_sites(sites[1]) & (is_met | ~self._is_total)
        free[tour_flows.column[~is_met[tour_flows.visit]]] = False
        part = milp.with_rows(subproblem.rows(self._search.objectives)).part(free, milp.lower)
        count, columns = len(candidates.tours), part.columns
        small = replace(part.milp, integer=part.milp.integer & ~self._is_total[columns])
        wider = small.widened(np.zeros(count), np.ones(count), integer=True)
        cost = np.pad(subproblem.cost(self._search.objectives)[columns], (0, count))
        return (
            part,
            wider.with_rows(self._totals(candidates, columns) + self._loads(candidates, columns)),
            cost,
        )

    def _totals(self, candidates: TourColumns, columns: Ints) -> Rows:
        totals = np.flatnonzero(self._is_total & (np.diff(candidates.terms.tocsr().indptr) > 0))
        own = eye_array(len(self._is_total), format="csr")[totals][:, columns]
        matrix = csr_array(hstack([own, -candidates.terms.tocsr()[totals]]))
        return Rows(matrix, np.zeros(len(totals)), np.zeros(len(totals)))

    def _loads(self, candidates: TourColumns, columns: Ints) -> Rows:
        """On each leg that could overflow: load + (most − capacity) × tour <= most."""
        tours = np.flatnonzero(candidates.may_overflow)
        loads = self._model.tour_model.load_rows([candidates.tours[k] for k in tours])
        of_leg = np.repeat(tours, [len(candidates.tours[k].stops) + 1 for k in tours])
        most = loads.matrix @ self._model.milp.upper
        legs = np.flatnonzero(most > loads.upper)
        terms = ((most - loads.upper)[legs], (np.arange(len(legs)), of_leg[legs]))
        matrix = hstack(
            [loads.matrix[legs][:, columns], coo_array(terms, (len(legs), len(candidates.tours)))]
        )
        return Rows(csr_array(matrix), np.full(len(legs), -np.inf), most[legs])


def _are_in(candidates: TourColumns, entry: Entry) -> Bools:
    driven = set(entry.plan.tours)
    return np.array([tour in driven for tour in candidates.tours], dtype=bool)


MAX_POOLED = 5000
GAP = 1e-4
CAPS = (0.5, 0.999)
"""Where a gap is cut, in turn: in its middle, and just short of the plan on its other side."""


class RegionSearch:
    def __init__(
        self,
        search: Search,
        evaluator: DesignEvaluator,
        partitioning: SetPartitioning,
        shared: SharedState,
        limits: SolveLimits,
    ) -> None:
        self._search, self._evaluator, self._partitioning, self._shared = (
            search,
            evaluator,
            partitioning,
            shared,
        )
        self._limits, self._seconds = limits, search.params.routing.step_share * limits.remaining

    def improve(self, target: Target) -> None:
        shared, seed = self._shared, next(self._shared.seeds)
        start = shared.candidate(target, counts=False) if seed % 2 else target.entry
        near = [start, *([target.beside] if target.beside else [])]
        designs = np.array([entry.plan.open for entry in near])
        fewest, most = np.logical_and.reduce(designs), np.logical_or.reduce(designs)
        if len(self._search.model.tour_model.visits.column) <= self._search.params.routing.few_visits:
            fewest, most = np.zeros_like(most), np.ones_like(most)
        tours = [*shared.pool.among(most, MAX_POOLED), *self._variants(near, target.weights, most)]
        sites = self._evaluator.columns(fewest), self._evaluator.columns(most)
        limits = replace(self._limits.within(self._seconds), gap=GAP, seed=seed)
        shared.offer(
            self._partitioning.plan(tours, sites, self._subproblem(target, seed), start, limits),
            target.weights,
        )

    def _subproblem(self, target: Target, seed: int) -> Subproblem:
        """Caps reach the hollows of the front, which no weights do. Its ends are left free to move out."""
        points, point = self._search.archive.points, target.entry.point
        if target.beside is not None:
            share = CAPS[seed // 2 % len(CAPS)]
            return augmented(point + share * (target.beside.point - point), spans(points))
        is_end = (point <= points.min(axis=0)).any() or self._search.count == 1
        return weighted(target.weights) if is_end else augmented(point, spans(points))

    def _variants(self, near: list[Entry], weights: Floats, is_open: Bools) -> Iterator[Tour]:
        model, cost = self._search.model, weights @ self._search.objectives
        tours = [tour for entry in near for tour in entry.plan.tours]
        yield from tours
        for number, period in sorted({(tour.fleet, tour.period) for tour in tours}):
            charges = TourCosts.of(model.tour_model.fleets[number], period, cost)
            yield from variants(of_problem(tours, number, period), charges, is_open[:, period])
