"""The steps of a diagnosis, the quickest first. Each yields whenever the diagnosis so far has changed."""

from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from greenloop.analysis.diagnosis import fleets, structure
from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.analysis.diagnosis.elastic import elastic_model
from greenloop.analysis.diagnosis.feasibility_relaxation import ElasticSearch, RelaxedRules
from greenloop.analysis.diagnosis.integrality import integer_causes
from greenloop.analysis.diagnosis.objective_limits import ObjectiveLimitRelaxation
from greenloop.analysis.diagnosis.rays import Rays
from greenloop.analysis.diagnosis.reachability import LeadTimes, without_lead_times
from greenloop.analysis.diagnosis.remedy import ALL_DIGITS, DIGITS
from greenloop.analysis.diagnosis.repair import DiagnosedJob, Repair
from greenloop.analysis.diagnosis.scenarios import diagnose_scenarios
from greenloop.analysis.diagnosis.trials import GAP, Trials, with_limits
from greenloop.analysis.diagnosis.wording import causes_of, remedy_of
from greenloop.model.backends import Cone, SolveLimits
from greenloop.model.constraints.limits import objective_limits
from greenloop.model.formulation import formulate
from greenloop.network.document import Row
from greenloop.network.faults import InvalidInputError
from greenloop.search.design import allowing_for_rounding
from greenloop.search.problem import Problem

_MARGINS = (2, 4)
_MAX_TRIED_ALONE = 5
_WITH_A_MARGIN = "No plan was found with the smallest changes, so these have a margin."
_CHECKS = (structure.unreached_demand, structure.stranded_returns, fleets.distant_stops, fleets.heavy_stops)


def diagnose(
    body: Row, problem: Problem, limits: SolveLimits, threads: int, *, unbounded: bool
) -> Iterator[Diagnosis]:
    """Diagnoses a job that is proven infeasible or unbounded. Each diagnosis replaces the one before."""
    trials = Trials(limits, threads, problem.params)
    if problem.scenarios:
        one = partial(diagnose, limits=limits, threads=threads, unbounded=unbounded)
        yield from diagnose_scenarios(body, problem, trials, one, unbounded=unbounded)
        return
    repair = Repair(DiagnosedJob(body, problem), trials, unbounded)
    yield repair.diagnosis()
    for _ in (_unbounded if unbounded else _infeasible)(repair):
        yield repair.diagnosis()
    yield repair.diagnosis(ended=True)


def _infeasible(repair: Repair) -> Iterator[None]:
    """Finds a plan without the limits on objectives, relaxes those, and then explains the findings."""
    yield from _check_structure(repair)
    structural = repair.remedies
    is_explained = bool(repair.remedies or repair.notes)
    may_have_plan = not repair.notes and (repair.remedies or objective_limits(repair.network))
    # Relaxing a rule can leave an activity without a bound, which raises. The findings so far then stand.
    with suppress(InvalidInputError):
        if not (may_have_plan and repair.finds_plan(0.3)) and not fleets.try_more_vehicles(repair):
            yield from _relax_rules(repair)
        relaxed = range(len(structural), len(repair.remedies))
        if repair.plan is not None:
            yield from ObjectiveLimitRelaxation(repair).run()
            repair.verify()
            yield
            _blame_lead_times(repair, relaxed)
        if not is_explained and repair.trials.limits.remaining:
            repair.choices = integer_causes(repair.job.problem.network, repair.trials)


def _check_structure(repair: Repair) -> Iterator[None]:
    """Runs the checks that need no solver, each on the network as the remedies before it leave it."""
    for check in _CHECKS:
        if found := list(check(repair.network, repair.job.source)):
            repair.adopt(repair.remedies + found)
            yield
    repair.notes += [*structure.supply_shortfalls(repair.network), *structure.site_shortfall(repair.network)]


def _relax_rules(repair: Repair) -> Iterator[None]:
    """Adopts one feasibility relaxation after another, until a plan is found with one."""
    before, source = repair.remedies, repair.job.source
    tried: list[list[object]] = [] if repair.timed_out else [[]]
    for relaxed, margin, digits in _relaxations(repair):
        found = [remedy_of(each.widened(margin), source, digits) for each in relaxed.adjustments]
        values: list[object] = [(each.ref, each.value) for each in found]
        if values not in tried:
            tried.append(values)
            repair.conflict = list(causes_of(relaxed.conflict_set, source, repair.job.problem.network))
            repair.adopt(before + found)
            yield
            repair.plan = repair.trials.plan_on(with_limits(repair.network, []), relaxed.lanes)
            if repair.plan is not None or repair.finds_plan(0.4):
                repair.notes += [_WITH_A_MARGIN] if margin > 1 else []
                return


def _relaxations(repair: Repair) -> Iterator[tuple[RelaxedRules, float, int]]:
    """The relaxations to try, with margin and digits: the LP's, the MILP's, that unrounded, then widened."""
    trials, best = repair.trials, None
    if not trials.limits.remaining:
        return
    network = allowing_for_rounding(repair.network) or repair.network
    elastic = elastic_model(with_limits(network, []), trials.has_few_legs(network))
    search = ElasticSearch(elastic, trials.limits, trials.params)
    for integer in (False, True) if elastic.milp.integer.any() else (False,):
        relaxed = search.fewest_changes(replace(trials.part(0.5), gap=GAP), integer=integer)
        repair.timed_out = relaxed is None
        if relaxed:
            yield (best := relaxed), 1, DIGITS
    if best:
        yield best, 1, ALL_DIGITS
        yield from ((best, margin, DIGITS) for margin in _MARGINS)


def _blame_lead_times(repair: Repair, relaxed: range) -> None:
    """Of the remedies at these positions, marks those that a plan without lead times does not need."""
    if not (relaxed and repair.network.links.lead_time.any()):
        return
    remedies, lead_times = repair.remedies, LeadTimes(repair.job.source)

    def can_do_without(positions: Container[int]) -> bool:
        network = repair.job.network_after([each for k, each in enumerate(remedies) if k not in positions])
        return bool(repair.trials.any_plan(with_limits(without_lead_times(network), []), 0.1).solutions)

    late: Container[int] = ()
    if can_do_without(relaxed):
        late = relaxed
    elif 1 < len(relaxed) <= _MAX_TRIED_ALONE:
        late = [k for k in relaxed if can_do_without([k])]
    repair.remedies = [lead_times.blamed(each) if k in late else each for k, each in enumerate(remedies)]


def _unbounded(repair: Repair) -> Iterator[None]:
    """Blocks every improving ray with a capacity, and verifies that the repaired network has none."""
    problem, limits = repair.job.problem, repair.trials.limits
    repair.finds_plan(0.4, keeping_limits=True)
    with suppress(TimeoutError):
        rays = Rays(problem.model, repair.job.source, limits)
        repair.adopt([remedy for name in problem.objectives for remedy in rays.remedies(name, repair.plan)])
        yield
        model = formulate(repair.network, problem.objectives, legs=False)
        cone = Cone(model.milp, limits)
        if all(cone.improving(model.objectives[name]) is None for name in problem.objectives):
            repair.verify()
