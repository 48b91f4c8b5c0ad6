"""Picks the way to a front from the model's size and structure."""

from greenloop.search.anytime.brancher import Brancher
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.survey import Survey
from greenloop.search.exact.crew import Crew
from greenloop.search.exact.epsilon import epsilon, exact_front
from greenloop.search.search import Search

MOST_ROWS, MOST_COLUMNS = 2500, 30_000
"""Up to here an LP takes milliseconds, and the quickest front comes from proving each plan at once."""


def auto(search: Search) -> bool:
    request = search.problem.request
    if request.solver != "highs" or (search.problem.network.fleets_to_route and request.points == "all"):
        return epsilon(search)
    if search.problem.network.fleets_to_route:
        from greenloop.search.routing.auto import auto_with_tours  # Only tours need PyVRP.

        return auto_with_tours(search)
    program = Program.of(search.model, search.objectives)
    branchers = [Brancher(search, program) for _ in range(search.threads)]
    rows, columns = program.milp.rows.matrix.shape
    if (rows > MOST_ROWS or columns > MOST_COLUMNS) and request.points != "all":
        Survey(search, program, branchers).run()
    return bool(search.effort.remaining) and exact_front(Crew(branchers))
