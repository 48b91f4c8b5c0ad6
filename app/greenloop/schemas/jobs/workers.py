"""How many workers a job can use, of those that its body asks for."""

from typing import Annotated

from pydantic import Field

from greenloop.admission.limits import within
from greenloop.network.faults import Fault
from greenloop.network.schema.fields import WHOLE
from greenloop.network.warnings.rows import NO_EFFECT
from greenloop.search.problem import Problem
from greenloop.settings import MAX_WORKERS

Workers = Annotated[int, Field(ge=1, le=MAX_WORKERS), WHOLE, within("max_workers")]


def usable_workers(asked: int, problem: Problem, *, is_on_server: bool) -> tuple[int, list[Fault]]:
    """The number of workers that a job gets, and a warning if that is fewer than it asks for."""
    if asked == 1:
        return 1, []
    if reason := _why_not_split(problem, is_on_server):
        return 1, [Fault(NO_EFFECT, "/workers", f"`workers` has no effect: {reason}. One worker runs this.")]
    if asked > (points := int(problem.request.points)):
        detail = f"`workers` above {points} has no effect: each needs a plan to work on. Raise `points`."
        return points, [Fault(NO_EFFECT, "/workers", detail)]
    return asked, []


def _why_not_split(problem: Problem, is_on_server: bool) -> str | None:
    request = problem.request
    if not is_on_server:
        return "only a single job on a server is split, not a study's, nor a job without --server"
    if len(problem.objectives) == 1:
        return "there is one objective, and so no front to split"
    if request.method != "auto" or request.solver != "highs" or request.points == "all":
        return "only the method 'auto' splits a front, with the solver 'highs' and a number of `points`"
    if problem.scenarios:
        return "a job with scenarios is not split"
    if problem.network.fleets_to_route:
        return "the search for vehicle tours is not split"
    return None
