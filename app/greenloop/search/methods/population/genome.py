"""Random keys, and the design and the place on the trade-off that they stand for.

A genome holds a priority for each site, a count for each kind, a timing key for each site that may change
its state, and one key fewer than there are objectives for the position. All lie between 0 and 1.
"""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.core import Map, weighted
from greenloop.search.lp import Relaxation
from greenloop.search.lp.cardinality import kinds_of_site
from greenloop.search.methods.population.surrogate import Surrogate

TOLERANCE = 1e-3
SLACK = 1e-6


@dataclass(frozen=True)
class Kind:
    """Sites that can stand in for each other."""

    members: Ints
    """Places among the surrogate's sites."""
    capacity: Floats
    """(members, blocks), as a share of the largest."""
    need: Floats
    """The least sum of capacity × open in each block."""
    total_need: float
    """The same over all blocks, which is more where stock lets one block stand in for another."""


def kinds_with_needs(surrogate: Surrogate, limits: SolveLimits, parallel: Map) -> list[Kind]:
    kind, capacity = kinds_of_site(surrogate.model.network)[surrogate.sites], _capacities(surrogate)
    members = [np.flatnonzero(kind == each) for each in np.unique(kind)]
    return list(parallel(lambda each: _kind(surrogate, _Counter(surrogate, limits), each, capacity), members))


class _Counter:
    def __init__(self, surrogate: Surrogate, limits: SolveLimits) -> None:
        self._limits, self._objectives = limits, np.zeros((1, len(surrogate.program.is_site)))
        self._relaxation = Relaxation(
            replace(surrogate.program, objectives=self._objectives), surrogate.params, cuts=False
        )

    def least(self, columns: Ints, weights: Floats) -> float:
        """Of a weighted sum of these columns."""
        if not weights.any():
            return 0
        self._objectives[0] = sums(columns.ravel(), weights.ravel(), self._objectives.shape[1])
        self._relaxation.set_subproblem(weighted(np.ones(1)), self._limits)
        least = self._relaxation.relaxed(tolerance=TOLERANCE).bound
        return least - SLACK if np.isfinite(least) else 0


def _kind(surrogate: Surrogate, counter: _Counter, members: Ints, capacities: Floats) -> Kind:
    """The needs hold for every plan, whatever stands for capacity."""
    columns, capacity = surrogate.columns[members], capacities[members] / (capacities[members].max() or 1)
    _, first, block = np.unique(columns.T, return_index=True, return_inverse=True, axis=0)
    total = counter.least(columns, capacity) if len(first) > 1 else 0
    need = np.array([counter.least(columns[:, k], capacity[:, k]) for k in first])
    return Kind(members, capacity, need[block], total)


def _capacities(surrogate: Surrogate) -> Floats:
    """A site's room in the rows that its opening relaxes, each row scaled by the activity that it limits."""
    model = surrogate.model
    rows = model.milp.rows.matrix[np.flatnonzero(model.layout.constraints(Trait.CAPACITY))]
    use = rows.maximum(0).max(axis=1).toarray() if rows.shape[0] else np.zeros(0)
    room = -np.divide(1, use, out=np.zeros(len(use)), where=use > 0) @ rows * model.layout.variables("open")
    return sums(surrogate.group, np.maximum(room, 0))[surrogate.columns]


EARLY, LATE = 0.15, 0.65
"""A timing key below the first closes its site early, and one above the second opens it late."""


