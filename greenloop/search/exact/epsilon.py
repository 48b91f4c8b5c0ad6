"""The ε-constraint method: the ends, then the plans between them, then any proof still missing."""

from dataclasses import replace

from greenloop.search.exact.enumeration import ContinuousFrontError, enumerate_front
from greenloop.search.exact.minimiser import Minimiser
from greenloop.search.exact.payoff import Payoff
from greenloop.search.exact.sampling import Sampler, augmented
from greenloop.search.exact.single import single_objective
from greenloop.search.points import spans
from greenloop.search.request import DEFAULT_POINTS
from greenloop.search.search import Search

MOST_ROUNDS = 10


def epsilon(search: Search) -> bool:
    """Says if the search is finished."""
    minimiser = Minimiser(search)
    if search.count == 1:
        return single_objective(minimiser)
    payoff = Payoff(minimiser)
    if search.problem.request.points != "all":
        return _sample(minimiser, payoff)
    try:
        return payoff.solve(1 / search.count) and enumerate_front(minimiser)
    except ContinuousFrontError:
        search.most_plans = DEFAULT_POINTS
        search.notes = [
            "The front is continuous: flows can shift by any amount, so it has infinitely many plans. "
            f"These are {DEFAULT_POINTS} at most, spread along it. Ask for a number of `points` to get more."
        ]
        search.effort = replace(search.effort, gap=search.problem.request.gap)
        _sample(minimiser, payoff)
        return False


def _sample(minimiser: Minimiser, payoff: Payoff) -> bool:
    search = minimiser.search
    for round_ in range(MOST_ROUNDS):
        # At first no solve may take the time of those after it. Later rounds go back to what was cut short.
        ends = payoff.solve(1 / 2 if round_ else 1 / (2 * search.count), min(search.count, search.most_plans))
        filled = bool(len(search.archive)) and Sampler(minimiser).fill()
        plans = search.chosen()
        prove(minimiser)
        if not search.effort.remaining:
            break
        if (
            ends
            and filled
            and len(search.chosen()) == len(plans)
            and all(map(search.is_proven, search.chosen()))
        ):
            return True
    return False


def prove(minimiser: Minimiser) -> None:
    """Close the gap of each plan that is to be returned, or find the plan that beats it."""
    search = minimiser.search
    search.stage = "proving"
    unproven = [entry for entry in search.chosen() if not search.is_proven(entry)]
    for done, entry in enumerate(unproven):
        if search.effort.remaining and entry in search.archive.entries and not search.is_proven(entry):
            minimiser.minimise(
                augmented(entry.point, spans(search.archive.points)), 1 / (len(unproven) - done)
            )
