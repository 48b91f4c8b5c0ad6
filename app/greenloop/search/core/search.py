"""What every method works with: the model, the plans and bounds so far, and the way to report them."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Protocol

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.model.constraints.objectives import sign_of
from greenloop.model.model import Model
from greenloop.network.arrays import Floats, Tour
from greenloop.network.span import range_warning
from greenloop.plan.plan import Plan
from greenloop.search.core.archive import Archive, Entry
from greenloop.search.core.dual_bounds import RESOLUTION, DualBounds
from greenloop.search.core.granularity import granularities
from greenloop.search.core.scalarisation import Subproblem
from greenloop.search.core.stretch import WHOLE_FRONT, Stretch
from greenloop.search.front import Front, Milestone, Outcome, Solution
from greenloop.search.points import spread_out
from greenloop.search.problem import Problem

logger = logging.getLogger(__name__)

_CONTRADICTED = (
    "A solver's bound was contradicted by a checked plan, and was dropped. The plans are valid, "
    "but the front is not proven. Please report this with the job's body."
)


class NoFrontError(Exception):
    """It is proven that there is no front to find."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Peers(Protocol):
    """The other workers of a job, as one search sees them. Neither call waits for them."""

    is_lead: bool

    def stretch(self) -> Stretch:
        """The stretch of the front that they leave to this search."""

    def take_in(self) -> None:
        """Add the plans and bounds that they have sent to this search's own."""


