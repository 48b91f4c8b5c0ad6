"""The steps of a diagnosis, from the cheapest to the dearest. Nothing counts as a repair until a plan shows it."""

from collections.abc import Iterator
from contextlib import suppress

from greenloop.analysis.diagnosis import structure
from greenloop.analysis.diagnosis.case import Case
from greenloop.analysis.diagnosis.document import Cause, Choice, Diagnosis
from greenloop.analysis.diagnosis.easing import MOST_RIVALS, Eased, Easing
from greenloop.analysis.diagnosis.elastic import elastic_model
from greenloop.analysis.diagnosis.fractions import WORDS, whole_number_causes
from greenloop.analysis.diagnosis.objective_limits import LimitEasing, with_limits
from greenloop.analysis.diagnosis.rays import Rays
from greenloop.analysis.diagnosis.remedy import ALL_DIGITS, DIGITS, Remedy
from greenloop.analysis.diagnosis.totals import short_totals
from greenloop.analysis.diagnosis.trials import Trials
from greenloop.analysis.diagnosis.wording import cause_of, remedy_of, widened
from greenloop.model.formulation import formulate
from greenloop.model.limits import objective_limits
from greenloop.model.solver import Effort
from greenloop.network.document import Row
from greenloop.network.faults import InvalidInputError
from greenloop.plan.checker import check
from greenloop.plan.plan import Plan
from greenloop.search.design import allowing_for_rounding
from greenloop.search.problem import Problem

_MARGINS = (2, 4)
_WITH_A_MARGIN = "No plan was found with the smallest changes, so these have a margin."


def diagnose(
    body: Row, problem: Problem, effort: Effort, threads: int, *, unbounded: bool
) -> Iterator[Diagnosis]:
    """Of a job that is proven infeasible or unbounded. Each diagnosis replaces the one before."""
    yield Diagnosis(
        summary=_summary(unbounded, 0, False, False, []), findings=[], verified=False, finished=False
    )
    work = _Work(Case(body, problem), Trials(effort, threads), unbounded)
    for _ in work.unbounded() if unbounded else work.infeasible():
        yield work.result(finished=False)
    yield work.result(finished=work.verified or bool(effort.remaining and not work.timed_out))


