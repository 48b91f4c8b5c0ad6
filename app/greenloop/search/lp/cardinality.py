"""Cardinality sums: how many sites of a kind are open, for branching and for cuts.

If a relaxation opens 2.3 depots, a branch on any one barely moves its bound, since another takes its place.
"At most 2, or at least 3" does move it.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import ABSENT, ONE, Linear, Milp, Rows
from greenloop.model.backends import Lp, SolveLimits
from greenloop.model.model import Model
from greenloop.network.arrays import Floats, Ints, Network

MAX_COUNTS = 12
"""Each count cut costs an LP. With more kinds of site than this, each has too few sites to gain."""


def kinds_of_site(network: Network) -> Ints:
    """Sites are of one kind when they buy, make, use, receive and ship the same items."""
    links, lanes, processes = network.links, network.lanes, network.processes
    roles = [
        (links.origin[lanes.link], lanes.item),
        (links.destination[lanes.link], lanes.item),
        (network.supplies.site, network.supplies.item),
        *((processes.site[recipe.process], recipe.item) for recipe in (processes.inputs, processes.outputs)),
    ]
    plays = np.zeros((len(network.sites.ids), len(roles), len(network.items.ids)), dtype=bool)
    for role, (site, item) in enumerate(roles):
        plays[site, role, item] = True
    return np.unique(np.packbits(plays.reshape(len(plays), -1), axis=1), axis=0, return_inverse=True)[1]


def cardinalities(model: Model) -> csr_array:
    """By kind, how often sites open and how many are open in each period. Then how often each opens."""
    layout, sites, width = model.layout, model.network.sites, len(model.milp.lower)
    is_open = layout.places(layout.open)
    is_open[is_open == ONE] = ABSENT
    opens_late = (sites.status == "candidate") & (sites.timing == "phased")
    ever = np.where(opens_late, is_open[:, -1], is_open[:, 0])
    spells = Linear.of(np.column_stack([ever, layout.places(layout.opened)])).over_horizon()
    kind = kinds_of_site(model.network)
    sums = [each.summed(kind, kind.max() + 1).matrix(width) for each in (spells, Linear.of(is_open))]
    return distinct_sums(vstack([*sums, spells.matrix(width)], format="csr"))


def distinct_sums(rows: csr_array) -> csr_array:
    """The rows of a matrix, less repeats and those with a single entry."""
    distinct = np.unique(rows @ np.random.default_rng(0).random(rows.shape[1]), return_index=True)[1]
    return rows[np.sort(distinct[np.diff(rows.indptr)[distinct] > 1])]


def least_counts(milp: Milp, sums: csr_array, limits: SolveLimits) -> Floats:
    """For each sum, a lower bound or -inf: if no relaxed plan makes do with under 2.3 depots, 3 must open.

    The 2.3 is a bound checked from the duals. The LP's own value may lie above its optimum.
    """
    counted, least = np.zeros(len(milp.lower), dtype=bool), np.full(sums.shape[0], -np.inf)
    # The cardinality sums begin with one for each kind, and those after them count the same sites again.
    for row in range(min(sums.shape[0], MAX_COUNTS)):
        cardinality = sums[[row]].toarray()[0]
        if counted[cardinality > 0].any():
            break
        counted |= cardinality > 0
        least[row] = Lp(milp, limits).minimise(cardinality).bound
    return np.where(np.isfinite(least), np.ceil(least - 1e-6), -np.inf)


def count_cuts(milp: Milp, sums: csr_array, limits: SolveLimits) -> Rows:
    """The bounds of `least_counts`, as rows."""
    least = least_counts(milp, sums, limits)
    known = np.flatnonzero(np.isfinite(least))
    return Rows(sums[known], least[known], np.full(len(known), np.inf))