class Search:
    """The state of one job's search. A method adds plans by `keep`, and bounds by `dual_bounds.add`."""

    def __init__(
        self,
        problem: Problem,
        limits: SolveLimits,
        threads: int,
        report: Callable[[Front], None],
        model: Model | None = None,
    ) -> None:
        """`model` stands in for the problem's own, which is then not built."""
        self.problem, self.limits, self.threads = problem, limits, threads
        self.model, self.params = model or problem.model, problem.params
        self.count = len(problem.objectives)
        self.units = np.array([self.model.unit_of(name) for name in problem.objectives])
        """The search counts each objective in these, so that no step of it depends on the user's units."""
        self.objectives = self.objectives_of(self.model)
        self._range_warning = next(filter(None, map(range_warning, problem.networks)), None)
        self.archive = Archive(self.count)
        self.dual_bounds = DualBounds(self.count, are_trusted=self._range_warning is None)
        self.max_plans = sys.maxsize if problem.request.points == "all" else problem.request.points
        self.choose: Callable[[Floats], list[int]] = lambda points: spread_out(points, self.max_plans)
        """Which of the archive's points are returned."""
        self.peers: Peers | None = None
        self.stage = "starting"
        self.notes: list[str] = []
        self.history: list[Milestone] = []
        self._report = report
        self.started = time.monotonic()
        self.share_done = 0.0
        """How far the method is towards a limit of its own."""
        self._progress = 0.0
        self._proposed: dict[Subproblem, Entry] = {}
        self._exact: dict[int, int] = {}
        """The keys of plans whose gap is 0, with the count of contradictions at that time."""
        self._fallback: list[Entry] = []
        self._reporting = threading.Lock()

    def objectives_of(self, model: Model) -> Floats:
        """(objectives, columns): the job's objectives on a model, in the search's units."""
        return np.array([model.objectives[name] for name in self.problem.objectives]) / self.units[:, None]

    def entry(self, x: Floats, tours: Sequence[Tour] | None = None) -> Entry | None:
        """The plan of a solution from `Model.completed`, if it passes the checker."""
        return self.entry_of(self.model.plan(x, tours), x)

    def entry_of(self, plan: Plan, x: Floats) -> Entry | None:
        """A plan with its point in objective space, if it passes the checker."""
        network = self.model.network
        if violations := self.problem.check(plan):
            logger.warning("The checker refused a plan: %s", "; ".join(map(str, violations[:5])))
            return None
        point = np.array([sign_of(network, name) * plan.values[name] for name in self.problem.objectives])
        self.dual_bounds.check(point / self.units)
        return Entry.of(point / self.units, plan, x)

    def entry_if_feasible(self, x: Floats) -> Entry | None:
        """The checked plan of any solution, once completed. None if it breaks a row of the model."""
        # Goods at a closed site came through a binary that is nearly 0. Dropping them can hide a real need.
        if ((x > self.model.noise) & ~self.model.at_open_sites(x)).any():
            return None
        x = self.model.completed(x)
        return self.entry(x) if self.model.is_feasible(x) else None

    @cached_property
    def steps(self) -> Floats:
        """For a complete front: what each objective's values differ by a multiple of, or else 0."""
        if self.problem.request.points != "all":
            return np.zeros(self.count)
        return granularities(self.model, self.objectives * self.units[:, None]) / self.units

    def gap(self, entry: Entry) -> float | None:
        """By what share the first objective could still improve with no other getting worse."""
        if self._exact.get(entry.key) == self.dual_bounds.contradictions:
            return 0.0
        value, least = abs(float(entry.point[0])), self.dual_bounds.least(entry.point)
        if (slack := float(entry.point[0]) - least) <= RESOLUTION * max(1, value):
            self._exact[entry.key] = self.dual_bounds.contradictions
            return 0.0
        return slack / float(self.sizes(entry)[0]) if np.isfinite(least) else None

    def joint_gap(self, entry: Entry) -> float | None:
        """By what share all objectives could still improve at once."""
        gap = self.gap(entry)
        if gap == 0 or self.count == 1:
            return gap
        slack = self.dual_bounds.joint_slack(entry.point, self.sizes(entry))
        slack = slack if gap is None else min(slack, gap)
        return None if slack == np.inf else 0.0 if slack <= RESOLUTION else slack

    def sizes(self, entry: Entry) -> Floats:
        """What gaps are shares of. For a value of 0, the lesser of the search's unit and the user's."""
        return np.where(entry.point != 0, np.abs(entry.point), np.minimum(1, 1 / self.units))

    def urgency(self, entry: Entry) -> float:
        """How much a plan needs more work. On a flat part of the front, a wide `gap` alone counts little."""
        joint, gap = self.joint_gap(entry), self.gap(entry)
        return 1e9 if joint is None else joint + 0.01 * min(1 if gap is None else gap, 1)

    @property
    def step_seconds(self) -> float:
        """How long a task should work before it lets others. Steps grow, since each has an overhead."""
        params = self.params.portfolio
        return max(params.min_step, params.step_share * (time.monotonic() - self.started))

    def step_limits(self, limits: SolveLimits, *, is_warm: bool) -> SolveLimits:
        """The limits for one step of a tree. Once it has a basis, even a single LP can be paused."""
        seconds, patience = self.step_seconds, self.params.portfolio.steps_for_lp
        limits = limits.within(max(patience * seconds, 1)) if is_warm else limits
        return replace(limits, soft_deadline=time.monotonic() + seconds)

    def is_proven(self, entry: Entry) -> bool:
        gap = self.gap(entry)
        return gap is not None and gap <= self.limits.gap

    def chosen(self, *proposed: Entry) -> list[Entry]:
        """The plans that the job would return now."""
        entries, points = self.archive.including(*proposed)
        return [entries[k] for k in sorted(self.choose(points))] if entries else []

    def stretch(self) -> Stretch:
        """The stretch of the front that is this search's to work on. It changes as workers come and go."""
        return self.peers.stretch() if self.peers else WHOLE_FRONT

    def assigned(self) -> list[Entry]:
        """The plans of `chosen` that lie in this search's stretch. Stretches have equal sums of gaps.

        While any plan is unproven, so is one of these, though another worker may then have it too.
        """
        stretch, chosen = self.stretch(), self.chosen()
        if stretch.count == 1 or not chosen:
            return chosen
        work = np.array([0 if self.is_proven(entry) else min(self.urgency(entry), 1) for entry in chosen])
        is_own = stretch.holds(work)
        if not work[is_own].any():
            is_own[stretch.nearest(work)] = True
        return list(compress(chosen, is_own))

    def deciding_bounds(self) -> Floats:
        """The rows of the dual bounds that give the chosen plans their gaps, and each objective its floor."""
        chosen = self.chosen()
        return self.dual_bounds.deciding([(entry.point, self.sizes(entry)) for entry in chosen])

    def propose(self, subproblem: Subproblem, entry: Entry | None) -> None:
        """Report a subproblem's best plan so far, without archiving it, until the next `keep`."""
        with self._reporting:
            if entry and entry is not self._proposed.get(subproblem) and not self.archive.covers(entry.point):
                self._proposed[subproblem] = entry
                self._report(self._front(self.chosen(*self._proposed.values()), None))

    def show_until_beaten(self, entry: Entry | None) -> None:
        """Report a rough plan for as long as there is no other, and return it if none is found."""
        self._fallback = [entry] if entry else []
        self.keep()

    @property
    def has_plan(self) -> bool:
        return bool(len(self.archive) or self._fallback)

    def keep(self, *entries: Entry | None) -> list[bool]:
        """Archive plans and report the front. Returns for each whether no known plan was as good."""
        added = [entry is not None and self.archive.add(entry) for entry in entries]
        if self.peers:
            self.peers.take_in()
        with self._reporting:
            self._proposed.clear()
            self._report(self._front(self.chosen() or self._fallback, None))
        return added

    def note_resolution(self, objective: int, step: float) -> None:
        """Tell the user that plans nearer than `step` on an objective are not told apart."""
        name, least = self.problem.objectives[objective], step * self.units[objective]
        self.notes.append(f"Plans whose {name} differs by less than {least:.2g} count as one.")

    def result(self, finished: bool) -> Front:
        """The final front. It is `optimal` only if the method `finished` and every plan is proven."""
        chosen = self.chosen() or self._fallback
        proven = finished and self._can_prove and all(map(self.is_proven, chosen))
        return self._front(chosen, "no_solution" if not chosen else "optimal" if proven else "feasible")

    def without_front(self, outcome: Outcome) -> Front:
        """The empty front for a method's proof that the model is `infeasible` or `unbounded`."""
        return self._front([], outcome) if self._can_prove else self.result(finished=False)

    @property
    def _can_prove(self) -> bool:
        return self._range_warning is None and not self.dual_bounds.contradictions

    def _all_notes(self) -> list[str]:
        notes = [*self.notes, *([self._range_warning] if self._range_warning else [])]
        return [*notes, _CONTRADICTED] if self.dual_bounds.contradictions else notes

    def _solution(self, entry: Entry) -> Solution:
        if self._range_warning:
            return Solution(entry.key, entry.plan, None)
        return Solution(entry.key, entry.plan, self.gap(entry), self.joint_gap(entry))

    def _front(self, entries: list[Entry], outcome: Outcome | None) -> Front:
        solutions = [self._solution(entry) for entry in entries]
        proven = sum(s.gap is not None and s.gap <= self.limits.gap for s in solutions)
        elapsed = (time.monotonic() - self.started) / max(self.limits.deadline - self.started, 1e-9)
        self._progress = min(max(self._progress, elapsed, self.share_done, proven / self.max_plans), 0.99)
        stage, progress = ("done", 1) if outcome else (self.stage, self._progress)
        notes, contradictions = self._all_notes(), self.dual_bounds.contradictions
        return Front(solutions, stage, progress, outcome, notes, self.history, contradictions)
