"""Judge the sets whose references are only the best known values, by groups of files."""

import math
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


def proven_gaps(gaps: list[tuple[Case, float | None]]) -> list[Summary]:
    """For each group, the mean of the gaps that its jobs prove. None stands for a job without a gap."""
    groups = dict.fromkeys(case.group for case, _ in gaps if case.group)
    return [_proven_gap(group, [gap for case, gap in gaps if case.group == group]) for group in groups]


def _proven_gap(group: Group, gaps: list[float | None]) -> Summary:
    label, most = f"Mean proven gap, {group.name}", group.most_proven_gap
    target = f"under {most:.1%}" if math.isfinite(most) else "a gap for each"
    if None in gaps:
        return Summary(label, f"{gaps.count(None)} without a gap", target, is_met=False)
    return Summary(label, f"{fmean(gaps):.2%}", target, fmean(gaps) < most)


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
