"""Scalarisations: single-objective subproblems whose optima are plans of the front, and weights for them."""

from dataclasses import dataclass

import numpy as np

from greenloop.model.algebra import ONE, Rows
from greenloop.network.arrays import Floats
from greenloop.search.points import spans


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Minimise a weighted sum of the objectives, each of which may have a cap."""

    weights: Floats
    caps: Floats
    """inf where an objective has no cap."""

    @classmethod
    def least(cls, objective: int, count: int, caps: Floats | None = None) -> "Subproblem":
        return cls(np.eye(count)[objective], np.full(count, np.inf) if caps is None else caps)

    @property
    def offset(self) -> float:
        """Capped objectives count from their caps, so that the solver's relative gap is that of the rest."""
        return float(self.weights @ np.where(np.isfinite(self.caps), self.caps, 0))

    def cost(self, objectives: Floats) -> Floats:
        cost = self.weights @ objectives
        cost[ONE] -= self.offset
        return cost

    def rows(self, objectives: Floats) -> Rows:
        capped = np.flatnonzero(np.isfinite(self.caps))
        return Rows.at_most(objectives[capped], self.caps[capped])


TIE_BREAK = 1e-5
AUGMENTATION = 1e-4
"""The weight of the capped objectives, with every objective's range taken as 1."""


def weighted(weights: Floats) -> Subproblem:
    return Subproblem(weights, np.full(len(weights), np.inf))


def augmented(caps: Floats, span: Floats) -> Subproblem:
    """The augmented ε-constraint subproblem: the first objective at its best, with caps on the others."""
    weights = AUGMENTATION * span[0] / span
    weights[0] = 1
    return Subproblem(weights, np.concatenate([[np.inf], caps[1:]]))


def halfway(one: Floats, other: Floats) -> Subproblem:
    """The ε-constraint subproblem whose caps lie midway between two plans."""
    return augmented((one + other) / 2, spans(np.array([one, other])))


def random_weights(points: Floats, random: np.random.Generator) -> Floats:
    """Weights that aim at a random part of the front of these points."""
    weights = random.dirichlet(np.ones(points.shape[1])) / spans(points)
    return weights / weights[0]


def towards_anchor(objective: int, points: Floats) -> Floats:
    """Weights for the best plan on one objective, in which the others only break ties."""
    size = np.abs(points).max(axis=0, initial=1)
    weights = TIE_BREAK * size[objective] / size * bool(len(points))
    weights[objective] = 1
    return weights


def across(one: Floats, other: Floats) -> Floats:
    """With two objectives: the weights under which two plans are equally good."""
    rise = np.abs(one - other)
    return np.array([1, rise[0] / rise[1]])


def around(index: int, points: Floats) -> Floats:
    """Weights under which a plan of the front is about the best."""
    if (best := np.flatnonzero(points.argmin(axis=0) == index)).size:
        return towards_anchor(int(best[0]), points)
    if points.shape[1] == 2:
        return across(points[index - 1], points[index + 1])
    span = spans(points)
    weights = 1 / (points[index] - points.min(axis=0) + 0.05 * span)
    return weights / weights[0]


def along(index: int, points: Floats) -> Floats:
    """Weights under which a plan is about the best, and whose bound also bounds the first objective."""
    if points.shape[1] == 2 and index == len(points) - 1 > 0:
        return across(points[index - 1], points[index]) * [1, 2]
    return around(index, points)
