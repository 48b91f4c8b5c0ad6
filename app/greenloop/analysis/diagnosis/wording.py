"""From the moves of the elastic model to remedies, with their sentences."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.document import Cause
from greenloop.analysis.diagnosis.elastic import Adjustment
from greenloop.analysis.diagnosis.remedy import Remedy, figure, figures, in_periods, rounded
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.analysis.diagnosis.structure import left_behind
from greenloop.model.constraints.keys import Labels
from greenloop.network.arrays import Network
from greenloop.network.faults import listed, shown


def remedy_of(move: Adjustment, source: JobSource, digits: int) -> Remedy:
    code, ref = move.block.code, move.block.ref(move.key)
    if code == "held_flows":
        return _released_flows(move, source)
    periods = np.flatnonzero(move.by[0]).tolist()
    if code == "held_site":
        opens = move.block.direction > 0
        detail = (
            f"{_rule(move, source)}{in_periods(periods)}, but {'it is' if opens else 'no plan can keep it'}"
        )
        change = f"{'Open' if opens else 'Close'} it in the design."
        value = dict.fromkeys(periods, opens)
        return Remedy(code, ref, f"{detail} {'needed' if opens else 'so'}.", change, value, None, periods)
    if switch := move.block.rule.switch:
        ending = "but it is needed" if code == "site_closed" else "but one is not enough"
        change = f"Set its `{ref.field}` to {shown(switch[1]).lower()}."
        return Remedy(code, ref, f"{_rule(move, source)}, {ending}.", change, switch[1])
    if code == "returns":
        left = move.by[0, periods]
        detail = f"Of the {source.subject(ref)}, {figures(left)} cannot be collected{in_periods(periods)}."
        return left_behind(code, source.network, move.key, detail, float(left.sum()), periods, [])
    return _moved_number(move, source, periods, digits)


def _moved_number(move: Adjustment, source: JobSource, periods: list[int], digits: int) -> Remedy:
    code, ref, direction = move.block.code, move.block.ref(move.key), move.block.direction
    old = move.values[0, periods]
    moved = old + direction * move.by[0, periods]
    new = [rounded(value, direction, digits) for value in moved * (np.abs(moved) > 1e-12 * np.abs(old))]
    if code != "limit_min":
        new = [max(value, 0) if direction < 0 else value for value in new]
    by, subject, name = np.abs(new - old), source.subject(ref), ref.field.rpartition("/")[2]
    is_one = code == "final_stock" or (
        ref.table == "limits" and source.network.limits[ref.key].scope == "horizon"
    )
    value, periods = (new[0], []) if is_one else (dict(zip(periods, new, strict=True)), periods)
    if code == "demand":
        met = f"{figures(new)} of {figures(old)} can be met"
        detail = f"The {subject}{in_periods(periods)} is short by {figures(by)}: {met}."
    else:
        need = f"{figures(new)} is needed" if direction > 0 else f"only {figures(new)} can be reached"
        detail = f"The `{name}` of {subject} is {figures(old)}{in_periods(periods)}, and {need}."
    change = f"{'Raise' if direction > 0 else 'Lower'} its `{name}` by {figures(by)}, to {figures(new)}."
    return Remedy(code, ref, detail, change, value, rounded(float(by.sum()), 1, digits), periods)


def _released_flows(move: Adjustment, source: JobSource) -> Remedy:
    lanes, periods = np.nonzero(move.by)
    largest = np.argsort(-move.by[lanes, periods], kind="stable")
    label = Labels(source.network).lane

    def in_words(lane: int, period: int) -> str:
        origin, destination, _, item = map(shown, label(lane))
        return (
            f"{item} from {origin} to {destination}{in_periods([period])} by {figure(move.by[lane, period])}"
        )

    moved = listed([in_words(lanes[k], periods[k]) for k in largest], 3)
    detail = f"The held flows do not fit the network. These would have to change: {moved}."
    change, ref = "Hold only the sites.", move.block.ref(0)
    return Remedy("held_flows", ref, detail, change, False, float(move.by.sum()), np.unique(periods).tolist())


def widened(move: Adjustment, factor: float) -> Adjustment:
    """Only what can grow: a demand that is cut further can leave a minimum unmet."""
    return replace(move, by=move.by * factor) if move.block.direction > 0 else move


def causes_of(moves: list[Adjustment], source: JobSource, network: Network) -> Iterator[Cause]:
    """The LP prices the capacity of a site that it opens in part, which is no help while it stays closed."""
    for move in moves:
        if move.block.code != "site_capacity" or not network.is_shut[move.key].all():
            yield source.cause(move.block.code, move.block.ref(move.key), _rule(move, source))


def _rule(move: Adjustment, source: JobSource) -> str:
    code, ref = move.block.code, move.block.ref(move.key)
    if code == "held_flows":
        return "The design holds the flows"
    subject = source.subject(ref)
    if switch := move.block.rule.switch:
        state = (" closed" if move.block.direction > 0 else " open") * (code == "held_site")
        return switch[0].format(subject) + state
    if code == "returns":
        return f"All {subject} must be collected"
    return f"The `{ref.field.rpartition('/')[2]}` of {subject} is {figures(move.values[0])}"
