"""Solves scenarios for a design, and turns their checked duals into cuts that hold for every design."""

import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import ONE, Milp, Rows
from greenloop.model.algebra.rounding import SUM_ERROR
from greenloop.model.backends import ColumnGeneration, ColumnGenerationParams, SolveLimits, Status, mip
from greenloop.model.backends.duality import Duals
from greenloop.model.stochastic.recourse import Recourse
from greenloop.model.stochastic.two_stage import TwoStage
from greenloop.network.arrays import Floats, Ints
from greenloop.network.indexing import sums

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Cut:
    """weights · the scenario's values >= slope · design, in every plan. A feasibility cut's weights are 0."""

    scenario: int
    weights: Floats
    slope: Floats

    def violation(self, design: Floats, values: Floats) -> float:
        """By how much a design and all scenarios' values miss the cut. 0 within a solver's tolerance."""
        missed = float(self.slope @ design - self.weights @ values[self.scenario])
        return missed if missed > _TOLERANCE * np.abs(self.slope).sum() else 0


@dataclass(frozen=True)
class Response:
    """What one scenario makes of a design. It has no `values` if it is infeasible, or was not solved."""

    cut: Cut | None = None
    values: Floats | None = None
    x: csr_array | None = None
    """The recourse, as a single row."""


@dataclass(frozen=True)
class Query:
    """A design with the limits for its solves. It may be fractional unless the recourse is `integer`."""

    design: Floats
    limits: SolveLimits
    integer: bool = False


class FixedRecourse:
    """A scenario's second stage under one design. Its variable upper bounds are then plain bounds."""

    def __init__(self, recourse: Recourse, design: Floats) -> None:
        self.recourse, self.design = recourse, design
        self.numbers = numbers = recourse.numbers()
        one, other = numbers.linking_vars
        # Either end gives a valid cut. On a tie the constant is passed over, as it says nothing of a design.
        is_first = (design[one] < design[other]) | ((design[one] == design[other]) & (other == ONE))
        self._switch = np.where(is_first, one, other)
        self.upper = numbers.upper * design[self._switch]
        taken = recourse.technology @ design
        self.row_lower, self.row_upper = numbers.row_lower - taken, numbers.row_upper - taken

    def milp(self) -> Milp:
        rows = Rows(self.recourse.matrix(), self.row_lower, self.row_upper)
        return Milp(rows, self.numbers.lower, self.upper, self.numbers.integer)

    def slope(self, duals: Duals, weights: Floats) -> Floats:
        """The bound of weak duality, as a linear function of the design. It holds for any multipliers."""
        technology = self.recourse.technology
        least, falls = duals.least(self.numbers.lower, self.numbers.upper), duals.reduced < 0
        moved = duals.rows @ technology
        slope = weights @ self.recourse.first_costs - moved + sums(self._switch * falls, least, len(moved))
        error = SUM_ERROR * ((np.abs(duals.rows) @ abs(technology)).sum() + np.abs(least).sum())
        slope[ONE] += duals.constant + moved @ self.design - error
        return slope

    def response(self, cut: Cut | None, x: Floats) -> Response:
        values = self.recourse.first_costs @ self.design + self.numbers.costs @ x
        return Response(cut, values, csr_array(x[None, :]))


def first_cuts(problem: TwoStage) -> Iterable[Cut]:
    """For each scenario and objective, the cut that the columns' bounds give. Its slope may be infinite."""
    for index, recourse in enumerate(problem.recourses):
        fixed = FixedRecourse(recourse, np.ones(len(problem.design.lower)))
        for weights, cost in zip(np.eye(len(problem.units)), fixed.numbers.costs, strict=True):
            yield Cut(index, weights, fixed.slope(Duals(np.zeros(len(fixed.row_lower)), cost, 0), weights))


def distance_from(design: Floats, problem: TwoStage) -> Floats:
    """The slope that counts the binaries in which another design differs from this one."""
    slope = np.where(problem.design.integer, 1 - 2 * design, 0)
    slope[ONE] = design[problem.design.integer].sum()
    return slope


