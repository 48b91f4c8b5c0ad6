"""A gap for each plan, from one LP relaxation each."""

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
    if is_bounded_by_sums(search.model):
        program = summed(search.model, program, np.arange(1)).program
    visits = Visits(search, most=1)
    provers = [Prover(search, Tree(program), visits).steps() for _ in range(search.threads)]
    share_cores(provers, search.threads, search.effort)
