"""The steps of a diagnosis, from the cheapest to the dearest. Each yields whenever there is more to tell."""

from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import replace

from greenloop.analysis.diagnosis import fleets, structure
from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.analysis.diagnosis.elastic import elastic_model
from greenloop.analysis.diagnosis.feasibility_relaxation import (
    MAX_CONFLICT_SET,
    FeasibilityRelaxation,
    RelaxedRules,
)
from greenloop.analysis.diagnosis.integrality import whole_number_causes
from greenloop.analysis.diagnosis.lead_times import LeadTimes, without_lead_times
from greenloop.analysis.diagnosis.objective_limits import ObjectiveLimitRelaxation, with_limits
from greenloop.analysis.diagnosis.rays import Rays
from greenloop.analysis.diagnosis.remedy import ALL_DIGITS, DIGITS
from greenloop.analysis.diagnosis.repair import DiagnosedJob, Repair
from greenloop.analysis.diagnosis.totals import short_totals
from greenloop.analysis.diagnosis.trials import GAP, Trials
from greenloop.analysis.diagnosis.wording import causes_of, remedy_of, widened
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


def diagnose(
    body: Row, problem: Problem, limits: SolveLimits, threads: int, *, unbounded: bool
) -> Iterator[Diagnosis]:
    """Of a job that is proven infeasible or unbounded. Each diagnosis replaces the one before."""
    repair = Repair(DiagnosedJob(body, problem), Trials(limits, threads, problem.params), unbounded)
    yield repair.diagnosis()
    for _ in (_unbounded if unbounded else _infeasible)(repair):
        yield repair.diagnosis()
    yield repair.diagnosis(ended=True)


def _infeasible(repair: Repair) -> Iterator[None]:
    yield from _check_structure(repair)
    structural = repair.remedies
    is_plain = bool(repair.remedies or repair.notes)
    may_have_plan = not repair.notes and (repair.remedies or objective_limits(repair.network))
    # A fault says that some activity has no bound once a rule gives way. The findings so far then stand.
    with suppress(InvalidInputError):
        if not (may_have_plan and repair.finds_plan(0.3)) and not _counts_vehicles(repair):
            yield from _ease_rules(repair)
        eased = range(len(structural), len(repair.remedies))
        if repair.plan is not None:
            yield from _ease_limits(repair)
            repair.verify()
            yield
            _blame_lead_times(repair, eased)
        if not is_plain and repair.trials.limits.remaining:
            repair.choices = whole_number_causes(
                repair.job.problem.network, repair.trials.part(0.1), repair.trials.params
            )


def _check_structure(repair: Repair) -> Iterator[None]:
    for check in structure.CHECKS:
        if found := list(check(repair.network, repair.job.source)):
            repair.adopt(repair.remedies + found)
            yield
    repair.notes += short_totals(repair.network)


def _counts_vehicles(repair: Repair) -> bool:
    """Says if more vehicles are all that a large network with tours needs."""
    if not fleets.has_large_limited_fleet(repair.network, repair.trials.params):
        return False
    free = fleets.with_any_vehicles(with_limits(repair.network, []))
    if not (solutions := repair.trials.best(free, "cost", 0.25, lambda _: False).solutions):
        return False
    repair.plan = solutions[0].plan
    repair.adopt([*repair.remedies, *fleets.vehicles_for(repair.plan, repair.network, repair.job.source)])
    return True


def _ease_rules(repair: Repair) -> Iterator[None]:
    before, source = repair.remedies, repair.job.source
    tried: list[list[object]] = [] if repair.timed_out else [[]]
    for eased, margin, digits in _attempts(repair):
        found = [remedy_of(widened(move, margin), source, digits) for move in eased.moves]
        values: list[object] = [(each.ref, each.value) for each in found]
        if values not in tried:
            tried.append(values)
            repair.conflict = list(causes_of(eased.conflict_set, source, repair.job.problem.network))
            repair.adopt(before + found)
            yield
            if repair.finds_plan_on(eased.lanes) or repair.finds_plan(0.4):
                repair.notes += [_WITH_A_MARGIN] if margin > 1 else []
                return


def _attempts(repair: Repair) -> Iterator[tuple[RelaxedRules, float, int]]:
    """The LP's moves, then the MILP's, then those unrounded, and then with a margin."""
    if not repair.trials.limits.remaining:
        return
    network, params = allowing_for_rounding(repair.network) or repair.network, repair.trials.params
    elastic = elastic_model(with_limits(network, []), params)
    best = None
    relaxation = FeasibilityRelaxation(elastic, repair.trials.limits, params)
    for whole in (False, True) if elastic.milp.integer.any() else (False,):
        eased = relaxation.fewest(replace(repair.trials.part(0.5), gap=GAP), whole=whole)
        repair.timed_out = eased is None
        if eased:
            yield (best := eased), 1, DIGITS
    if best:
        yield best, 1, ALL_DIGITS
        yield from ((best, margin, DIGITS) for margin in _MARGINS)


def _ease_limits(repair: Repair) -> Iterator[None]:
    relaxation = ObjectiveLimitRelaxation(repair.network, repair.job.source, repair.trials, repair.plan)
    for limit in objective_limits(repair.network):
        if remedy := relaxation.remedy(limit):
            repair.adopt([*repair.remedies, remedy])
            yield
    repair.plan, repair.conflict = (
        relaxation.plan,
        [*relaxation.conflict, *repair.conflict][:MAX_CONFLICT_SET],
    )


def _blame_lead_times(repair: Repair, eased: range) -> None:
    """Of the remedies at these positions, marks those that a plan without lead times does not need."""
    if not (eased and repair.network.links.lead_time.any()):
        return
    remedies, lead_times = repair.remedies, LeadTimes(repair.job.source)

    def can_do_without(positions: Container[int]) -> bool:
        network = repair.job.network_after([each for k, each in enumerate(remedies) if k not in positions])
        return bool(repair.trials.any_plan(with_limits(without_lead_times(network), []), 0.1).solutions)

    late: Container[int] = ()
    if can_do_without(eased):
        late = eased
    elif 1 < len(eased) <= _MAX_TRIED_ALONE:
        late = [k for k in eased if can_do_without([k])]
    repair.remedies = [lead_times.blamed(each) if k in late else each for k, each in enumerate(remedies)]


def _unbounded(repair: Repair) -> Iterator[None]:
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
