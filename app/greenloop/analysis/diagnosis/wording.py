"""Turns the adjustments of a feasibility relaxation into remedies and causes, with their sentences."""

from collections.abc import Iterator

import numpy as np

from greenloop.analysis.diagnosis.document import Cause
from greenloop.analysis.diagnosis.elastic import Adjustment, may_be_negative
from greenloop.analysis.diagnosis.remedy import Remedy, figure, figures, in_periods, rounded
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.analysis.diagnosis.structure import optional_returns
from greenloop.model.constraints.keys import Labels
from greenloop.network.arrays import Network
from greenloop.network.faults import listed, shown


def remedy_of(adjustment: Adjustment, source: JobSource, digits: int) -> Remedy:
    """The remedy that makes an adjustment, with its numbers rounded to so many digits."""
    block, code, ref = adjustment.block, adjustment.block.code, adjustment.ref
    if code == "held_flows":
        return _released_flows(adjustment, source)
    periods = np.flatnonzero(adjustment.by[0]).tolist()
    if code == "held_site":
        opens = block.direction > 0
        verb, ending = ("Open", "it is needed") if opens else ("Close", "no plan can keep it so")
        detail = f"{_rule(adjustment, source)}{in_periods(periods)}, but {ending}."
        change = f"{verb} it in the design."
        return Remedy(code, ref, detail, change, dict.fromkeys(periods, opens), None, periods)
    if switch := block.rule.switch:
        ending = "it is needed" if code == "site_closed" else "one is not enough"
        change = f"Set its `{ref.field}` to {shown(switch[1]).lower()}."
        return Remedy(code, ref, f"{_rule(adjustment, source)}, but {ending}.", change, switch[1])
    if code == "returns":
        left = figures(adjustment.by[0, periods])
        detail = f"Of the {source.subject(ref)}, {left} cannot be collected{in_periods(periods)}."
        return optional_returns(code, source.network, ref, detail, adjustment.by[0])
    return _changed_number(adjustment, source, periods, digits)


def _changed_number(adjustment: Adjustment, source: JobSource, periods: list[int], digits: int) -> Remedy:
    block, ref, direction = adjustment.block, adjustment.ref, adjustment.block.direction
    old = adjustment.values[0, periods]
    moved = old + direction * adjustment.by[0, periods]
    new = [rounded(value, direction, digits) for value in moved * (np.abs(moved) > 1e-12 * np.abs(old))]
    if direction < 0 and not may_be_negative(block.rule):
        new = [max(value, 0) for value in new]
    by, subject = np.abs(new - old), source.subject(ref)
    is_by_period = block.origin.is_by_period and block.code != "final_stock"
    value, periods = (dict(zip(periods, new, strict=True)), periods) if is_by_period else (new[0], [])
    if block.code == "demand":
        met = f"{figures(new)} of {figures(old)} can be met"
        detail = f"The {subject}{in_periods(periods)} is short by {figures(by)}: {met}."
    else:
        need = f"{figures(new)} is needed" if direction > 0 else f"only {figures(new)} can be reached"
        detail = f"The `{ref.name}` of {subject} is {figures(old)}{in_periods(periods)}, and {need}."
    change = f"{'Raise' if direction > 0 else 'Lower'} its `{ref.name}` by {figures(by)}, to {figures(new)}."
    return Remedy(block.code, ref, detail, change, value, rounded(float(by.sum()), 1, digits), periods)


def _released_flows(adjustment: Adjustment, source: JobSource) -> Remedy:
    """The remedy that holds a design's sites without its flows. It names those that would change most."""
    by, label = adjustment.by, Labels(source.network).lane
    lanes, periods = np.nonzero(by)

    def in_words(lane: int, period: int) -> str:
        origin, destination, _, item = map(shown, label(lane))
        return f"{item} from {origin} to {destination}{in_periods([period])} by {figure(by[lane, period])}"

    largest = np.argsort(-by[lanes, periods], kind="stable")
    moved = listed([in_words(lanes[k], periods[k]) for k in largest], 3)
    detail = f"The held flows do not fit the network. These would have to change: {moved}."
    change, when = "Hold only the sites.", np.unique(periods).tolist()
    return Remedy("held_flows", adjustment.ref, detail, change, False, float(by.sum()), when)


def causes_of(conflict_set: list[Adjustment], source: JobSource, network: Network) -> Iterator[Cause]:
    """A conflict set in words. A closed site's capacity is left out: it binds only if opened in part."""
    for each in conflict_set:
        if each.block.code != "site_capacity" or not network.is_shut[each.key].all():
            yield source.cause(each.block.code, each.ref, _rule(each, source))


def _rule(adjustment: Adjustment, source: JobSource) -> str:
    """A sentence, without its full stop, that states the rule before the adjustment."""
    block = adjustment.block
    if block.code == "held_flows":
        return "The design holds the flows"
    subject = source.subject(adjustment.ref)
    if switch := block.rule.switch:
        state = (" closed" if block.direction > 0 else " open") * (block.code == "held_site")
        return switch[0].format(subject) + state
    if block.code == "returns":
        return f"All {subject} must be collected"
    return f"The `{adjustment.ref.name}` of {subject} is {figures(adjustment.values[0])}"
