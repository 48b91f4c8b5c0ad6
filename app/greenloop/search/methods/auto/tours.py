"""`auto` for networks with tours. docs/tours.md describes it."""

from greenloop.search.branch_and_bound.subproblems import rule_out
from greenloop.search.core import Search
from greenloop.search.methods.exact.epsilon import epsilon


def with_tours(search: Search) -> bool:
    """The routing heuristic with bounds beside it. Then the exact model if that is small, or more bounds."""
    # Only tours need PyVRP.
    from greenloop.search.routing.bounds.task import TourBounds
    from greenloop.search.routing.location_routing import LocationRoutingSearch

    params, is_exact = search.params.routing, not search.model.tour_model.is_relaxed
    share, bounds = params.share_before_exact if is_exact else params.share_before_bounds, TourBounds(search)
    LocationRoutingSearch(search, search.limits.within(share * search.limits.remaining), bounds).run()
    if is_exact:
        return epsilon(search)
    if len(search.archive):
        search.stage = "bounding the plans"
        bounds.run()
    else:
        rule_out(search)
        search.notes = ["The search found no tours that keep every rule, and no proof that there are none."]
    return search.count == 1
