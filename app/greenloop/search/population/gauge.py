"""Flows for a design, from an LP on the screen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.builder import ONE
from greenloop.model.solver import Effort, Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.pricing import flows
from greenloop.search.anytime.relaxation import Relaxation, Relaxed
from greenloop.search.anytime.slopes import weighted
from greenloop.search.population.aim import (
    SITE_PENALTY,
    Scale,
    goal_at,
    weights_at,
    weights_from,
    with_excess,
)
from greenloop.search.population.screen import Screen

TOLERANCE = 2e-4
"""The share of a range by which lanes that were left out may still improve an estimate."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A solution of the screen. Its discounts, trips and single partners are still in parts."""

    design: Bools
    point: Floats
    weights: Floats
    x: Floats


class Gauge:
    def __init__(self, screen: Screen, scale: Scale, effort: Effort) -> None:
        self._screen, self._scale, self._effort = screen, scale, effort
        self._is_free = screen.columns != ONE

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(with_excess(self._screen.program, self._scale), cuts=False)

    def estimate(self, design: Bools, position: Floats) -> Estimate | None:
        """None where the design allows no flows."""
        if self._screen.is_small:
            return self._warm(design, position)
        return self._on_open_sites(design, weights_at(position, self._scale))

    def _on_open_sites(self, design: Bools, weights: Floats) -> Estimate | None:
        program, sites = self._screen.program, self._screen.program.milp.lower.copy()
        sites[self._screen.columns[design]] = 1
        tolerance = TOLERANCE * float(weights @ self._scale.span) / max(float(weights @ self._scale.size), 1)
        x = flows(program, ~program.is_site, sites, weighted(weights), self._effort, min(tolerance, 1e-2))
        return None if x is None else self._estimate(x, weights)

    def _warm(self, design: Bools, position: Floats) -> Estimate | None:
        """The design gets any sites that it cannot do without."""
        self._relaxation.aim(goal_at(position), self._effort)
        while (relaxed := self._solve(design)).status is Status.OPTIMAL and relaxed.x is not None:
            lacking = self._screen.design_in(relaxed.x) & ~design & self._is_free
            if not lacking.any():
                return self._estimate(relaxed.x[:-1], weights_from(relaxed.weights, self._scale))
            design = design | lacking
        return None

    def _estimate(self, x: Floats, weights: Floats) -> Estimate:
        screen, lean = self._screen, self._screen.without_idle_sites(x)
        kept = x if screen.splits_partners else lean
        return Estimate(screen.design_in(kept), screen.program.objectives @ lean, weights, kept)

    def _solve(self, design: Bools) -> Relaxed:
        relaxation, lower = self._relaxation, self._relaxation.free_lower.copy()
        lower[np.searchsorted(relaxation.whole, self._screen.columns[self._is_free & design])] = 1
        relaxation.narrow(lower, relaxation.free_upper)
        # The LP's value is nearly all penalties of the open sites.
        return relaxation.solve(tolerance=TOLERANCE / (1 + SITE_PENALTY * design.sum()))
