"""The state of a diagnosis. Nothing counts as a repair until a plan shows it."""

from greenloop.analysis.diagnosis.case import Case
from greenloop.analysis.diagnosis.document import Cause, Choice, Diagnosis
from greenloop.analysis.diagnosis.fractions import WORDS
from greenloop.analysis.diagnosis.objective_limits import with_limits
from greenloop.analysis.diagnosis.remedy import Remedy
from greenloop.analysis.diagnosis.trials import Trials
from greenloop.network.arrays import Bools
from greenloop.plan.checker import check
from greenloop.plan.plan import Plan
from greenloop.search.design import allowing_for_rounding


class Repair:
    def __init__(self, case: Case, trials: Trials, unbounded: bool) -> None:
        self.case, self.trials, self._unbounded = case, trials, unbounded
        self.remedies: list[Remedy] = []
        self.network = case.problem.network
        """With the remedies so far."""
        self.plan: Plan | None = None
        self.conflict: list[Cause] = []
        self.choices: list[Choice] = []
        self.notes: list[str] = []
        self.verified = self.timed_out = False

    def adopt(self, remedies: list[Remedy]) -> None:
        self.remedies, self.network = remedies, self.case.network_after(remedies)

    def finds_plan(self, share: float, *, keeping_limits: bool = False) -> bool:
        """In this share of the time. Limits on objectives count only if they are kept."""
        front = self.trials.any_plan(self.network if keeping_limits else with_limits(self.network, []), share)
        self.plan = front.solutions[0].plan if front.solutions else None
        self.timed_out = front.outcome == "no_solution"
        return self.plan is not None

    def finds_plan_on(self, lanes: Bools) -> bool:
        self.plan = self.trials.plan_on(with_limits(self.network, []), lanes)
        return self.plan is not None

    def verify(self) -> None:
        if self.remedies and not self._plan_passes():
            self.finds_plan(0.9, keeping_limits=True)
        self.verified = bool(self.remedies) and self._plan_passes()

    def _plan_passes(self) -> bool:
        network = allowing_for_rounding(self.network) or self.network
        return self.plan is not None and not check(network, self.plan)

    def diagnosis(self, *, ended: bool = False) -> Diagnosis:
        finished = self.verified or (ended and not self.timed_out and self.trials.effort.remaining > 0)
        return Diagnosis(
            summary=f"{self._verdict()} {self._proof(finished)}",
            findings=self.case.findings(self.remedies),
            verified=self.verified,
            finished=finished,
            conflict=self.conflict,
            whole_numbers=self.choices,
            notes=self.notes,
        )

    def _verdict(self) -> str:
        if self._unbounded:
            return "An objective can improve without limit."
        reasons = " and ".join(WORDS[choice] for choice in self.choices)
        return f"No plan keeps every rule{f', only because {reasons}' if reasons else ''}."

    def _proof(self, finished: bool) -> str:
        changes = "this change" if len(self.remedies) == 1 else f"these {len(self.remedies):,} changes"
        if self.verified:
            return f"With {changes}, a plan was found and checked."
        reason = "failed to find" if finished else "was cut short before it found"
        return f"The diagnosis {reason} {f'a plan with {changes}' if self.remedies else 'what to change'}."
