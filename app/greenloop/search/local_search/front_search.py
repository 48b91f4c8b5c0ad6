"""Finds plans for a model too large to solve outright: a first one, the ends, the gaps, then better ones."""

from functools import cached_property, partial

import numpy as np

from greenloop.network.arrays import Bools, Floats, Network
from greenloop.network.indexing import sums
from greenloop.search.core import Entry, Gaps, Search, across, around, random_weights, towards_anchor
from greenloop.search.core.scalarisation import halfway, weighted
from greenloop.search.core.scheduler import Steps
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.local_search.design_model import DesignModel
from greenloop.search.local_search.facilities import FacilitySearch
from greenloop.search.local_search.slope_scaling import recurring_charges, slope_scaled
from greenloop.search.lp.relaxation import Relaxation, dive


class FrontSearch:
    """A primal heuristic for a whole front: it aims the facility search at one weighting after another."""

    def __init__(self, search: Search, evaluator: DesignEvaluator, gaps: Gaps, designs: DesignModel) -> None:
        self._designs, self._anchors = designs, set[int]()
        self._search, self._evaluator, self._gaps = search, evaluator, gaps
        self._params = search.params.local_search
        self._random = np.random.default_rng(search.limits.seed)

    @cached_property
    def _facilities(self) -> FacilitySearch:
        relaxation = self._designs.relaxation()
        return FacilitySearch(relaxation.layout, relaxation.program, self._search.params)

    def first_plan(self) -> Entry | None:
        """A plan as soon as can be: with every site open, or else with the sites of a rounded LP."""
        search, found = self._search, list[Entry]()
        search.stage, weights = "finding a first plan", towards_anchor(0, search.archive.points)

        def evaluate(is_open: Bools) -> bool:
            found.extend(filter(None, [self._evaluator.plan(is_open, weights, in_haste=True)]))
            return bool(found)

        if not evaluate(self._all_open()):
            self._facilities.redesign(weights, None, search.limits, 0, 0, evaluate)
        if not found and (x := self._dived(weights)) is not None:
            evaluate(self._sites_of(x))
        return found[0] if found else None

    def _dived(self, weights: Floats) -> Floats | None:
        """A dive on all periods, for a network too tight for one average period to stand in for them."""
        search = self._search
        relaxation = Relaxation(self._evaluator.relaxation.program, search.params, cuts=False)
        limits = search.limits.within(self._params.dive_share * search.limits.remaining)
        relaxation.set_subproblem(weighted(weights), limits)
        x = relaxation.relaxed(tolerance=self._params.rough_tolerance).x
        return None if x is None else dive(relaxation, x)

    def _sites_of(self, x: Floats) -> Bools:
        return self._evaluator.relaxation.layout.is_open(x)

    def outline(self) -> Steps:
        """Find the ends of the front from a first plan, and plans between them."""
        search = self._search
        if not len(search.archive):
            return
        yield from self.anchors()
        yield from self.fill()

    def anchors(self) -> Steps:
        """Find the ends that are still missing, but for those in another worker's stretch."""
        search, count = self._search, min(self._search.count, self._search.max_plans)
        # A worker that has only just joined does not know its stretch yet, so it starts from the far end.
        for end in range(count)[:: 1 if search.peers is None or search.peers.is_lead else -1]:
            if end not in self._anchors and search.stretch().reaches(end, count):
                search.stage, self._anchors = "finding the ends", self._anchors | {end}
                self._find_anchor(end)
                yield None
                self._scale_slopes(towards_anchor(end, search.archive.points))
                yield None

    def _all_open(self) -> Bools:
        return np.ones(self._search.model.layout.open.shape, dtype=bool)

    def _find_anchor(self, objective: int) -> None:
        search = self._search
        weights = towards_anchor(objective, search.archive.points)
        # Elsewhere the tree for the front solves the same LP, and a dive starts from that.
        like = self._designs.dive(weights) if self._designs.is_coarse else None
        if like is None and objective:
            like = self._all_open()
        self._redesign(weights, like, 2 * self._params.quick, share=0.1)

    def _scale_slopes(self, weights: Floats) -> None:
        """The facility search sees neither trips nor sites that switch from period to period. This does."""
        search, relaxation = self._search, self._evaluator.relaxation
        if not recurring_charges(relaxation, weights @ relaxation.program.objectives).any():
            return
        limits = search.limits.within(self._params.slope_share * search.limits.remaining)
        if (x := slope_scaled(search, relaxation, weights, limits)) is not None:
            search.keep(search.entry_if_feasible(relaxation.expanded(x)))
            self._evaluate(self._sites_of(x), weights)

    def fill(self) -> Steps:
        search = self._search
        for _ in range(3 * search.max_plans if len(search.archive) > 1 else 0):
            search.stage = "filling the front"
            if search.count > 2 and len(search.archive) < search.max_plans:
                weights = random_weights(search.archive.points, self._random)
                like = search.archive.best(weights, np.full(search.count, np.inf))
                self._redesign(weights, like.plan.open if like else None, self._params.quick, self._share())
            elif gap := self._gaps.widest():
                self._fill_gap(*gap)
            else:
                return
            yield None

    def fill_in_haste(self) -> Steps:
        """Add plans that differ from their neighbours only in their flows, until there are enough."""
        search, gaps = self._search, Gaps(self._search)
        while len(search.archive) < search.max_plans and (gap := gaps.widest()):
            self._interpolate(*gap)
            yield None

    def _share(self) -> float:
        return 0.3 / max(self._search.max_plans - len(self._search.archive), 5)

    def _fill_gap(self, a: Entry, b: Entry) -> None:
        """Try sites between the neighbours' sites, then other flows for theirs, then a mix of their flows."""
        search, facilities, weights = self._search, self._facilities, across(a.point, b.point)
        designs = [a.plan.open, b.plan.open]
        if (between := _between(a, b, search.model.network)) is not None:
            designs.insert(0, between)
            if design := facilities.start(weights, search.limits, between):
                design = facilities.improve(design, search.limits.share(self._share()), self._params.quick)
                designs.insert(0, facilities.is_open(design))
        for is_open in {design.tobytes(): design for design in designs}.values():
            self._evaluate(is_open, weights)
            if self._gaps.is_filled(a, b):
                return
        self._interpolate(a, b)

    def _interpolate(self, a: Entry, b: Entry) -> None:
        if not any(self._search.keep(self._evaluator.mixed(a, b))):
            self._search.keep(self._evaluator.shifted(b, halfway(a.point, b.point)))

    def improve(self) -> Steps:
        """Search longer around each plan, and then restart at random around the best."""
        search = self._search
        search.stage = "improving the front"
        for entry in search.assigned():
            entries, points = search.archive.including()
            if entry in entries and not search.is_proven(entry):
                weights = around(entries.index(entry), points)
                self._redesign(weights, entry.plan.open, self._params.thorough, share=0.05)
                yield float(entry not in search.archive.entries)
        if len(search.archive):
            yield from self._restart()

    def _restart(self) -> Steps:
        search, facilities = self._search, self._facilities
        weights = towards_anchor(0, search.archive.points)
        best, misses = facilities.start(weights, search.limits, search.archive.entries[0].plan.open), 0
        while best and misses < self._params.restarts and not search.is_proven(search.archive.entries[0]):
            first = search.archive.entries[0]
            perturbed, limits = facilities.perturbed(best, self._random), search.limits.share(0.1)
            found = perturbed and facilities.improve(perturbed, limits, self._params.thorough)
            misses += 1
            if found and found.value < best.value - 1e-6 * abs(best.value):
                best, misses = found, 0
                self._evaluate(facilities.is_open(best), weights)
            yield float(search.archive.entries[0] is not first)

    def improve_from(self, is_open: Bools, weights: Floats) -> None:
        """Make a plan of these sites, after a short local search unless that would be on a coarser model."""
        if self._designs.is_coarse or not self._redesign(weights, is_open, self._params.quick, self._share()):
            self._evaluate(is_open, weights)

    def _redesign(self, weights: Floats, like: Bools | None, patience: int, share: float) -> bool:
        """Choose sites for these weights, starting from others. Returns whether they gave a plan."""
        evaluate = partial(self._evaluate, weights=weights)
        return self._facilities.redesign(weights, like, self._search.limits, share, patience, evaluate)

    def _evaluate(self, is_open: Bools, weights: Floats) -> bool:
        self._search.keep(entry := self._evaluator.plan(is_open, weights))
        return entry is not None


def _between(a: Entry, b: Entry, network: Network) -> Bools | None:
    """The sites of `a`, with the busier half of those that only `b` has. None if both have the same."""
    only_b = np.flatnonzero(b.plan.open.any(axis=1) & ~a.plan.open.any(axis=1))
    if not len(only_b):
        return None
    flows, links = b.plan.flows, network.links
    link, ends = network.lanes.link[flows.lane], (links.origin, links.destination)
    moved = sum(sums(end[link], flows.quantity, len(a.plan.open)) for end in ends)
    added = only_b[np.argsort(-np.asarray(moved)[only_b])[: len(only_b) // 2]]
    is_open = a.plan.open.copy()
    is_open[added] = b.plan.open[added]
    return is_open
