"""`auto` on a network with tours: the heuristic, and after it the exact model if that is small."""

from greenloop.search.anytime.bounding import bound_plans
from greenloop.search.anytime.program import Program
from greenloop.search.exact.epsilon import epsilon
from greenloop.search.exact.verdict import rule_out
from greenloop.search.routing.tours import TourSearch
from greenloop.search.search import Search

SHARE_BEFORE_EXACT, SHARE_BEFORE_BOUNDS = 0.4, 0.95
"""Of the time: the most that the heuristic takes."""


def auto_with_tours(search: Search) -> bool:
    is_exact = not search.model.touring.is_relaxed
    share = SHARE_BEFORE_EXACT if is_exact else SHARE_BEFORE_BOUNDS
    TourSearch(search, search.effort.within(share * search.effort.remaining)).run()
    if is_exact:
        return epsilon(search)
    if len(search.archive):
        bound_plans(search, Program.of(search.model, search.objectives))
    else:
        rule_out(search)
        search.notes = ["The search found no tours that keep every rule, and no proof that there are none."]
    return search.count == 1
