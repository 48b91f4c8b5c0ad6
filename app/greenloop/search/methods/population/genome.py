"""The random-key encoding of a design and of a position on the trade-off between the objectives.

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

LP_TOLERANCE = 1e-3
SLACK = 1e-6
"""Taken off a required capacity, so that a rounding error opens no further site."""


@dataclass(frozen=True)
class Kind:
    """Sites that can stand in for each other, and the capacity that every plan must open among them."""

    members: Ints
    """Positions among the surrogate's sites, which are also those of their priority keys."""
    capacity: Floats
    """(members, blocks): each site's capacity, as a share of the largest."""
    required: Floats
    """The least open capacity in each block."""
    total_required: float
    """The least over all blocks together, which is more where stock lets one block stand in for another."""

    def count_key(self, is_open: Bools) -> float:
        """The count key that opens as many of this kind as `is_open` does, which is over all sites."""
        return (int(is_open[self.members].sum()) + 0.5) / (len(self.members) + 1)


def site_kinds(surrogate: Surrogate, limits: SolveLimits, parallel: Map) -> list[Kind]:
    kind, capacity = kinds_of_site(surrogate.model.network)[surrogate.sites], _capacities(surrogate)
    members = [np.flatnonzero(kind == each) for each in np.unique(kind)]
    return list(parallel(lambda each: _kind(surrogate, each, capacity[each], limits), members))


def _kind(surrogate: Surrogate, members: Ints, capacity: Floats, limits: SolveLimits) -> Kind:
    """A kind whose required capacities are LP bounds, and so hold whatever is taken for capacity."""
    objective = np.zeros((1, len(surrogate.program.is_site)))
    relaxation = Relaxation(replace(surrogate.program, objectives=objective), surrogate.params, cuts=False)

    def least(columns: Ints, weights: Floats) -> float:
        if not weights.any():
            return 0
        objective[0] = sums(columns.ravel(), weights.ravel(), objective.size)
        relaxation.set_subproblem(weighted(np.ones(1)), limits)
        bound = relaxation.relaxed(tolerance=LP_TOLERANCE).bound
        return bound - SLACK if np.isfinite(bound) else 0

    columns, capacity = surrogate.columns[members], capacity / (capacity.max() or 1)
    _, first, block = np.unique(columns.T, return_index=True, return_inverse=True, axis=0)
    total = least(columns, capacity) if len(first) > 1 else 0
    required = np.array([least(columns[:, k], capacity[:, k]) for k in first])
    return Kind(members, capacity, required[block], total)


def _capacities(surrogate: Surrogate) -> Floats:
    """(sites, blocks): what opening a site adds to the capacity rows, each in units of what it limits."""
    model = surrogate.model
    rows = model.milp.rows.matrix[np.flatnonzero(model.layout.constraints(Trait.CAPACITY))]
    use = rows.maximum(0).max(axis=1).toarray() if rows.shape[0] else np.zeros(0)
    added = -np.divide(1, use, out=np.zeros(len(use)), where=use > 0) @ rows * model.layout.variables("open")
    return sums(surrogate.group, np.maximum(added, 0))[surrogate.columns]


class Encoding:
    """Decodes genomes and encodes designs. `priority`, `count`, `timing` and `position` index the keys."""

    def __init__(self, surrogate: Surrogate, kinds: list[Kind], grid: int) -> None:
        """Each position key is read as one of `grid` values, so that results can be cached."""
        self.surrogate, self.params = surrogate, surrogate.params.population
        objectives, sites = len(surrogate.program.objectives), surrogate.model.network.sites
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
        """(genomes, sites, blocks): sites open by priority until the count and the capacity suffice."""
        wanted = self._windows(genomes)
        designs = np.zeros_like(wanted)
        genome = np.arange(len(genomes))[:, None]
        for kind, key in zip(self.kinds, self.count, strict=True):
            order = np.argsort(-genomes[:, kind.members], axis=1, kind="stable")
            sites, capacity = kind.members[order], kind.capacity[order]
            is_counted = np.arange(order.shape[1]) < _steps(genomes[:, [key]], order.shape[1] + 1)
            designs[genome, sites] = _opened(kind, capacity, is_counted, wanted[genome, sites])
        return self._within_timing_rules(designs)

    def positions(self, genomes: Floats) -> Floats:
        """(genomes, objectives − 1): each position on the trade-off, from 0 to 1."""
        return _steps(genomes[:, self.position], self._grid) / (self._grid - 1)

    def genome(self, design: Bools, position: Floats, random: np.random.Generator) -> Floats:
        """Keys that decode to this design, or as near to it as timing keys can express."""
        genome, chosen = random.random(self.length), np.asarray(design.any(axis=1))
        genome[self.priority] = (genome[self.priority] + chosen) / 2
        for kind, key in zip(self.kinds, self.count, strict=True):
            genome[key] = kind.count_key(chosen)
        first, unused = design[self.timed].argmax(axis=1), design[self.timed, ::-1].argmax(axis=1)
        (early, late), steps = self.params.timing_thresholds, max(self._blocks - 1, 1)
        opens, closes = late + (first - 0.5) / steps * (1 - late), early * (1 - (unused - 0.5) / steps)
        genome[self.timing] = np.select([first > 0, unused > 0], [opens, closes], (early + late) / 2)
        genome[self.position] = position
        return genome

    def _windows(self, genomes: Floats) -> Bools:
        """The blocks in which each site is open if it is chosen, and capacity does not call for more."""
        early, late = self.params.timing_thresholds
        keys = np.full((len(genomes), len(self.priority)), early)
        keys[:, self.timed] = genomes[:, self.timing]
        steps, block = max(self._blocks - 1, 1), np.arange(self._blocks)
        first = (self._may_open & (keys > late)) * (1 + _steps((keys - late) / (1 - late), steps))
        last = np.where(self._may_close & (keys < early), _steps(keys / early, steps), steps)
        return (block >= first[:, :, None]) & (block <= last[:, :, None])

    def _within_timing_rules(self, designs: Bools) -> Bools:
        """A site that may not close stays open to the end. One that may not open is open from the start."""
        designs |= np.logical_or.accumulate(designs, axis=2) & ~self._may_close[:, None]
        is_open_later = np.logical_or.accumulate(designs[:, :, ::-1], axis=2)[:, :, ::-1]
        return designs | (is_open_later & ~self._may_open[:, None])


def _steps(keys: Floats, count: int) -> Ints:
    """Keys between 0 and 1 as integers below `count`."""
    return np.clip((keys * count).astype(np.int64), 0, count - 1)


def _opened(kind: Kind, capacity: Floats, is_counted: Bools, windows: Bools) -> Bools:
    """Which of a kind's sites, in order of priority, open: each in its window, or longer for capacity."""
    total = capacity.sum(axis=2, keepdims=True)
    is_needed = _until_enough(capacity, kind.required) | _until_enough(total, kind.total_required)
    is_open = (is_counted[:, :, None] | is_needed.any(axis=2, keepdims=True)) & windows
    missing = kind.required - (capacity * is_open).sum(axis=1, keepdims=True)
    is_open |= _until_enough(capacity * ~is_open, missing)
    missing = kind.total_required - (capacity * is_open).sum(axis=(1, 2), keepdims=True)
    return is_open | _until_enough((capacity * ~is_open).sum(axis=2, keepdims=True), missing)


def _until_enough(capacity: Floats, required: Floats | float) -> Bools:
    """Of sites in order along the second axis, those that add capacity while it is short."""
    return (capacity.cumsum(axis=1) - capacity < required) & (capacity > 0)
