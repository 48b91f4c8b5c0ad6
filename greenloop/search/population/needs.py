"""When capacity suffices: how much of each kind of site the LP relaxation cannot do without."""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.builder import ONE
from greenloop.model.solver import Effort
from greenloop.model.tallies import kinds_of_site
from greenloop.network.arrays import Floats, Ints
from greenloop.search.anytime.relaxation import Relaxation
from greenloop.search.anytime.slopes import weighted
from greenloop.search.population.screen import Screen

TIE_BREAK = 1e-3
"""Real costs guide the choice of lanes. The whole first objective counts this share of one site."""
SLACK = 2e-3
"""What the tolerance and the tie-break may add to a need."""


@dataclass(frozen=True)
class Kind:
    """Sites that can stand in for each other."""

    members: Ints
    """Places among the screen's sites."""
    capacity: Floats
    """(members, blocks), as a share of the largest."""
    need: Floats
    """By block."""


class Counter:
    """Minimises a weighted count of open sites."""

    def __init__(self, screen: Screen, size: float, effort: Effort) -> None:
        """`size` is about that of the first objective."""
        self._screen, self._effort = screen, effort
        self._tie_break = TIE_BREAK / size * screen.program.objectives[0]
        self._objectives = np.zeros((1, len(self._tie_break)))
        self.relaxation = Relaxation(replace(screen.program, objectives=self._objectives), cuts=False)

    def least(self, columns: Ints, weights: Floats) -> Floats | None:
        self._objectives[0] = self._tie_break
        self._objectives[0, columns] += weights
        self.relaxation.aim(weighted(np.ones(1)), self._effort)
        return self.relaxation.solve(tolerance=SLACK / 2).x


def kinds(screen: Screen, counter: Counter) -> list[Kind]:
    kind, capacity = kinds_of_site(screen.model.network)[screen.sites], _capacities(screen)
    return [_kind(screen, counter, np.flatnonzero(kind == each), capacity) for each in np.unique(kind)]


def _kind(screen: Screen, counter: Counter, members: Ints, capacities: Floats) -> Kind:
    """The sum of capacity × open is at least the need in every plan, whatever stands for capacity."""
    capacity = capacities[members] / max(capacities[members].max(), 1e-9)
    columns, first, block = np.unique(screen.columns[members].T, True, True, axis=0)
    need = np.zeros(len(columns))
    for k, weights in enumerate(capacity.T[first]):
        if (x := counter.least(columns[k], weights)) is not None:
            need[k] = weights @ x[columns[k]] * (1 - SLACK) - SLACK
    return Kind(members, capacity, need[block])


def _capacities(screen: Screen) -> Floats:
    """A site's room in the rows that its opening relaxes, each row scaled by the activity that it limits."""
    rows = screen.program.milp.rows
    limits = rows.matrix[np.flatnonzero(np.isinf(rows.lower) & (rows.upper == 0))]
    use = np.maximum(limits.maximum(0).max(axis=1).toarray(), 1e-9) if limits.shape[0] else np.zeros(0)
    room = (1 / use) @ (-limits).maximum(0)
    room[ONE] = 0
    return room[screen.columns]
