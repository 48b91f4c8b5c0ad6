"""The ε-constraint method: the ends, then the plans between them, then any proof still missing."""

from dataclasses import replace

from greenloop.search.exact.crew import Crew
from greenloop.search.exact.enumeration import ContinuousFrontError, enumerate_front
from greenloop.search.exact.payoff import Payoff
from greenloop.search.exact.sampling import Sampler, augmented
from greenloop.search.exact.single import single_objective
from greenloop.search.points import spans
from greenloop.search.request import DEFAULT_POINTS
from greenloop.search.search import Search

MOST_ROUNDS = 20


def epsilon(search: Search) -> bool:
    return exact_front(Crew.general(search))


def exact_front(crew: Crew) -> bool:
    """Says if the search is finished."""
    search = crew.search
    if search.count == 1:
        return single_objective(crew)
    payoff = Payoff(crew)
    if search.problem.request.points != "all":
        return _sample(crew, payoff)
    try:
        return (payoff.solve(1 / 2) or payoff.solve(1)) and enumerate_front(crew)
    except ContinuousFrontError:
        search.most_plans = DEFAULT_POINTS
        search.notes = [
            "The front is continuous: flows can shift by any amount, so it has infinitely many plans. "
            f"These are {DEFAULT_POINTS} at most, spread along it. Ask for a number of `points` to get more."
        ]
        search.effort = replace(search.effort, gap=search.problem.request.gap)
        _sample(crew, payoff)
        return False


def _sample(crew: Crew, payoff: Payoff) -> bool:
    search = crew.search
    for attempt in range(MOST_ROUNDS):
        # At first no solve may take the time of those after it. Later rounds go back to what was cut short.
        ends = payoff.solve(1 / 2 if attempt else 1 / (2 * search.count))
        filled = bool(len(search.archive)) and Sampler(crew).fill()
        plans = len(search.chosen())
        prove(crew)
        if ends and filled and len(search.chosen()) == plans and all(map(search.is_proven, search.chosen())):
            return True
        if not search.effort.remaining:
            break
    return False


def prove(crew: Crew) -> None:
    """Close the gap of each plan that is to be returned, or find the plan that beats it."""
    search = crew.search
    search.stage = "proving"
    unproven = [entry.point for entry in search.chosen() if not search.is_proven(entry)]
    crew.minimise([augmented(point, spans(search.archive.points)) for point in unproven], 1)
