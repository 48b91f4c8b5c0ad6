"""Runs a stress test: draws samples of a network, and plans each with the same sites."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from greenloop.analysis.stress.replanning import Replanner
from greenloop.analysis.stress.report import Sample, Spread, StressReport
from greenloop.model.backends import SolveLimits
from greenloop.network.arrays import Network
from greenloop.network.document import Row
from greenloop.network.sampling import count_uncertain, draw_sample, expand_unchecked

_MIN_SECONDS_FOR_TOURS = 5.0

_NOTES = {
    "short": "In a short sample, demand that must be met cannot be. What is not delivered is not charged "
    "for, so read its cost and emissions beside its fill rate.",
    "infeasible": "An infeasible sample breaks a rule however little is delivered, such as a minimum or "
    "a fixed quantity of returns. It counts as a fill rate of 0, and has no other values.",
    "unbounded": "In an unbounded sample the objective can improve without limit. It is not in the spread.",
    "unsolved": "An unsolved sample is not in the spread. Allow more time, or ask for fewer samples.",
}


class StressTesting:
    """One stress test, a sample at a time, so that its `result` can be read while it runs."""

    def __init__(self, document: Row, network: Network, objective: str, samples: int) -> None:
        """`network` is the document at its likely values, with the sites held."""
        self._document, self._network, self._objective, self._asked = document, network, objective, samples
        self._uncertain = count_uncertain(document)
        self._done: list[Sample] = []

    def run(self, limits: SolveLimits) -> Iterator[float]:
        """Plans the samples, and yields the share that is done after each. One cut short is left out."""
        for number in range(self._asked + 1):
            replanner = Replanner(self._objective, limits, self._seconds(limits))
            sample = replanner.sample(number, self._draw(limits.seed, number))
            if not limits.remaining:
                return
            self._done.append(sample)
            yield len(self._done) / (self._asked + 1)

    def result(self) -> StressReport:
        samples = self._done[1:]
        values = {each.sample: each.values for each in samples if each.values}
        fill_rates = {each.sample: each.fill_rate for each in samples if each.fill_rate is not None}
        return StressReport(
            objective=self._objective,
            units=self._network.units,
            uncertain_numbers=self._uncertain,
            samples_asked=self._asked,
            samples_finished=len(samples),
            statuses=Counter(each.status for each in samples),
            likely=self._done[0] if self._done else None,
            spread={
                name: Spread.of({number: each[name] for number, each in values.items()}, sense)
                for name, sense in (self._network.objectives.items() if values else ())
            },
            fill_rate=Spread.of(fill_rates, "max") if fill_rates else None,
            samples=samples,
            notes=list(_notes(samples)),
        )

    def _draw(self, seed: int, number: int) -> Network:
        if not number:
            return self._network
        return replace(expand_unchecked(draw_sample(self._document, seed, number)), held=self._network.held)

    def _seconds(self, limits: SolveLimits) -> float:
        """A search's time limit. One for tours uses all it gets. Others have no limit, so a seed repeats."""
        share = limits.remaining / (self._asked + 2 - len(self._done))
        return max(share, _MIN_SECONDS_FOR_TOURS) if self._network.fleets else math.inf


def _notes(samples: list[Sample]) -> Iterator[str]:
    statuses = {each.status for each in samples}
    yield from (note for status, note in _NOTES.items() if status in statuses)
    if unproven := sum(not each.proven for each in samples):
        yield f"Samples that are not proven within the gap, and may differ in another run: {unproven:,}."
