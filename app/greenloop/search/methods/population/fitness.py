"""The fitness LP, which finds a design's flows for a position on the trade-off.

The position sets a reference point, and the LP minimises the largest excess over it: the achievement function
of Wierzbicki, "The use of reference objectives in multiobjective optimization" (1980). Unlike a weighted sum
this reaches every point of a design's front, and unlike a cap it is always feasible. Moving the point changes
only right-hand sides, which suits a warm-started dual simplex.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from greenloop.model.algebra import ONE
from greenloop.model.backends import Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.core import Search, Subproblem
from greenloop.search.evaluation.evaluator import best_flows
from greenloop.search.lp import Program, Relaxation, Relaxed
from greenloop.search.methods.population.surrogate import Surrogate
from greenloop.search.points import noise, spans

UNIT = 1e4
"""An objective's range in the LP's units, which keeps its differences well above the solver's tolerances."""
AUGMENTATION = 1e-4
"""The achievement function's weight on the sum of the objectives, which keeps out weakly dominated points."""


@dataclass(frozen=True)
class Scale:
    """The normalisation of the objectives that puts the known front between 0 and 1."""

    ideal: Floats
    span: Floats

    @classmethod
    def of(cls, points: Floats) -> "Scale":
        return cls(points.min(axis=0), spans(points))

    def __call__(self, points: Floats) -> Floats:
        return (points - self.ideal) / self.span

    def fits(self, points: Floats, max_drift: float) -> bool:
        """Whether the best and the worst of these points lie near 0 and 1, where they have a range at all."""
        known = Scale.of(points)
        drift = np.abs([self(known.ideal), self(known.ideal + known.span) - 1])
        return points.shape[1] == 1 or len(points) == 1 or bool(drift.max() <= max_drift)

    def gains(self, points: Floats, known: Floats) -> Floats:
        """Each point's scaled lead over the known ones (the additive ε-indicator). 1 for a new best value."""
        if not len(known):
            return np.ones(len(points))
        gain, best = (self(known) - self(points)[:, None]).max(axis=2).min(axis=1), known.min(axis=0)
        return np.where((points < best - noise(best) - 1e-6 * np.abs(best)).any(axis=1), 1, gain)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A solution of the surrogate, optimal for `weights`. Discounts, trips and partners are fractional."""

    design: Bools
    point: Floats
    weights: Floats
    x: Floats


class FitnessLp:
    """Estimates one design after another on the surrogate. It keeps its basis, so each thread needs one."""

    def __init__(self, surrogate: Surrogate, scale: Scale, search: Search) -> None:
        self._surrogate, self._scale, self._search = surrogate, scale, search
        self._params, self._is_free = search.params.population, surrogate.columns != ONE

    def estimate(self, design: Bools, position: Floats) -> Estimate | None:
        """The best flows of a design at a position. None where the design allows no flows."""
        method = self._by_reference_point if self._surrogate.is_small else self._by_weighted_sum
        return method(design, position)

    def _by_weighted_sum(self, design: Bools, position: Floats) -> Estimate | None:
        """For a large surrogate: a new LP on the open sites alone, with weights for the position."""
        program, scale = self._surrogate.program, self._scale
        weights = self._unscaled(np.append(1, (1 - position + AUGMENTATION) / (position + AUGMENTATION)))
        sites = program.milp.lower.copy()
        sites[self._surrogate.columns[design]] = 1
        size = max(float(weights @ (np.abs(scale.ideal) + scale.span)), 1)
        tolerance = self._params.fitness_tolerance * float(weights @ scale.span) / size
        lp = best_flows(self._search, program, sites, program.is_site, weights, min(tolerance, 1e-2))
        x = lp.solution if lp else None
        return None if x is None else self._estimate(x, weights)

    def _by_reference_point(self, design: Bools, position: Floats) -> Estimate | None:
        """For a small surrogate: the warm-started LP, which adds any sites that the design must have."""
        reference = np.append(0, self._params.reference_reach * (2 * position - 1))
        # A key at 0 or 1 asks for an anchor, so the objective on its other side has no reference value.
        is_ignored = np.append((position == 0).any(), position == 1)
        caps = np.append(np.inf, np.where(is_ignored, np.inf, UNIT * (reference - reference.min() - 1)))
        self._relaxation.set_subproblem(Subproblem.least(0, len(caps), caps), self._search.limits)
        while (relaxed := self._solve(design)).status is Status.OPTIMAL and relaxed.x is not None:
            lacking = self._surrogate.design_in(relaxed.x) & ~design & self._is_free
            if not lacking.any():
                return self._estimate(relaxed.x[:-1], self._unscaled(relaxed.weights[1:] + AUGMENTATION))
            design = design | lacking
        return None

    def _solve(self, design: Bools) -> Relaxed:
        """Solves the LP with the design's sites open. Others may open at a high price, so only if needed."""
        relaxation, params, lower = self._relaxation, self._params, self._relaxation.free_lower.copy()
        opened = self._surrogate.columns[self._is_free & design]
        lower[np.searchsorted(relaxation.integer_columns, opened)] = 1
        relaxation.set_bounds(lower, relaxation.free_upper)
        # The LP's value is nearly all penalties of the open sites.
        tolerance = params.fitness_tolerance / (1 + params.site_penalty * design.sum())
        return relaxation.relaxed(tolerance=tolerance)

    def _unscaled(self, weights: Floats) -> Floats:
        """Weights on the scaled objectives as weights on the real ones, the first being 1."""
        weights = weights / self._scale.span
        return weights / weights[0]

    def _estimate(self, x: Floats, weights: Floats) -> Estimate:
        surrogate, lean = self._surrogate, self._surrogate.without_idle_sites(x)
        kept = x if surrogate.splits_partners else lean
        return Estimate(surrogate.design_in(kept), surrogate.program.objectives @ lean, weights, kept)

    @cached_property
    def _relaxation(self) -> Relaxation:
        program = _with_excess(self._surrogate.program, self._scale, self._params.site_penalty)
        return Relaxation(program, self._search.params, cuts=False)


def _with_excess(program: Program, scale: Scale, site_penalty: float) -> Program:
    """Adds a column for the excess. The objectives are the achievement, then each scaled one less it."""
    scaled = program.objectives.copy()
    scaled[:, ONE] -= scale.ideal
    scaled *= UNIT / scale.span[:, None]
    achievement = AUGMENTATION * scaled.sum(axis=0) + site_penalty * UNIT * program.is_site
    objectives = np.column_stack([np.vstack([achievement, scaled]), np.append(1, -np.ones(len(scaled)))])
    return replace(program.widened(-np.inf, np.inf), objectives=objectives)
