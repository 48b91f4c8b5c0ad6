"""A position on the trade-off, as an LP: the least largest excess over a reference point.

Unlike a weighted sum this reaches every point of a design's front, and unlike a cap it is always feasible.
Moving the point changes only right-hand sides, which suits a warm-started dual simplex. See Wierzbicki,
"The use of reference objectives in multiobjective optimization" (1980).
"""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.algebra import ONE, widened
from greenloop.network.arrays import Floats
from greenloop.search.core import Subproblem
from greenloop.search.lp import Program
from greenloop.search.points import spans

UNIT = 1e4
"""An objective's range, in the LP's units."""
AUGMENTATION = 1e-4
"""The weight of the sum beside the largest excess."""
REACH = 1.05
"""How many ranges apart the reference values of two objectives can be."""
SITE_PENALTY = 30
"""In ranges. A site that the design leaves closed can open at this price, so only where it must."""
MAX_DRIFT = 0.1


@dataclass(frozen=True)
class Scale:
    """Puts the known front between 0 and 1."""

    ideal: Floats
    span: Floats

    @classmethod
    def of(cls, points: Floats) -> "Scale":
        return cls(points.min(axis=0), spans(points))

    @property
    def size(self) -> Floats:
        return np.abs(self.ideal) + self.span

    def __call__(self, points: Floats) -> Floats:
        return (points - self.ideal) / self.span

    def fits(self, points: Floats) -> bool:
        known = Scale.of(points)
        drift = np.abs([self(known.ideal), self(known.ideal + known.span) - 1])
        return points.shape[1] == 1 or len(points) == 1 or bool(drift.max() <= MAX_DRIFT)


def position_of_anchor(objective: int, count: int) -> Floats:
    """The keys that ask for one objective at its best."""
    return (np.arange(1, count) != objective).astype(float)


def subproblem_at(position: Floats) -> Subproblem:
    """For the program of `with_excess`. With a key at 0 or 1, the other side no longer counts."""
    reference = np.append(0, REACH * (2 * position - 1))
    is_ignored = np.append((position == 0).any(), position == 1)
    caps = np.where(is_ignored, np.inf, UNIT * (reference - reference.min() - 1))
    return Subproblem(np.eye(len(caps) + 1)[0], np.append(np.inf, caps))


def weights_at(position: Floats, scale: Scale) -> Floats:
    """Of the real objectives, for where a weighted sum stands in for the excess."""
    weights = np.append(1, (1 - position + AUGMENTATION) / (position + AUGMENTATION)) / scale.span
    return weights / weights[0]


def weights_from(duals: Floats, scale: Scale) -> Floats:
    """Of the real objectives: those under which a solution of that program is the best."""
    weights = (duals[1:] + AUGMENTATION) / scale.span
    return weights / weights[0]


def with_excess(program: Program, scale: Scale) -> Program:
    """One more column, the excess. The objectives are its cost, then each real one less the excess."""
    scaled = program.objectives.copy()
    scaled[:, ONE] -= scale.ideal
    scaled *= UNIT / scale.span[:, None]
    objectives = np.vstack(
        [AUGMENTATION * scaled.sum(axis=0) + SITE_PENALTY * UNIT * program.is_site, scaled]
    )
    return Program(
        milp=program.milp.widened(np.full(1, -np.inf), np.full(1, np.inf), integer=False),
        objectives=np.column_stack([objectives, np.append(1, -np.ones(len(scaled)))]),
        linking_vars=np.column_stack([program.linking_vars, [ONE, ONE]]),
        vubs=replace(program.vubs, members=widened(program.vubs.members, 1)),
        flow_nodes=np.column_stack([program.flow_nodes, [-1, -1]]),
        cardinalities=widened(program.cardinalities, 1),
        is_site=np.append(program.is_site, False),
    )