class _Core:
    """Solves scenarios one after another, each from the basis of the last."""

    def __init__(self, problem: TwoStage, params: ColumnGenerationParams) -> None:
        self._problem, self._params = problem, params
        self._held: tuple[Recourse, ColumnGeneration] | None = None

    def respond(self, index: int, weights: Floats, query: Query) -> Response:
        if not query.limits.remaining:
            return Response()
        fixed = FixedRecourse(self._problem.recourses[index], query.design)
        relaxed = self._relaxed(index, fixed, weights, query.limits)
        if not query.integer or relaxed.values is None or not fixed.numbers.integer.any():
            return relaxed
        return self._integer(index, fixed, weights, relaxed.cut, query.limits)

    def _relaxed(self, index: int, fixed: FixedRecourse, weights: Floats, limits: SolveLimits) -> Response:
        lp, offset = self._lp(fixed, limits), float(weights @ fixed.recourse.first_costs @ fixed.design)
        result = lp.optimise(weights @ fixed.numbers.costs, np.inf, max(limits.gap, 1e-12), offset)
        if result.status is Status.OPTIMAL and result.x is not None:
            return fixed.response(_finite(Cut(index, weights, fixed.slope(lp.duals(), weights))), result.x)
        if result.status is not Status.INFEASIBLE:
            return Response()
        # With no ray, the scenario's own bounds cross, so no design has a plan.
        slope = np.eye(1, len(fixed.design))[0] if lp.ray is None else fixed.slope(lp.ray, 0 * weights)
        return Response(_finite(Cut(index, 0 * weights, slope)))

    def _integer(
        self, index: int, fixed: FixedRecourse, weights: Floats, relaxed: Cut | None, limits: SolveLimits
    ) -> Response:
        """Raises the LP's cut to the MILP's bound, at this design alone (Laporte and Louveaux, 1993)."""
        result = mip.solve(fixed.milp(), weights @ fixed.numbers.costs, limits)
        here = np.eye(1, len(fixed.design))[0] - distance_from(fixed.design, self._problem)
        if result.status is Status.INFEASIBLE:
            return Response(Cut(index, 0 * weights, here))
        if relaxed is not None:
            bound = result.bound + weights @ fixed.recourse.first_costs @ fixed.design
            relaxed = replace(
                relaxed, slope=relaxed.slope + max(bound - relaxed.slope @ fixed.design, 0) * here
            )
        return Response(relaxed) if result.x is None else fixed.response(relaxed, result.x)

    def _lp(self, fixed: FixedRecourse, limits: SolveLimits) -> ColumnGeneration:
        recourse, template = fixed.recourse, fixed.recourse.template
        if self._held is None or not _have_one_matrix(self._held[0], recourse):
            # The LP is scaled by the bounds that it is built with, so those must suit every scenario.
            widest = replace(fixed.milp(), lower=0 * template.magnitude, upper=template.magnitude)
            self._held = recourse, ColumnGeneration(widest, template.flow_nodes, limits, self._params)
        lp = self._held[1]
        lp.limits = replace(limits, soft_deadline=np.inf)
        lp.bound_columns(np.arange(len(fixed.upper)), fixed.numbers.lower, fixed.upper)
        lp.bound_rows(np.arange(len(fixed.row_lower)), fixed.row_lower, fixed.row_upper)
        return lp


def _have_one_matrix(one: Recourse, other: Recourse) -> bool:
    return one.template is other.template and np.array_equal(one.entries.array(), other.entries.array())


def _finite(cut: Cut) -> Cut | None:
    return cut if np.isfinite(cut.slope).all() else None


class RecoursePool:
    """Solves batches of scenarios on the job's cores, with one LP for each core."""

    def __init__(self, problem: TwoStage, threads: int, params: ColumnGenerationParams) -> None:
        self._cores = [_Core(problem, params) for _ in range(threads)]

    def respond(self, scenarios: Ints, weights: Floats, query: Query) -> list[Response]:
        """The responses of these scenarios. `weights` has a row for every scenario of the job."""

        def work(core: _Core, share: Sequence[int]) -> list[Response]:
            responses = []
            for done, index in enumerate(share):
                # Each MILP gets an equal part of the time until the soft deadline.
                soft = time.monotonic() + query.limits.until_soft_deadline / (len(share) - done)
                own = replace(query, limits=replace(query.limits, soft_deadline=soft))
                responses.append(core.respond(int(index), weights[index], own))
            return responses

        with ThreadPoolExecutor(len(self._cores)) as pool:
            shares = pool.map(work, self._cores, np.array_split(scenarios, len(self._cores)))
            return [response for share in shares for response in share]
