"""From the moves of the elastic model to remedies, with their sentences."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.document import Cause, Code
from greenloop.analysis.diagnosis.remedy import Remedy, figure, figures, in_periods, rounded
from greenloop.analysis.diagnosis.stretch import YES_OR_NO, Move
from greenloop.analysis.diagnosis.structure import left_behind
from greenloop.analysis.diagnosis.written import Written
from greenloop.model.labels import Labels
from greenloop.network.arrays import Network
from greenloop.network.faults import listed, shown

_SWITCHES: dict[Code, tuple[str, str, object]] = {
    "single_source": (
        "The site {} may receive from only one site",
        "Set its `single_source` to false.",
        False,
    ),
    "single_destination": (
        "The site {} may ship to only one site",
        "Set its `single_destination` to false.",
        False,
    ),
    "site_closed": ("The site {} has the `status` 'closed'", "Set its `status` to 'candidate'.", "candidate"),
}


def remedy_of(move: Move, written: Written, digits: int) -> Remedy:
    code, spot = move.stretch.code, move.stretch.spot(move.key)
    if code == "held_flows":
        return _released_flows(move, written)
    periods = np.flatnonzero(move.by[0]).tolist()
    if code == "held_site":
        opens = move.stretch.direction > 0
        detail = (
            f"{_rule(move, written)}{in_periods(periods)}, but {'it is' if opens else 'no plan can keep it'}"
        )
        change = f"{'Open' if opens else 'Close'} it in the design."
        value = dict.fromkeys(periods, opens)
        return Remedy(code, spot, f"{detail} {'needed' if opens else 'so'}.", change, value, None, periods)
    if code in YES_OR_NO:
        ending = "but it is needed" if code == "site_closed" else "but one is not enough"
        return Remedy(code, spot, f"{_rule(move, written)}, {ending}.", *_SWITCHES[code][1:])
    if code == "returns":
        left = move.by[0, periods]
        detail = f"Of the {written.subject(spot)}, {figures(left)} cannot be collected{in_periods(periods)}."
        return left_behind(code, written.network, move.key, detail, float(left.sum()), periods, [])
    return _moved_number(move, written, periods, digits)


def _moved_number(move: Move, written: Written, periods: list[int], digits: int) -> Remedy:
    code, spot, direction = move.stretch.code, move.stretch.spot(move.key), move.stretch.direction
    old = move.values[0, periods]
    moved = old + direction * move.by[0, periods]
    new = [rounded(value, direction, digits) for value in moved * (np.abs(moved) > 1e-12 * np.abs(old))]
    if code != "limit_min":
        new = [max(value, 0) if direction < 0 else value for value in new]
    by, subject, name = np.abs(new - old), written.subject(spot), spot.field.rpartition("/")[2]
    is_one = code == "final_stock" or (
        spot.table == "limits" and written.network.limits[spot.key].scope == "horizon"
    )
    value, periods = (new[0], []) if is_one else (dict(zip(periods, new, strict=True)), periods)
    if code == "demand":
        met = f"{figures(new)} of {figures(old)} can be met"
        detail = f"The {subject}{in_periods(periods)} is short by {figures(by)}: {met}."
    else:
        need = f"{figures(new)} is needed" if direction > 0 else f"only {figures(new)} can be reached"
        detail = f"The `{name}` of {subject} is {figures(old)}{in_periods(periods)}, and {need}."
    change = f"{'Raise' if direction > 0 else 'Lower'} its `{name}` by {figures(by)}, to {figures(new)}."
    return Remedy(code, spot, detail, change, value, rounded(float(by.sum()), 1, digits), periods)


def _released_flows(move: Move, written: Written) -> Remedy:
    lanes, periods = np.nonzero(move.by)
    largest = np.argsort(-move.by[lanes, periods], kind="stable")
    label = Labels(written.network).lane

    def in_words(lane: int, period: int) -> str:
        origin, destination, _, item = map(shown, label(lane))
        return (
            f"{item} from {origin} to {destination}{in_periods([period])} by {figure(move.by[lane, period])}"
        )

    moved = listed([in_words(lanes[k], periods[k]) for k in largest], 3)
    detail = f"The held flows do not fit the network. These would have to change: {moved}."
    change, spot = "Hold only the sites.", move.stretch.spot(0)
    return Remedy(
        "held_flows", spot, detail, change, False, float(move.by.sum()), np.unique(periods).tolist()
    )


def widened(move: Move, factor: float) -> Move:
    """Only what can grow: a demand that is cut further can leave a minimum unmet."""
    return replace(move, by=move.by * factor) if move.stretch.direction > 0 else move


def causes_of(moves: list[Move], written: Written, network: Network) -> Iterator[Cause]:
    """The LP prices the capacity of a site that it opens in part, which is no help while it stays closed."""
    for move in moves:
        if move.stretch.code != "site_capacity" or not network.is_shut[move.key].all():
            yield written.cause(move.stretch.code, move.stretch.spot(move.key), _rule(move, written))


def _rule(move: Move, written: Written) -> str:
    code, spot = move.stretch.code, move.stretch.spot(move.key)
    if code == "held_flows":
        return "The design holds the flows"
    subject = written.subject(spot)
    if code == "held_site":
        return f"The design keeps {subject} {'closed' if move.stretch.direction > 0 else 'open'}"
    if code in _SWITCHES:
        return _SWITCHES[code][0].format(subject)
    if code == "returns":
        return f"All {subject} must be collected"
    return f"The `{spot.field.rpartition('/')[2]}` of {subject} is {figures(move.values[0])}"
