"""When capacity suffices: how much of each kind of site the LP relaxation cannot do without."""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.builder import ONE
from greenloop.model.solver import Effort
from greenloop.model.tallies import kinds_of_site
from greenloop.network.arrays import Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.anytime.relaxation import Relaxation
from greenloop.search.anytime.shifts import Map
from greenloop.search.anytime.slopes import weighted
from greenloop.search.population.screen import Screen

TOLERANCE = 1e-3
SLACK = 1e-6


@dataclass(frozen=True)
class Kind:
    """Sites that can stand in for each other."""

    members: Ints
    """Places among the screen's sites."""
    capacity: Floats
    """(members, blocks), as a share of the largest."""
    need: Floats
    """The least sum of capacity × open in each block."""
    total_need: float
    """The same over all blocks, which is more where stock lets one block stand in for another."""


def kinds(screen: Screen, effort: Effort, parallel: Map) -> list[Kind]:
    kind, capacity = kinds_of_site(screen.model.network)[screen.sites], _capacities(screen)
    members = [np.flatnonzero(kind == each) for each in np.unique(kind)]
    return list(parallel(lambda each: _kind(screen, _Counter(screen, effort), each, capacity), members))


class _Counter:
    def __init__(self, screen: Screen, effort: Effort) -> None:
        self._effort, self._objectives = effort, np.zeros((1, len(screen.program.is_site)))
        self._relaxation = Relaxation(replace(screen.program, objectives=self._objectives), cuts=False)

    def least(self, columns: Ints, weights: Floats) -> float:
        """Of a weighted sum of these columns."""
        if not weights.any():
            return 0
        self._objectives[0] = sums(columns.ravel(), weights.ravel(), self._objectives.shape[1])
        self._relaxation.aim(weighted(np.ones(1)), self._effort)
        least = self._relaxation.solve(tolerance=TOLERANCE).bound
        return least - SLACK if np.isfinite(least) else 0


def _kind(screen: Screen, counter: _Counter, members: Ints, capacities: Floats) -> Kind:
    """The needs hold for every plan, whatever stands for capacity."""
    columns, capacity = screen.columns[members], capacities[members] / (capacities[members].max() or 1)
    _, first, block = np.unique(columns.T, return_index=True, return_inverse=True, axis=0)
    total = counter.least(columns, capacity) if len(first) > 1 else 0
    need = np.array([counter.least(columns[:, k], capacity[:, k]) for k in first])
    return Kind(members, capacity, need[block], total)


def _capacities(screen: Screen) -> Floats:
    """A site's room in the rows that its opening relaxes, each row scaled by the activity that it limits."""
    rows = screen.program.milp.rows
    limits = rows.matrix[np.flatnonzero(np.isinf(rows.lower) & (rows.upper == 0))]
    use = limits.maximum(0).max(axis=1).toarray() if limits.shape[0] else np.zeros(0)
    room = np.divide(1, use, out=np.zeros(len(use)), where=use > 0) @ (-limits).maximum(0)
    room[ONE] = 0
    return room[screen.columns]
