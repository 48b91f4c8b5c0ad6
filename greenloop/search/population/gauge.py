"""Flows for a design, from an LP that keeps its basis from one design to the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.builder import ONE
from greenloop.model.solver import Effort, Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.relaxation import Relaxation
from greenloop.search.goal import Goal
from greenloop.search.population.aim import Scale, weights_from
from greenloop.search.population.needs import Counter
from greenloop.search.population.screen import Screen

TOLERANCE = 1e-4


@dataclass(frozen=True)
class Estimate:
    """A solution of the screen. Its discounts, trips and single partners are still in parts."""

    design: Bools
    point: Floats
    weights: Floats
    x: Floats


class Gauge:
    def __init__(self, screen: Screen, aimed: Program, scale: Scale, effort: Effort) -> None:
        """`aimed` is the screen's program `with_excess`."""
        self._screen, self._aimed, self._scale, self._effort = screen, aimed, scale, effort
        self._is_free = screen.columns != ONE
        self._mended: dict[bytes, Bools | None] = {}

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._aimed, cuts=False)

    @cached_property
    def _counter(self) -> Counter:
        return Counter(self._screen, abs(self._scale.ideal[0]) + self._scale.span[0], self._effort)

    def estimate(self, design: Bools, goal: Goal) -> Estimate | None:
        """A design that allows no flows gets the sites that it lacks. None where that does not help."""
        key = design.tobytes()
        if key not in self._mended:
            if found := self._flows(design, goal):
                return found
            self._mended[key] = self._with_more_sites(design)
        mended = self._mended[key]
        return None if mended is None else self._flows(mended, goal)

    def _flows(self, design: Bools, goal: Goal) -> Estimate | None:
        screen, relaxation = self._screen, self._relaxation
        relaxation.aim(goal, self._effort)
        self._hold(relaxation, design, design)
        relaxed = relaxation.solve(tolerance=TOLERANCE)
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return None
        x = screen.without_idle_sites(relaxed.x[:-1])
        weights = weights_from(relaxed.weights, self._scale)
        return Estimate(screen.design_in(x), screen.program.objectives @ x, weights, x)

    def _with_more_sites(self, design: Bools) -> Bools | None:
        columns = np.unique(self._screen.columns[self._is_free])
        self._hold(self._counter.relaxation, design, np.ones_like(design))
        x = self._counter.least(columns, np.ones(len(columns)))
        return None if x is None else self._screen.design_in(x)

    def _hold(self, relaxation: Relaxation, least: Bools, most: Bools) -> None:
        places = np.searchsorted(relaxation.whole, self._screen.columns[self._is_free])
        lower, upper = relaxation.free_lower.copy(), relaxation.free_upper.copy()
        lower[places], upper[places] = least[self._is_free], most[self._is_free]
        relaxation.narrow(lower, upper)
