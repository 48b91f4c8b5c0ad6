"""The lower bounds that are proven for the whole model, each held against every checked plan."""

import logging
import threading
import warnings
from collections.abc import Iterable

import numpy as np

from greenloop.network.arrays import Bools, Floats
from greenloop.search.points import no_worse, noise, survivors

logger = logging.getLogger(__name__)

PRECISION = 1e-9
"""The gap at which a solve stops when it is asked for a proof."""
RESOLUTION = 1e-7
"""A smaller gap is within the solvers' tolerances, and is reported as 0."""
CONTRADICTION = 1e-6
"""The share by which a bound must pass a plan to be false. A plan may gain less from its own tolerances."""


class ContradictionWarning(RuntimeWarning):
    """A bound lies above a checked plan. That is a fault of ours or of the solver, never of the input."""


class DualBounds:
    """Proven bounds. Each says: every plan within `caps` has weights · objectives >= bound."""

    def __init__(self, objectives: int, *, are_trusted: bool = True) -> None:
        """Bounds that are not trusted still guide the search, and a false one is no surprise."""
        self._count, self._are_trusted = objectives, are_trusted
        self._table = np.zeros((0, 2 * objectives + 1))
        self._points = np.zeros((0, objectives))
        self._lock = threading.Lock()
        self.floor: Floats = np.full(objectives, -np.inf)
        """A bound on each objective over all plans."""
        self.contradictions = 0
        """How many bounds were dropped because a plan passed them."""

    def add(self, weights: Floats, caps: Floats, bound: float) -> bool:
        """Keep a bound, or return False if a plan refutes it. Infinity says that none is within `caps`."""
        if bound == -np.inf:
            return True
        row = np.concatenate([weights, caps, [bound]])
        with self._lock:
            if (refuting := self._refutes(self._points, row)).any():
                self._report(row, self._points[refuting][0])
                return False
            self._keep(np.vstack([self._table, row]))
        return True

    def extend(self, rows: Floats, contradictions: int = 0) -> None:
        """Keep many bounds at once, each a row of weights, caps and bound, but for those that a plan refutes.

        `contradictions` is how many their source has had to drop, which casts the same doubt here.
        """
        with self._lock:
            refuting = self._refutes(self._points[:, None], rows)
            is_false = refuting.any(axis=0)
            self._keep(np.vstack([self._table, rows[~is_false]]))
            for k in np.flatnonzero(is_false):
                self._report(rows[k], self._points[refuting[:, k]][0])
            self.contradictions = max(self.contradictions, contradictions)

    def check(self, point: Floats) -> None:
        """Drop the bounds that this checked plan shows to be false, now and when more are added."""
        with self._lock:
            if (kept := survivors(self._points, point)) is not None:
                self._points = np.vstack([self._points[kept], point])
            table, false = self._table, self._refutes(point, self._table)
            if false.any():
                self._keep(table[~false])
            for row in table[false]:
                self._report(row, point)

    def least(self, caps: Floats) -> float:
        """A bound on the first objective, over the plans that are no worse than `caps`."""
        return float(self._least_by_row(self._finite_rows(), caps).max(initial=-np.inf))

    def joint_slack(self, point: Floats, size: Floats) -> float:
        """An upper bound on the largest s for which some plan is no worse than `point - s × size`.

        Such a plan lies within a row's caps once s is large enough, and then cannot pass the row's bound.
        """
        return float(self._slack_by_row(self._finite_rows(), point, size).min(initial=np.inf))

    def deciding(self, plans: Iterable[tuple[Floats, Floats]]) -> Floats:
        """The few rows that alone give the same `floor`, and `least` and `joint_slack` for these plans.

        A plan is its point and its size.
        """
        table = self._finite_rows()
        if not len(table):
            return table
        merits = list(self._floors_by_row(table).T)
        for point, size in plans:
            merits += [self._least_by_row(table, point), -self._slack_by_row(table, point, size)]
        return table[sorted({int(merit.argmax()) for merit in merits if merit.max() > -np.inf})]

    def bound(self, weights: Floats, caps: Floats) -> float:
        """The best bound that was added for these very weights, under these caps or looser ones."""
        table, count = self._table, self._count
        fits = (table[:, :count] == weights).all(axis=1) & (caps <= table[:, count:-1]).all(axis=1)
        return float(table[fits, -1].max(initial=-np.inf))

    def _finite_rows(self) -> Floats:
        table = self._table
        return table[np.isfinite(table[:, -1])]

    def _least_by_row(self, table: Floats, caps: Floats) -> Floats:
        weights, bound = table[:, : self._count], table[:, -1]
        applies = no_worse(caps, table[:, self._count : -1]) & (weights[:, 0] > 0)
        # A small first weight magnifies the rounding error in the bound, so that is taken off first.
        safe = bound[applies] - 1e-11 * np.abs(bound[applies]) - weights[applies, 1:] @ caps[1:]
        least = np.full(len(table), -np.inf)
        least[applies] = safe / weights[applies, 0]
        return least

    def _slack_by_row(self, table: Floats, point: Floats, size: Floats) -> Floats:
        weights, caps, bound = table[:, : self._count], table[:, self._count : -1], table[:, -1]
        to_bound = (weights @ point - bound + 1e-11 * np.abs(bound)) / (weights @ size)
        return np.maximum(to_bound, ((point - caps) / size).max(axis=1))

    def _floors_by_row(self, table: Floats) -> Floats:
        weights, bound = table[:, : self._count], table[:, -1:]
        is_alone = np.isinf(table[:, self._count : -1]).all(axis=1) & ((weights > 0).sum(axis=1) == 1)
        counts = is_alone[:, None] & (weights > 0) & np.isfinite(bound)
        return np.divide(bound, weights, out=np.full(weights.shape, -np.inf), where=counts)

    def _refutes(self, points: Floats, rows: Floats) -> Bools:
        """Whether plans at `points` show rows of the table to be false. Either may be many."""
        weights, caps, bound = rows[..., : self._count], rows[..., self._count : -1], rows[..., -1]
        # A plan that only just meets a cap says nothing against a solver that just fails to.
        is_within = (points <= caps - noise(caps) * np.isinf(bound)[..., None]).all(axis=-1)
        terms = weights * points
        return is_within & (terms.sum(axis=-1) + CONTRADICTION * (1 + np.abs(terms).sum(axis=-1)) < bound)

    def _keep(self, table: Floats) -> None:
        self._table, self.floor = table, self._floors_by_row(table).max(axis=0, initial=-np.inf)

    def _report(self, row: Floats, point: Floats) -> None:
        if self._are_trusted:
            self.contradictions += 1
            weights, caps = row[: self._count], row[self._count : -1]
            message = f"A bound of {row[-1]} (weights {weights}, caps {caps}) passes the plan at {point}."
            logger.error("%s It is dropped.", message)
            warnings.warn(message, ContradictionWarning, stacklevel=2)
