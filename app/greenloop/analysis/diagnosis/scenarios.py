"""Diagnoses a stochastic job: the scenario that has no plan, or those that no one design can serve."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from greenloop.analysis.diagnosis.document import Cause, Diagnosis
from greenloop.analysis.diagnosis.trials import Trials
from greenloop.network.document import Row
from greenloop.network.faults import InvalidInputError, listed, shown
from greenloop.network.scenarios.scenario_set import Scenario, ScenarioSet
from greenloop.search.options import AutoOptions
from greenloop.search.problem import Problem, prepare
from greenloop.search.request import Request
from greenloop.search.solve import solve

C = TypeVar("C", bound=Cause)
_SHARE_OF_TIME = 0.25
_NO_PATCHES = "The findings are of that scenario's network, so they have no patches. Others may fail too."


def diagnose_scenarios(
    body: Row,
    problem: Problem,
    trials: Trials,
    diagnose_one: Callable[[Row, Problem], Iterator[Diagnosis]],
    *,
    unbounded: bool,
) -> Iterator[Diagnosis]:
    """Each diagnosis replaces the one before. `diagnose_one` diagnoses a job without scenarios."""
    assert problem.scenarios is not None
    scenarios, objectives = problem.scenarios, problem.scenarios.underlying(problem.objectives)
    verdict = (
        "An objective improves without limit." if unbounded else "No design has a plan in every scenario."
    )
    yield _verdict(verdict, [], finished=False)
    is_each_solved = True
    for scenario in scenarios.members:
        outcomes = _outcomes(scenario, objectives if unbounded else [], trials)
        if ("unbounded" if unbounded else "infeasible") in outcomes:
            alone = {"instance": scenario.outline.applied_to(body["instance"]), "objectives": objectives}
            yield from _of_one(scenario, alone | {"design": body.get("design")}, problem, diagnose_one)
            return
        is_each_solved &= "no_solution" not in outcomes
    if is_each_solved and not unbounded:
        names = [each.name for each in _conflict(problem, scenarios, trials)]
        detail = (
            f"Each has one with sites of its own, but no design serves all of {listed([*map(shown, names)])}."
        )
        yield _verdict(f"{verdict} {detail}", names, finished=bool(trials.limits.remaining))


def _verdict(summary: str, names: list[str], *, finished: bool) -> Diagnosis:
    return Diagnosis(summary=summary, findings=[], verified=False, finished=finished, scenarios=names)


def _outcomes(scenario: Scenario, objectives: list[str], trials: Trials) -> list[str | None]:
    """How a scenario ends alone: for each of these objectives, or with none in a search for any plan."""
    if not objectives:
        return [trials.any_plan(scenario.network, _SHARE_OF_TIME).outcome]
    return [
        trials.best(scenario.network, name, _SHARE_OF_TIME, lambda _: False).outcome for name in objectives
    ]


def _of_one(
    scenario: Scenario,
    body: Row,
    problem: Problem,
    diagnose_one: Callable[[Row, Problem], Iterator[Diagnosis]],
) -> Iterator[Diagnosis]:
    def moved(cause: C, **more: object) -> C:
        return cause.model_copy(update={"pointers": [scenario.outline.place], **more})

    named = f"In the scenario {shown(scenario.name)}"
    yield _verdict(f"{named} alone there is no front.", [scenario.name], finished=False)
    settings = {name: value for name, value in body.items() if name != "instance"}
    for found in diagnose_one(body, prepare(body["instance"], settings, problem.params)):
        yield found.model_copy(
            update={
                "summary": f"{named}: {found.summary}",
                "scenarios": [scenario.name],
                "findings": [moved(finding, patch=[]) for finding in found.findings],
                "conflict": [moved(cause) for cause in found.conflict],
                "verified": False,
                "notes": [*found.notes, _NO_PATCHES],
            }
        )


def _conflict(problem: Problem, scenarios: ScenarioSet, trials: Trials) -> list[Scenario]:
    """Scenarios that no design serves together: a deletion filter, which drops ever smaller runs of them."""
    kept, size = list(scenarios.members), len(scenarios)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(kept) and trials.limits.remaining:
            rest = kept[:start] + kept[start + size :]
            if len(rest) > 1 and _is_infeasible(replace(problem, scenarios=scenarios.only(rest)), trials):
                kept = rest
            else:
                start += size
    return kept


def _is_infeasible(problem: Problem, trials: Trials) -> bool:
    any_plan = replace(
        problem, request=Request(gap=1), options=AutoOptions(), objectives=["cost"], warnings=[]
    )
    stop, deadline = trials.limits.stop, trials.part(_SHARE_OF_TIME).deadline
    try:
        front = solve(any_plan, report=lambda _: None, stop=stop, deadline=deadline, threads=trials.threads)
    except InvalidInputError:  # Something earns without a bound, which says nothing of feasibility.
        return False
    return front.outcome == "infeasible"
