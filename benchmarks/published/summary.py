"""Judge the sets whose references are only the best known values, by groups of files."""

from dataclasses import dataclass
from statistics import fmean

from benchmarks.published.cases import Case, Group
from benchmarks.published.scoring import TOLERANCE

Deviations = list[tuple[Case, float | None]]
"""Each case's relative distance above its reference, or None where it got no plan."""


@dataclass(frozen=True)
class Summary:
    label: str
    figure: str
    target: str
    is_met: bool


def summaries(deviations: Deviations) -> list[Summary]:
    groups = dict.fromkeys(case.group for case, _ in deviations if case.group)
    means = [_mean(group, [each for case, each in deviations if case.group == group]) for group in groups]
    proven = [each for case, each in deviations if case.group and case.is_proven]
    return [*means, _optima(proven)] if proven else means


def _mean(group: Group, deviations: list[float | None]) -> Summary:
    label, target = f"Mean gap, {group.name} (files: {len(deviations)})", f"at most {group.most_gap:.1%}"
    if None in deviations:
        return Summary(label, f"{deviations.count(None)} without a plan", target, is_met=False)
    return Summary(label, f"{fmean(deviations):.2%}", target, fmean(deviations) <= group.most_gap)


def _optima(deviations: list[float | None]) -> Summary:
    reached = sum(each is not None and abs(each) <= TOLERANCE for each in deviations)
    return Summary(
        "Proven optima reached", f"{reached} of {len(deviations)}", "all", reached == len(deviations)
    )
