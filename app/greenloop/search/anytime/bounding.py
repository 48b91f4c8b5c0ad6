"""A gap for each plan, from one LP relaxation each."""

from dataclasses import replace

import numpy as np

from greenloop.search.anytime.periods import summed
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.prover import Prover, Visits
from greenloop.search.anytime.shifts import share_cores
from greenloop.search.anytime.survey import is_bounded_by_sums
from greenloop.search.anytime.tree import Tree
from greenloop.search.search import Search


def bound_plans(search: Search, program: Program) -> None:
    search.stage = "bounding the plans"
    if search.model.network.fleets_to_route:
        # Visits tie the flows of tours together, so pricing them in a few at a time only delays the bound.
        program = replace(program, ends=np.full_like(program.ends, -1))
    elif is_bounded_by_sums(search.model):
        program = summed(search.model, program, np.arange(1)).program
    _visit_each(search, program)
    if search.effort.remaining and not all(map(search.is_proven, search.chosen())):
        _visit_each(search, program.with_least_counts(search.effort.within(search.effort.remaining / 2)))


def _visit_each(search: Search, program: Program) -> None:
    visits = Visits(search, most=1)
    provers = [Prover(search, Tree(program), visits).steps() for _ in range(search.threads)]
    share_cores(provers, search.threads, search.effort)
