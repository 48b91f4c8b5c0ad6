"""Makes a checked plan of a candidate. Each scenario is formulated again for that, and then forgotten."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from greenloop.model.stochastic.risk import joint_plan
from greenloop.model.stochastic.two_stage import TwoStage
from greenloop.plan.plan import Plan
from greenloop.search.core import Entry, Search
from greenloop.search.stochastic.best_recourse import BestRecourse
from greenloop.search.stochastic.decomposition.mixing import Candidate


def checked_entry(search: Search, problem: TwoStage, candidate: Candidate) -> Entry | None:
    """A candidate's plan, with the design as its `x`. None if the checker refuses it, or time is up."""

    def plan(index: int) -> Plan | None:
        return _scenario_plan(search, problem, candidate, index) if search.limits.remaining else None

    with ThreadPoolExecutor(search.threads) as pool:
        plans = [each for each in pool.map(plan, range(len(problem.scenarios))) if each]
    if len(plans) < len(problem.scenarios):
        return None
    return search.entry_of(joint_plan(problem.scenarios, plans), candidate.design)


def _scenario_plan(search: Search, problem: TwoStage, candidate: Candidate, index: int) -> Plan | None:
    model, x = problem.solution(index, candidate.design, candidate.recourses[index].toarray()[0])
    has_integers = np.count_nonzero(model.milp.integer) > np.count_nonzero(problem.design.integer)
    clean = model.completed(x)
    # An LP's optimum for money alone is the best recourse already, and other ties are not worth more solves.
    if problem.is_about_money and not has_integers and model.is_feasible(clean):
        return model.plan(clean)
    recourse = BestRecourse(search.problem, model, search.limits)
    if has_integers or not model.is_feasible(clean):
        if (polished := recourse.cleaned(x, candidate.weights[index] / list(problem.units.values()))) is None:
            return None
        clean = polished
    # The job's gap already bounds how far a MILP's answer is from the best, where the one objective sees it.
    is_seen = (
        len(problem.units) == 1 and not problem.scenarios.may_be_unseen(search.problem.objectives)[index]
    )
    return model.plan(clean if has_integers and is_seen else recourse.improved(clean))