class Encoding:
    def __init__(self, surrogate: Surrogate, kinds: list[Kind], objectives: int, grid: int) -> None:
        """Each position key is read to one of `grid` steps, so that results can be cached."""
        sites = surrogate.model.network.sites
        status, timing = sites.status[surrogate.sites], sites.timing[surrogate.sites]
        self.kinds, self._blocks, self._grid = kinds, len(surrogate.starts), grid
        changes = (timing != "once") & (self._blocks > 1)
        self._may_open = changes & ((timing == "any") | (status == "candidate"))
        self._may_close = changes & ((timing == "any") | (status == "existing"))
        self.timed = np.flatnonzero(changes)
        edges = np.cumsum([0, len(surrogate.sites), len(kinds), len(self.timed), objectives - 1])
        self.priority, self.count, self.timing, self.position = map(np.arange, edges[:-1], edges[1:])
        # pymoo needs at least one variable, even where there is nothing to choose.
        self.length = max(int(edges[-1]), 1)

    def designs(self, genomes: Floats) -> Bools:
        """(genomes, sites, blocks). Sites open by priority until both the count and the need are met."""
        wanted = self._windows(genomes)
        designs = np.zeros_like(wanted)
        genome = np.arange(len(genomes))[:, None]
        for kind, key in zip(self.kinds, self.count, strict=True):
            order = np.argsort(-genomes[:, kind.members], axis=1, kind="stable")
            sites, capacity = kind.members[order], kind.capacity[order]
            is_counted = np.arange(order.shape[1]) < _steps(genomes[:, [key]], order.shape[1] + 1)
            designs[genome, sites] = _opened(kind, capacity, is_counted, wanted[genome, sites])
        return self._lawful(designs)

    def positions(self, genomes: Floats) -> Floats:
        """(genomes, objectives − 1), from 0 to 1."""
        return _steps(genomes[:, self.position], self._grid) / (self._grid - 1)

    def genome(self, design: Bools, position: Floats, random: np.random.Generator) -> Floats:
        """Keys that decode to this design, or as near to it as timing keys can say."""
        genome, chosen = random.random(self.length), np.asarray(design.any(axis=1))
        genome[self.priority] = (genome[self.priority] + chosen) / 2
        for kind, key in zip(self.kinds, self.count, strict=True):
            genome[key] = self.count_key(kind, int(chosen[kind.members].sum()))
        first, unused = design[self.timed].argmax(axis=1), design[self.timed, ::-1].argmax(axis=1)
        steps = max(self._blocks - 1, 1)
        late, early = LATE + (first - 0.5) / steps * (1 - LATE), EARLY * (1 - (unused - 0.5) / steps)
        genome[self.timing] = np.select([first > 0, unused > 0], [late, early], (EARLY + LATE) / 2)
        genome[self.position] = position
        return genome

    @staticmethod
    def count_key(kind: Kind, count: int) -> float:
        return (min(max(count, 0), len(kind.members)) + 0.5) / (len(kind.members) + 1)

    def _windows(self, genomes: Floats) -> Bools:
        """The blocks in which each site is open if it is chosen, and capacity does not call for more."""
        keys = np.full((len(genomes), len(self.priority)), EARLY)
        keys[:, self.timed] = genomes[:, self.timing]
        steps, block = max(self._blocks - 1, 1), np.arange(self._blocks)
        first = (self._may_open & (keys > LATE)) * (1 + _steps((keys - LATE) / (1 - LATE), steps))
        last = np.where(self._may_close & (keys < EARLY), _steps(keys / EARLY, steps), steps)
        return (block >= first[:, :, None]) & (block <= last[:, :, None])

    def _lawful(self, designs: Bools) -> Bools:
        """A site that may not close stays open to the end. One that may not open is open from the start."""
        designs |= np.logical_or.accumulate(designs, axis=2) & ~self._may_close[:, None]
        designs |= (
            np.logical_or.accumulate(designs[:, :, ::-1], axis=2)[:, :, ::-1] & ~self._may_open[:, None]
        )
        return designs


def _steps(keys: Floats, count: int) -> Ints:
    return np.clip((keys * count).astype(np.int64), 0, count - 1)


def _opened(kind: Kind, capacity: Floats, is_counted: Bools, windows: Bools) -> Bools:
    """Of one kind's sites in order of priority: those chosen, each in its window unless a need says more."""
    total = capacity.sum(axis=2, keepdims=True)
    is_needed = _until_enough(capacity, kind.need) | _until_enough(total, kind.total_need)
    is_open = (is_counted[:, :, None] | is_needed.any(axis=2, keepdims=True)) & windows
    is_open |= _until_enough(capacity * ~is_open, kind.need - (capacity * is_open).sum(axis=1, keepdims=True))
    missing = kind.total_need - (capacity * is_open).sum(axis=(1, 2), keepdims=True)
    return is_open | _until_enough((capacity * ~is_open).sum(axis=2, keepdims=True), missing)


def _until_enough(capacity: Floats, need: Floats | float) -> Bools:
    """Of sites in order along the second axis, those that add capacity while it is short."""
    return (capacity.cumsum(axis=1) - capacity < need) & (capacity > 0)
