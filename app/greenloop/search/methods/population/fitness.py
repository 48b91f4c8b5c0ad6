"""Flows for a design, from an LP on the surrogate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.algebra import ONE
from greenloop.model.backends import Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.core import Search
from greenloop.search.evaluation.evaluator import best_flows
from greenloop.search.lp import Relaxation, Relaxed
from greenloop.search.methods.population.reference_points import (
    SITE_PENALTY,
    Scale,
    subproblem_at,
    weights_at,
    weights_from,
    with_excess,
)
from greenloop.search.methods.population.surrogate import Surrogate

TOLERANCE = 2e-4
"""The share of a range by which lanes that were left out may still improve an estimate."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A solution of the surrogate. Its discounts, trips and single partners are still in parts."""

    design: Bools
    point: Floats
    weights: Floats
    x: Floats


class FitnessLp:
    def __init__(self, surrogate: Surrogate, scale: Scale, search: Search) -> None:
        self._surrogate, self._scale, self._search = surrogate, scale, search
        self._is_free = surrogate.columns != ONE

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(with_excess(self._surrogate.program, self._scale), self._search.params, cuts=False)

    def estimate(self, design: Bools, position: Floats) -> Estimate | None:
        """None where the design allows no flows."""
        if self._surrogate.is_small:
            return self._warm(design, position)
        return self._on_open_sites(design, weights_at(position, self._scale))

    def _on_open_sites(self, design: Bools, weights: Floats) -> Estimate | None:
        program, sites = self._surrogate.program, self._surrogate.program.milp.lower.copy()
        sites[self._surrogate.columns[design]] = 1
        tolerance = TOLERANCE * float(weights @ self._scale.span) / max(float(weights @ self._scale.size), 1)
        x = best_flows(self._search, program, sites, program.is_site, weights, min(tolerance, 1e-2))
        return None if x is None else self._estimate(x, weights)

    def _warm(self, design: Bools, position: Floats) -> Estimate | None:
        """The design gets any sites that it cannot do without."""
        self._relaxation.set_subproblem(subproblem_at(position), self._search.limits)
        while (relaxed := self._solve(design)).status is Status.OPTIMAL and relaxed.x is not None:
            lacking = self._surrogate.design_in(relaxed.x) & ~design & self._is_free
            if not lacking.any():
                return self._estimate(relaxed.x[:-1], weights_from(relaxed.weights, self._scale))
            design = design | lacking
        return None

    def _estimate(self, x: Floats, weights: Floats) -> Estimate:
        surrogate, lean = self._surrogate, self._surrogate.without_idle_sites(x)
        kept = x if surrogate.splits_partners else lean
        return Estimate(surrogate.design_in(kept), surrogate.program.objectives @ lean, weights, kept)

    def _solve(self, design: Bools) -> Relaxed:
        relaxation, lower = self._relaxation, self._relaxation.free_lower.copy()
        lower[
            np.searchsorted(relaxation.integer_columns, self._surrogate.columns[self._is_free & design])
        ] = 1
        relaxation.set_bounds(lower, relaxation.free_upper)
        # The LP's value is nearly all penalties of the open sites.
        return relaxation.relaxed(tolerance=TOLERANCE / (1 + SITE_PENALTY * design.sum()))
