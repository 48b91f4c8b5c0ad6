"""The job under diagnosis: from remedies to findings, and to the network that they leave."""

from collections import defaultdict
from collections.abc import Iterator

from greenloop.analysis.diagnosis.document import Finding
from greenloop.analysis.diagnosis.patching import Patcher, patched
from greenloop.analysis.diagnosis.remedy import Remedy
from greenloop.analysis.diagnosis.written import Written
from greenloop.network.arrays import Network
from greenloop.network.document import Row
from greenloop.network.load import load
from greenloop.search.design import Design, hold
from greenloop.search.problem import Problem

MOST_OF_A_KIND = 20


class Case:
    def __init__(self, body: Row, problem: Problem) -> None:
        self.problem = problem
        self.written = Written(body, load(body["instance"], problem.request.uncertainty).expansion)

    def network_after(self, remedies: list[Remedy]) -> Network:
        """Read from the patched document, as a user's would be. It has the same keys as the original."""
        if not remedies:
            return self.problem.network
        body = patched(self.written.body, self.findings(remedies))
        network = load(body["instance"], self.problem.request.uncertainty).network
        return hold(network, Design.model_validate(body["design"]))[0] if body.get("design") else network

    def findings(self, remedies: list[Remedy]) -> list[Finding]:
        by_code = defaultdict(list)
        # Releasing the flows comes first, so that no design on the way contradicts them.
        for remedy in sorted(remedies, key=lambda remedy: remedy.code != "held_flows"):
            by_code[remedy.code].append(remedy)
        patcher = Patcher(self.written, self.problem.network.held)
        kinds = ([self._finding(remedy, patcher) for remedy in kind] for kind in by_code.values())
        return [finding for kind in kinds for finding in _shortened(kind)]

    def _finding(self, remedy: Remedy, patcher: Patcher) -> Finding:
        pointers = (
            pointer for spot in (remedy.spot, *remedy.also) for pointer in self.written.pointers(spot)
        )
        return Finding(
            code=remedy.code,
            detail=remedy.detail,
            where=self.written.where(remedy.spot),
            pointers=list(dict.fromkeys(pointers)),
            periods=[period + 1 for period in remedy.periods],
            amount=remedy.amount,
            bound=remedy.bound,
            change=remedy.change,
            patch=patcher.patch(remedy),
        )


def _shortened(findings: list[Finding]) -> Iterator[Finding]:
    """One lost row can cut off thousands of customers. The last finding then stands for the rest."""
    if len(findings) <= MOST_OF_A_KIND:
        yield from findings
        return
    yield from findings[: MOST_OF_A_KIND - 1]
    rest = findings[MOST_OF_A_KIND - 1 :]
    yield Finding(
        code=rest[0].code,
        detail=f"{len(rest):,} more are like these.",
        where={},
        pointers=list(dict.fromkeys(pointer for finding in rest for pointer in finding.pointers)),
        periods=sorted({period for finding in rest for period in finding.periods}),
        amount=None if rest[0].amount is None else sum(finding.amount or 0 for finding in rest),
        change="Change each of them likewise.",
        patch=[step for finding in rest for step in finding.patch],
    )
