"""Cuts that round up how many sites of each kind are needed."""

from dataclasses import replace

import numpy as np

from greenloop.model import highs
from greenloop.model.milp import Rows
from greenloop.model.solver import Effort
from greenloop.search.anytime.program import Program


def with_least_counts(program: Program, effort: Effort) -> Program:
    """If no relaxed plan makes do with under 2.3 depots, every plan opens at least 3."""
    sums, width = program.tallies, len(program.is_site)
    counted, least = np.zeros(width, dtype=bool), []
    # The tallies begin with one for each kind, and those after them count the same sites again.
    for row in range(sums.shape[0]):
        tally = sums[[row]].toarray()[0]
        if counted[tally > 0].any():
            break
        counted |= tally > 0
        least.append(highs.Lp(program.milp, effort).minimise(tally).bound)
    known = np.flatnonzero(np.isfinite(least))
    cuts = Rows(sums[known], np.ceil(np.array(least)[known] - 1e-5), np.full(len(known), np.inf))
    return replace(program, milp=program.milp.with_rows(cuts))
