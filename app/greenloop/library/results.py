"""What `greenloop.solve` returns: a front and its plans, with their tables as records."""

from functools import cached_property
from typing import Any

from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.network.faults import Fault
from greenloop.plan.breakdown import Breakdown
from greenloop.plan.input.schema import Tables, as_records
from greenloop.runtime.local import LocalResult
from greenloop.schemas.files.tables import front_records
from greenloop.schemas.jobs.messages import FoundPlan


class Plan:
    """One plan of a front, which has passed the checker."""

    number: int
    """The plan's position on its front, from 1."""
    values: dict[str, float]
    """The value of every objective, asked for or not."""
    gap: float | None
    """A proven bound on how much the first objective could improve, as a share. None if unknown."""
    joint_gap: float | None
    """A proven bound on how much all objectives could improve at once, as a share. None if unknown."""
    open_sites: list[str]
    """The ids of the sites that are open in any period."""

    def __init__(self, number: int, found: FoundPlan) -> None:
        self.number, self._found = number, found
        self.values, self.open_sites = dict(found.summary.values), list(found.summary.open_sites)
        self.gap, self.joint_gap = found.summary.gap, found.summary.joint_gap

    @cached_property
    def tables(self) -> Tables:
        """The plan's tables by name, such as `flows`. Each is a list of dicts, for `pandas.DataFrame`."""
        return as_records(self._found.tables)

    @cached_property
    def breakdown(self) -> Breakdown:
        """The plan's cost, revenue and emissions by category, site and period."""
        return Breakdown.model_validate(self._found.breakdown)

    def __repr__(self) -> str:
        return f"Plan(number={self.number}, values={self.values}, gap={self.gap}, joint_gap={self.joint_gap})"


class Front:
    """The non-dominated plans that a search found, and what it established about them."""

    plans: list[Plan]
    """The plans, the best on the first objective first."""
    recommended: Plan | None
    """The plan that TOPSIS ranks first, or None if there is no plan."""
    objectives: list[str]
    """The names of the objectives that were searched."""
    outcome: str
    """`optimal`, `feasible`, `infeasible`, `unbounded` or `no_solution`."""
    interrupted: bool
    """Whether Ctrl-C, or a notebook's interrupt, asked the search to stop."""
    warnings: list[Fault]
    """What is legal in the input but probably wrong."""
    notes: list[str]
    """What the reader should know about this front, in plain words."""
    diagnosis: Diagnosis | None
    """Why there is no plan, if the outcome is `infeasible` or `unbounded`."""

    def __init__(self, result: LocalResult, warnings: list[Fault], *, interrupted: bool) -> None:
        self._document = front = result.front
        by_id = {each.id: Plan(k, result.plans[each.id]) for k, each in enumerate(front.solutions, start=1)}
        self.plans = list(by_id.values())
        self.recommended = by_id[front.recommended] if front.recommended else None
        self.objectives = [each.name for each in front.objectives]
        self.outcome, self.interrupted = str(front.outcome), interrupted
        self.warnings, self.notes, self.diagnosis = warnings, front.notes, front.diagnosis

    def records(self) -> list[dict[str, Any]]:
        """A dict for each plan, for `pandas.DataFrame`: its number, values, gaps and open sites."""
        # Only a server has a use for a plan's id.
        return [{k: v for k, v in each.items() if k != "id"} for each in front_records(self._document)]

    def __repr__(self) -> str:
        counts = f"plans={len(self.plans)}, warnings={len(self.warnings)}, notes={len(self.notes)}"
        return f"Front(outcome={self.outcome!r}, {counts}{', interrupted=True' if self.interrupted else ''})"


class SolverError(RuntimeError):
    """The solver process crashed, failed or passed its memory limit. `front` has its plans until then."""

    front: Front

    def __init__(self, detail: str, front: Front) -> None:
        super().__init__(detail, front)
        self.front = front

    def __str__(self) -> str:
        return self.args[0]
