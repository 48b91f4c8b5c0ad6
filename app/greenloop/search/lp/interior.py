"""The LP relaxation with all variable upper bounds, by an interior-point method on the lanes that matter.

Whatever the method reaches, its duals are only prices for the Lagrangian bound, which counts every lane.
"""

import time
from dataclasses import replace

import numpy as np

from greenloop.model.backends import SolveLimits, Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.lp.diving import NEARLY, Bounds, SolveWithin, diffusion, dive_by
from greenloop.search.lp.feasibility import CapacityCheck
from greenloop.search.lp.flow_covers import FlowCovers
from greenloop.search.lp.node_lp import NodeLp, Solved, Structure
from greenloop.search.lp.nodes import Node, Relaxed, Start
from greenloop.search.lp.program import Program
from greenloop.search.lp.working_set import WorkingSet
from greenloop.search.params import SearchParams

WILD = 0.05
"""Prices that leave the bound this share of its size below the LP's value say little about any lane."""


def suits_interior_point(program: Program, params: SearchParams) -> bool:
    """Whether the sites' variable upper bounds far outnumber the other rows, which stalls the simplex."""
    is_free = program.is_site & (program.milp.lower < program.milp.upper)
    arcs = int(is_free[program.vubs.linking_vars].any(axis=0).sum())
    return arcs > max(
        params.interior.min_arcs, params.interior.arcs_per_row * len(program.milp.rows.needed())
    )


class InteriorRelaxation:
    """Solves the nodes of a tree that branches on sites. Threads can share it."""

    def __init__(self, program: Program, params: SearchParams, limits: SolveLimits) -> None:
        self.program, self._params, self._structure = (
            program,
            params.interior,
            Structure(
                program, min(params.interior.max_share * limits.remaining, params.interior.max_seconds)
            ),
        )
        self._capacity = CapacityCheck(program, params)
        self.branchables = self._capacity.with_least_counts(limits)
        self._covers = FlowCovers(program, self._structure.lagrangian.most)
        self._cover, self._cut_gain, self._cut_violation = self._params.cover, 0.0, 0.0
        self._seconds = 0.0
        """That the last round took. One that would end far too late is not begun."""

    @property
    def _cut_yield(self) -> float:
        """The share of their violation by which cuts have raised the LP's value."""
        return self._cut_gain / self._cut_violation if self._cut_violation else self._params.first_cut_yield

    def solve_node(self, node: Node, limits: SolveLimits) -> Relaxed:
        """Adds lanes and cuts until the bound is near the LP's value, or reaches the cutoff."""
        if limits.remaining < self._seconds / 2:
            return Relaxed(Status.STOPPED, -np.inf, node.subproblem.weights, -np.inf)
        if self._capacity.rules_out(node.bounds, limits.within(max(self._seconds / 2, 0.1))):
            return Relaxed(Status.INFEASIBLE, np.inf, node.subproblem.weights, -np.inf)
        lp, start, uncut = NodeLp(self._structure, node), node.start, None
        lanes = WorkingSet(self.program, self._structure.lagrangian.arc, lp.usable, self._cover, self._params)
        active: Bools | None = self._first_columns(lp, lanes, start)
        rounds: list[Solved] = []
        while active is not None and len(rounds) < self._params.max_rounds:
            started = time.monotonic()
            rounds.append(last := lp.solve(active, start, limits))
            self._seconds = time.monotonic() - started
            best = max(rounds, key=lambda each: each.priced.bound)
            value = np.inf if last.x is None else float(lp.cost @ last.x)
            allowed = 2 * node.tolerance if not node.is_rough else np.inf if start else WILD * node.size
            is_near = value - best.priced.bound < allowed
            if len(rounds) == 1 and node.start and not node.is_rough:
                self._cover = float(
                    np.clip(
                        self._cover * (0.99 if is_near else 1.06), self._params.cover, 2 * self._params.cover
                    )
                )
            if uncut and is_near:
                self._cut_gain += max(value - uncut[0], 0)
                self._cut_violation, uncut = self._cut_violation + uncut[1], None
            start, violation = (start, 0) if last.x is None else self._with_cuts(lp, last, last.x, node)
            if best.priced.bound >= node.cutoff or limits.remaining < self._seconds / 2:
                break
            if not is_near:
                is_wild = value - last.priced.bound > WILD * node.size
                active = lanes.following(last.duals.reduced, last.x, active, is_wild)
            elif not node.is_rough and self._cut_yield * violation > self._params.cut_round * node.tolerance:
                active, uncut = (
                    self._first_columns(lp, lanes, start) | (active & bool(node.start)),
                    (value, violation),
                )
            else:
                break
        status = Status.FAILED if last.x is None else Status.OPTIMAL
        relaxed = Relaxed.of(status, best.priced.bound, node.subproblem, lp.duals_of_caps(best), last.x)
        return replace(relaxed, start=start, site_costs=best.priced.site_costs[self.branchables.columns])

    def integer_sites(
        self, solve: SolveWithin, relaxed: Relaxed, bounds: Bounds, limits: SolveLimits
    ) -> Floats | None:
        """A solution with integer sites near an LP's: by a dive with `solve`, or else by rounding."""
        params = self._params
        if relaxed.x is None:
            return None
        may_dive = diffusion(self.branchables, relaxed.x) <= params.max_diffusion
        if may_dive and (found := dive_by(solve, self.branchables, relaxed, params.dive_steps, bounds)):
            return found.x
        return self._rounded(relaxed.x, bounds, limits.within(max(self._seconds, 0.5)))

    def _rounded(self, x: Floats, bounds: Bounds, limits: SolveLimits) -> Floats | None:
        """A solution's sites, rounded to those that it opens most and that have capacity enough.

        This needs no further LP, so it also serves where each site is too little open to guide a dive.
        """
        values, count = self.branchables.matrix @ x, len(self.branchables.columns)
        upper = np.append(bounds[1][:count], np.minimum(bounds[1], np.ceil(values - NEARLY))[count:])
        for most in (upper, bounds[1]):
            if (
                is_open := self._capacity.cheapest(1 - 2 * values[:count], (bounds[0], most), limits)
            ) is not None:
                x = self.program.milp.lower.copy()
                x[self.branchables.columns] = is_open
                return x
        return None

    def _first_columns(self, lp: NodeLp, lanes: WorkingSet, start: Start | None) -> Bools:
        if start is None:
            return lanes.first(lp.scores(None), np.clip(self._params.first_share_open, lp.lower, lp.upper))
        x = start.x
        return lanes.first(lp.scores(start), np.clip(x, lp.lower, lp.upper)) | (lp.usable & (x > 0))

    def _with_cuts(self, lp: NodeLp, solved: Solved, x: Floats, node: Node) -> tuple[Start, float]:
        """A start with the cuts that are worth their rows, and by how much `x` violates those."""
        cuts = self._covers.violated(x, lp.cost, 0 if node.is_rough else self._params.max_cuts)
        violation = cuts.violation(x)
        kept = np.flatnonzero(self._cut_yield * violation > self._params.min_cut_gain * node.tolerance)
        return lp.start_from(solved, x, cuts.only(kept)), float(violation[kept].sum())
