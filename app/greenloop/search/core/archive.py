"""The archive: the non-dominated plans that a search has found."""

import itertools
import threading
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats, Ints
from greenloop.plan.plan import Plan
from greenloop.search.points import no_worse, survivors

_keys = itertools.count()


@dataclass(frozen=True, eq=False)
class Entry:
    """A plan that passed the checker, with its place in objective space and in the model."""

    key: int
    point: Floats
    plan: Plan
    _columns: Ints
    _values: Floats
    _width: int

    @classmethod
    def of(cls, point: Floats, plan: Plan, x: Floats) -> "Entry":
        columns = np.flatnonzero(x)
        return cls(next(_keys), point, plan, columns, x[columns], len(x))

    @property
    def x(self) -> Floats:
        x = np.zeros(self._width)
        x[self._columns] = self._values
        return x

    @property
    def nonzeros(self) -> tuple[Ints, Floats]:
        """The columns of `x` that are not 0, and their values."""
        return self._columns, self._values


class Archive:
    """Non-dominated plans with their points in objective space. Any thread may read or add."""

    def __init__(self, objectives: int) -> None:
        self._state: tuple[list[Entry], Floats] = ([], np.zeros((0, objectives)))
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def entries(self) -> list[Entry]:
        """Best on the first objective first."""
        return self._state[0]

    @property
    def points(self) -> Floats:
        return self._state[1]

    def covers(self, point: Floats) -> bool:
        return bool(no_worse(self.points, point).any())

    def add(self, entry: Entry) -> bool:
        """Add a plan and drop those that it dominates. False if a known plan is as good."""
        with self._lock:
            if self.covers(entry.point):
                return False
            self._state = self.including(entry)
            return True

    def replace(self, old: Entry, new: Entry) -> None:
        """Swap a plan for one that is as good, and preferred on other grounds."""
        with self._lock:
            kept = np.array([entry is not old for entry in self.entries], dtype=bool)
            self._state = [entry for entry in self.entries if entry is not old], self.points[kept]
            self._state = self.including(new)

    def retain(self, kept: list[int]) -> None:
        """Forget all but the entries at these indices, which are in ascending order."""
        with self._lock:
            self._state = [self.entries[k] for k in kept], self.points[kept]

    def including(self, *added: Entry) -> tuple[list[Entry], Floats]:
        """A consistent snapshot of the entries and their points, as they would be with `added`."""
        entries, points = self._state
        for entry in added:
            if (kept := survivors(points, entry.point)) is not None:
                entries, points = [*(entries[k] for k in kept), entry], np.vstack([points[kept], entry.point])
        order = np.lexsort(points.T[::-1])
        return [entries[k] for k in order], points[order]

    def best(self, weights: Floats, caps: Floats) -> Entry | None:
        """The plan of least weighted sum among those within the caps."""
        entries, points = self._state
        within = np.flatnonzero(no_worse(points, caps))
        return entries[within[(points[within] @ weights).argmin()]] if len(within) else None
