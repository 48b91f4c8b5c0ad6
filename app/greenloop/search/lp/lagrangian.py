"""The Lagrangian bound of a program: every row is priced, and only flow <= bound × open is kept.

At any prices, a site can gain no more than its columns with negative reduced costs do at their bounds. So the
bound is a constant plus a cost for opening each site, and it counts every lane.
"""

from dataclasses import dataclass

import numpy as np

from greenloop.model.algebra import ONE
from greenloop.model.backends.duality import Duals
from greenloop.network.arrays import Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.lp.program import Program


@dataclass(frozen=True)
class Priced:
    """What one set of prices proves."""

    bound: float
    site_costs: Floats
    """For each column of a site: by how much the bound rises if it opens, or falls if that is negative."""
    flows: Ints
    """The linked columns with negative reduced costs."""
    payers: Ints
    """(2, flows): the site columns that their gains are charged to."""


class Lagrangian:
    """Turns the duals of a program's rows into bounds."""

    def __init__(self, program: Program) -> None:
        milp, vubs = program.milp, program.vubs
        self._program, self.sites = program, np.append(ONE, np.flatnonzero(program.is_site))
        self.most = vubs.tightened(milp.upper)
        """Each column's upper bound, or less where its arc's is less."""
        self.is_linked = (
            (program.linking_vars != ONE).any(axis=0) & (milp.lower == 0) & np.isfinite(self.most)
        )
        self.arc = _shared_arcs(program, self.is_linked)
        """For parallel lanes that share a variable upper bound, its number. It is -1 for other columns."""

    def priced(self, duals: Duals, lower: Floats, upper: Floats, shares: Floats) -> Priced:
        """The bound for columns within these bounds, of which only the integer ones may have changed.

        A flow between two sites charges this share of its gain to the first, and the rest to the second. Any
        share is valid, since the flow is at most its bound times either `open`. NaN leaves the choice here.
        """
        flows = np.flatnonzero(self.is_linked & (duals.reduced < 0) & (lower == 0))
        least = duals.least(lower, upper)
        least[flows] = least[self.sites] = 0
        gains, payers = self._gains(duals.reduced, flows, upper), self._program.linking_vars[:, flows]
        share = _shares(lower[payers], upper[payers], shares[flows])
        costs = duals.reduced + _charged(payers, np.nan_to_num([share, 1 - share]) * gains, len(lower))
        # Where the choice is open, the site that is further from opening can better bear the charge.
        rest = np.flatnonzero(np.isnan(share))
        costs += sums(payers[costs[payers[:, rest]].argmax(axis=0), rest], gains[rest], len(lower))
        sites = self.sites
        of_sites = np.minimum(costs[sites] * lower[sites], costs[sites] * upper[sites])
        return Priced(duals.constant + float(least.sum() + of_sites.sum()), costs, flows, payers)

    def _gains(self, reduced: Floats, flows: Ints, upper: Floats) -> Floats:
        """What each flow gains at its bound. Parallel lanes gain together what the best would alone."""
        gains = reduced[flows] * np.minimum(self.most[flows], upper[flows])
        parallel, vubs = np.flatnonzero(self.arc[flows] >= 0), self._program.vubs
        arcs, arc = np.unique(self.arc[flows[parallel]], return_inverse=True)
        best = np.zeros(len(arcs))
        np.minimum.at(best, arc, reduced[flows[parallel]])
        apart = np.minimum(sums(arc, gains[parallel]), -np.finfo(float).tiny)
        gains[parallel] *= np.minimum(best * vubs.most[arcs], 0).clip(apart)[arc] / apart[arc]
        return gains


def _shares(lower: Floats, upper: Floats, given: Floats) -> Floats:
    """A closed site bears a charge for nothing, and one that is open for sure bears it in full."""
    cases = [upper[0] == 0, upper[1] == 0, lower[1] == 1, lower[0] == 1]
    return np.select(cases, [1, 0, 1, 0], given)


def _charged(payers: Ints, amounts: Floats, width: int) -> Floats:
    return sums(payers.ravel(), amounts.ravel(), width)


def _shared_arcs(program: Program, is_linked: Floats) -> Ints:
    """Only arcs count whose lanes all have the coefficient 1, the same sites, and no other arc."""
    members = program.vubs.members
    count, columns = np.diff(members.indptr), members.indices
    arc = np.repeat(np.arange(len(count)), count)
    same_sites = (
        program.linking_vars[:, columns] == program.linking_vars[:, columns[members.indptr[arc]]]
    ).all(axis=0)
    is_plain = same_sites & (members.data == 1) & is_linked[columns] & (np.bincount(columns)[columns] == 1)
    counts = (count > 1) & (sums(arc, ~is_plain, len(count)) == 0)
    of_column = np.full(len(is_linked), -1, dtype=np.int32)
    of_column[columns[counts[arc]]] = arc[counts[arc]]
    return of_column
