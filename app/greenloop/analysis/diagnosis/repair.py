"""The state of a diagnosis: its remedies, the network that they leave, and the plan that verifies them."""

from collections import defaultdict

from greenloop.analysis.diagnosis.document import Cause, Choice, Diagnosis, Finding
from greenloop.analysis.diagnosis.integrality import CHOICES
from greenloop.analysis.diagnosis.patching import Patcher, patched
from greenloop.analysis.diagnosis.remedy import MAX_OF_A_KIND, Remedy
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.analysis.diagnosis.trials import Trials, with_limits
from greenloop.network.arrays import Network
from greenloop.network.document import Row
from greenloop.network.load import load
from greenloop.plan.checker import check
from greenloop.plan.plan import Plan
from greenloop.search.design import Design, allowing_for_rounding, hold
from greenloop.search.problem import Problem


class DiagnosedJob:
    """The job under diagnosis. It writes remedies as findings, and applies their patches."""

    def __init__(self, body: Row, problem: Problem) -> None:
        self.problem = problem
        self.source = JobSource(body, load(body["instance"], problem.request.uncertainty).expansion)

    def network_after(self, remedies: list[Remedy]) -> Network:
        """The network of the patched job body, read as a user's would be. Its keys are the original's."""
        if not remedies:
            return self.problem.network
        body = patched(self.source.body, self.findings(remedies))
        network = load(body["instance"], self.problem.request.uncertainty).network
        return hold(network, Design.model_validate(body["design"]))[0] if body.get("design") else network

    def findings(self, remedies: list[Remedy]) -> list[Finding]:
        """The remedies as users receive them, grouped by code."""
        by_code = defaultdict(list)
        # Releasing the flows comes first, so that no design on the way contradicts them.
        for remedy in sorted(remedies, key=lambda remedy: remedy.code != "held_flows"):
            by_code[remedy.code].append(remedy)
        patcher = Patcher(self.source, self.problem.network.held)
        kinds = ([self._finding(remedy, patcher) for remedy in kind] for kind in by_code.values())
        return [finding for kind in kinds for finding in _shortened(kind)]

    def _finding(self, remedy: Remedy, patcher: Patcher) -> Finding:
        pointers = (pointer for ref in (remedy.ref, *remedy.also) for pointer in self.source.pointers(ref))
        return Finding(
            code=remedy.code,
            detail=remedy.detail,
            where=self.source.where(remedy.ref),
            pointers=list(dict.fromkeys(pointers)),
            periods=[period + 1 for period in remedy.periods],
            amount=remedy.amount,
            bound=remedy.bound,
            change=remedy.change,
            patch=patcher.patch(remedy),
        )


def _shortened(findings: list[Finding]) -> list[Finding]:
    """At most `MAX_OF_A_KIND` findings, the last for all the rest: one lost row can cut off thousands."""
    if len(findings) <= MAX_OF_A_KIND:
        return findings
    first, rest = findings[: MAX_OF_A_KIND - 1], findings[MAX_OF_A_KIND - 1 :]
    summary = Finding(
        code=rest[0].code,
        detail=f"{len(rest):,} more are like these.",
        where={},
        pointers=list(dict.fromkeys(pointer for finding in rest for pointer in finding.pointers)),
        periods=sorted({period for finding in rest for period in finding.periods}),
        amount=None if rest[0].amount is None else sum(finding.amount or 0 for finding in rest),
        change="Change each of them likewise.",
        patch=[step for finding in rest for step in finding.patch],
    )
    return [*first, summary]


class Repair:
    """What the steps of a diagnosis have found so far. `network` has the `remedies` applied."""

    def __init__(self, job: DiagnosedJob, trials: Trials, unbounded: bool) -> None:
        self.job, self.trials, self._unbounded = job, trials, unbounded
        self.remedies: list[Remedy] = []
        self.network = job.problem.network
        self.plan: Plan | None = None
        self.conflict: list[Cause] = []
        self.choices: list[Choice] = []
        self.notes: list[str] = []
        self.verified = self.timed_out = False

    def adopt(self, remedies: list[Remedy]) -> None:
        """Replaces the remedies so far with these."""
        self.remedies, self.network = remedies, self.job.network_after(remedies)

    def finds_plan(self, share: float, *, keeping_limits: bool = False) -> bool:
        """Searches for a plan in this share of the time, by default without the limits on objectives."""
        front = self.trials.any_plan(self.network if keeping_limits else with_limits(self.network, []), share)
        self.plan = front.solutions[0].plan if front.solutions else None
        self.timed_out = front.outcome == "no_solution"
        return self.plan is not None

    def verify(self) -> None:
        """Sets `verified` if the known plan, or else a new one, passes the checker with the remedies."""
        if self.remedies and not self._plan_passes():
            self.finds_plan(0.9, keeping_limits=True)
        self.verified = bool(self.remedies) and self._plan_passes()

    def _plan_passes(self) -> bool:
        network = allowing_for_rounding(self.network) or self.network
        return self.plan is not None and not check(network, self.plan)

    def diagnosis(self, *, ended: bool = False) -> Diagnosis:
        finished = self.verified or (ended and not self.timed_out and self.trials.limits.remaining > 0)
        return Diagnosis(
            summary=self._summary(finished),
            findings=self.job.findings(self.remedies),
            verified=self.verified,
            finished=finished,
            conflict=self.conflict,
            whole_numbers=self.choices,
            notes=self.notes,
        )

    def _summary(self, finished: bool) -> str:
        reasons = " and ".join(CHOICES[choice][1] for choice in self.choices)
        infeasible = f"No plan keeps every rule{f', only because {reasons}' if reasons else ''}."
        verdict = "An objective can improve without limit." if self._unbounded else infeasible
        changes = "this change" if len(self.remedies) == 1 else f"these {len(self.remedies):,} changes"
        if self.verified:
            return f"{verdict} With {changes}, a plan was found and checked."
        sought = f"a plan with {changes}" if self.remedies else "what to change"
        ending = "failed to find" if finished else "was cut short before it found"
        return f"{verdict} The diagnosis {ending} {sought}."