class _Work:
    """Its steps yield whenever there is more to tell."""

    def __init__(self, case: Case, trials: Trials, unbounded: bool) -> None:
        self._case, self._trials, self._effort, self._unbounded = case, trials, trials.effort, unbounded
        self._network = case.problem.network
        """With the remedies so far."""
        self._remedies: list[Remedy] = []
        self._plan: Plan | None = None
        self._conflict: list[Cause] = []
        self._choices: list[Choice] = []
        self._notes: list[str] = []
        self.verified = self.timed_out = False

    def _adopt(self, remedies: list[Remedy]) -> None:
        self._remedies, self._network = remedies, self._case.network_after(remedies)

    def _try(self, share: float, *, lifted: bool = True) -> bool:
        """Looks for a plan with the remedies so far. `lifted`: without the limits on objectives."""
        front = self._trials.any_plan(with_limits(self._network, []) if lifted else self._network, share)
        self._plan = front.solutions[0].plan if front.solutions else None
        self.timed_out = front.outcome == "no_solution"
        return self._plan is not None

    def _verify(self) -> None:
        def passes() -> bool:
            network = allowing_for_rounding(self._network) or self._network
            return self._plan is not None and not check(network, self._plan)

        self.verified = bool(self._remedies) and (passes() or (self._try(0.9, lifted=False) and passes()))

    def infeasible(self) -> Iterator[None]:
        for structural in structure.CHECKS:
            if found := list(structural(self._network, self._case.written)):
                self._adopt(self._remedies + found)
                yield
        is_structural = bool(self._remedies)
        self._notes += short_totals(self._network)
        may_have_plan = not self._notes and (is_structural or objective_limits(self._network))
        if not (may_have_plan and self._try(0.3)):
            with suppress(InvalidInputError):  # Some activity has no bound once the rules may give way.
                yield from self._ease_rules()
        if self._plan is not None:
            yield from self._ease_limits()
            self._verify()
            yield
        if not is_structural and not self._notes and self._effort.remaining:
            effort = self._effort.within(0.1 * self._effort.remaining)
            self._choices = whole_number_causes(self._case.problem.network, effort)

    def _ease_rules(self) -> Iterator[None]:
        before, written = self._remedies, self._case.written
        tried: list[list[object]] = []
        for eased, factor, digits in self._attempts():
            found = [remedy_of(widened(move, factor), written, digits) for move in eased.moves]
            if (values := [(each.spot, each.value) for each in found]) not in tried:
                tried.append(list(values))
                self._conflict = [cause_of(rival, written) for rival in eased.rivals]
                self._adopt(before + found)
                yield
                if self._try(0.4):
                    self._notes += [_WITH_A_MARGIN] if factor > 1 else []
                    return

    def _attempts(self) -> Iterator[tuple[Eased, float, int]]:
        """The LP's moves, then the MILP's, then those unrounded, and then with a margin."""
        network = with_limits(self._network, [])
        milp, stretches = elastic_model(allowing_for_rounding(network) or network)
        best = None
        for model in (milp.relaxed(), milp) if milp.integer.any() else (milp,):
            effort = Effort(self._effort.deadline, stop=self._effort.stop, gap=1e-6)
            eased = Easing(model, stretches, effort.within(0.5 * effort.remaining)).fewest()
            self.timed_out = eased is None
            if eased and (eased.moves or self._remedies or objective_limits(self._network)):
                yield (best := eased), 1, DIGITS
        if best:
            yield best, 1, ALL_DIGITS
            yield from ((best, factor, DIGITS) for factor in _MARGINS)

    def _ease_limits(self) -> Iterator[None]:
        easing = LimitEasing(self._network, self._case.written, self._trials, self._plan)
        for limit in objective_limits(self._network):
            if remedy := easing.remedy(limit):
                self._adopt([*self._remedies, remedy])
                yield
        self._plan = easing.plan
        self._conflict = [*easing.conflict, *self._conflict][:MOST_RIVALS]

    def unbounded(self) -> Iterator[None]:
        problem = self._case.problem
        self._try(0.4, lifted=False)
        try:
            rays = Rays(problem.model, self._effort)
            for remedy in rays.remedies(problem.objectives, self._case.written, self._plan):
                self._remedies.append(remedy)
            yield
            self._adopt(self._remedies)
            rays = Rays(formulate(self._network, problem.objectives, legs=False), self._effort)
            if all(rays.improving(objective) is None for objective in problem.objectives):
                self._verify()
        except TimeoutError:
            self.timed_out = True

    def result(self, *, finished: bool) -> Diagnosis:
        findings = self._case.findings(self._remedies)
        return Diagnosis(
            summary=_summary(self._unbounded, len(self._remedies), self.verified, finished, self._choices),
            findings=findings,
            verified=self.verified,
            finished=finished,
            conflict=self._conflict,
            whole_numbers=self._choices,
            notes=self._notes,
        )


def _summary(unbounded: bool, count: int, verified: bool, finished: bool, choices: list[Choice]) -> str:
    verdict = "An objective can improve without limit" if unbounded else "No plan keeps every rule"
    if choices:
        verdict += f", only because {' and '.join(WORDS[choice] for choice in choices)}"
    changes = "this change" if count == 1 else f"these {count:,} changes"
    if verified:
        return f"{verdict}. With {changes}, a plan was found and checked."
    reason = "The diagnosis failed to find" if finished else "The diagnosis was cut short before it found"
    return f"{verdict}. {reason} {f'a plan with {changes}' if count else 'what to change'}."
