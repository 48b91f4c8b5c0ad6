"""Turns a search's snapshots of its front into incremental updates, which carry each plan once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from greenloop.network.arrays import Network
from greenloop.plan.breakdown import breakdown
from greenloop.plan.tables import open_sites, tabulate
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.messages import FoundPlan, PlanGaps, Update
from greenloop.schemas.results.front import Milestone, SolutionSummary
from greenloop.search.front import Front, Solution

# An update is one transaction. Small ones keep a cancel prompt, and lose little when the process is killed.
_ROWS_PER_UPDATE = 20_000
_PLANS_PER_UPDATE = 100


@dataclass
class _Sent:
    id: str
    gaps: PlanGaps


class ChangeFeed:
    """Remembers which plans have been sent, so that each new snapshot of a front is sent as its changes."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._sent: dict[int, _Sent] = {}
        self._last: Front | None = None

    def updates(self, front: Front) -> Iterator[Update]:
        """The updates that bring the receiver from the previous snapshot to `front`."""
        if front is self._last:
            return
        # The first is sent even if empty, to clear that of an earlier attempt.
        history = None if self._last and self._last.history == front.history else _history(front)
        self._last = front
        dropped, gaps = self._drop(front), self._revise_gaps(front)
        for added in self._batches([each for each in front.solutions if each.key not in self._sent]):
            progress, notes = float(front.progress), self._notes(front)
            yield Update(front.stage, progress, notes, added, dropped, gaps, history, front.contradictions)
            dropped, gaps, history = [], {}, None

    def _notes(self, front: Front) -> list[str]:
        if (held := self._network.held) is None:
            return list(front.notes)
        what = (
            "sites" if held.flows is None else "sites, flows and tours" if held.tours else "sites and flows"
        )
        return [*front.notes, f"The {what} are held. The outcome and the gaps are of this design only."]

    def _drop(self, front: Front) -> list[str]:
        gone = self._sent.keys() - {solution.key for solution in front.solutions}
        return [self._sent.pop(key).id for key in gone]

    def _revise_gaps(self, front: Front) -> dict[str, PlanGaps]:
        revised = {}
        for solution in front.solutions:
            sent = self._sent.get(solution.key)
            if sent and sent.gaps != (gaps := _gaps(solution)):
                sent.gaps = revised[sent.id] = gaps
        return revised

    def _batches(self, solutions: list[Solution]) -> Iterator[list[FoundPlan]]:
        """Split new plans into batches of bounded size. No plans give one empty batch, to carry progress."""
        batch: list[FoundPlan] = []
        rows = 0
        for solution in solutions:
            batch.append(self._describe(solution))
            rows += sum(map(len, batch[-1].tables.values()))
            if rows >= _ROWS_PER_UPDATE or len(batch) >= _PLANS_PER_UPDATE:
                yield batch
                batch, rows = [], 0
        if batch or not solutions:
            yield batch

    def _describe(self, solution: Solution) -> FoundPlan:
        network, plan, gaps = self._network, solution.plan, _gaps(solution)
        summary = SolutionSummary(
            id=new_id(), values=plan.values, open_sites=open_sites(network, plan), **gaps._asdict()
        )
        self._sent[solution.key] = _Sent(summary.id, gaps)
        return FoundPlan(summary, breakdown(network, plan).model_dump(mode="json"), tabulate(network, plan))


def _gaps(solution: Solution) -> PlanGaps:
    return PlanGaps(*(None if gap is None else float(gap) for gap in (solution.gap, solution.joint_gap)))


def _history(front: Front) -> list[Milestone]:
    return [Milestone.model_validate(vars(each) | {"best": _finite(each.best)}) for each in front.history]


def _finite(values: dict[str, float]) -> dict[str, float]:
    """The values without the infinite ones, which JSON cannot hold."""
    return {name: value for name, value in values.items() if math.isfinite(value)}
