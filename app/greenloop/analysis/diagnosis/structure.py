"""What rules out every plan whatever the capacities are. These checks need no solver."""

from collections.abc import Callable, Iterator

import numpy as np

from greenloop.analysis.diagnosis.document import Code
from greenloop.analysis.diagnosis.lead_times import LeadTimes, without_lead_times
from greenloop.analysis.diagnosis.reachability import Reachability
from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy, figure, figures, in_periods, rounded
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.network.arrays import Bools, Fleet, Ints, Network
from greenloop.network.changes.numbers import by_period
from greenloop.network.faults import shown
from greenloop.network.graph.unservable import Unserved, min_deliveries, min_returns, unserved


def unreached_demand(network: Network, source: JobSource) -> Iterator[Remedy]:
    demands, reach, least = network.demands, Reachability(network), min_deliveries(network)
    node, supplied = reach.nodes.at(demands.site, demands.item), reach.supplied()
    has_lane, bars = np.isin(node, reach.head), _Bars(source, "to")
    never = ~np.asarray(supplied[node].any(axis=1))
    # A backlog that nothing ever reaches cannot be cleared, whichever period it is from.
    whole = (demands.shortage == "forbidden") | ((demands.shortage == "backlog") & never)
    short = np.where(whole[:, None], demands.quantity, np.minimum(least, demands.min_fill * demands.quantity))
    short = short * ~supplied[node]
    is_late = _only_by_lead_times(network, node, short > 0, Reachability.supplied)
    lead_times = LeadTimes(source)
    for key in np.flatnonzero(short.any(axis=1)).tolist():
        periods, ref = (
            _periods(short[key] > 0),
            FieldRef("demands", key, "quantity" if whole[key] else "min_fill"),
        )
        also = bars.at(demands.site[key]) if never[key] else []
        reason = _why_unreached(has_lane[key], never[key]) + _bars_in_words(also)
        if is_late[key]:
            cause, also = lead_times.blame(ref)
            reason = f"nothing can get there in time, because of {cause}"
        detail = f"{source.subject(ref)}{in_periods(periods)} is short by {figures(short[key, periods])}"
        yield Remedy(
            "demand_unreached",
            ref,
            f"The {detail}: {reason}.",
            f"Set its `{ref.field}` to 0{in_periods(periods)}.",
            dict.fromkeys(periods, 0),
            float(short[key].sum()),
            periods,
            also,
        )


def _only_by_lead_times(
    network: Network, node: Ints, cut_off: Bools, reach: Callable[[Reachability], Bools]
) -> Bools:
    """For each key: without lead times, its node would be reached in all the periods that are cut off."""
    if not (cut_off.any() and network.links.lead_time.any()):
        return np.zeros(len(node), dtype=bool)
    return np.all(reach(Reachability(without_lead_times(network)))[node] | ~cut_off, axis=1)


def _why_unreached(has_lane: bool, never: bool) -> str:
    if not never:
        return "nothing can get there in time"
    return "no supply or process that can run feeds its lanes" if has_lane else "no lane reaches it"


def stranded_returns(network: Network, source: JobSource) -> Iterator[Remedy]:
    returns, reach, bars = network.returns, Reachability(network), _Bars(source, "from")
    node = reach.nodes.at(returns.site, returns.item)
    stuck = min_returns(network) * (~reach.drained()[node] & ~returns.optional[:, None])
    has_lane, lead_times = np.isin(node, reach.tail), LeadTimes(source)
    is_late = _only_by_lead_times(network, node, stuck > 0, Reachability.drained)
    for key in np.flatnonzero(stuck.any(axis=1)).tolist():
        periods, ref = _periods(stuck[key] > 0), FieldRef("returns", key, "uncollected_cost")
        also = bars.at(returns.site[key])
        reason = (
            "no lane leads to anything that can use them up" if has_lane[key] else "no lane takes them away"
        ) + _bars_in_words(also)
        if is_late[key]:
            cause, also = lead_times.blame(ref)
            reason = f"they can get nowhere by the last period, because of {cause}"
        amount = f"{figures(stuck[key, periods])}{in_periods(periods)}"
        detail = f"The {source.subject(ref)}, {amount}, have nowhere to go: {reason}."
        yield left_behind("returns_stranded", network, key, detail, float(stuck[key].sum()), periods, also)


def left_behind(
    code: Code,
    network: Network,
    key: int,
    detail: str,
    amount: float,
    periods: list[int],
    also: list[FieldRef],
) -> Remedy:
    arising = FieldRef("returns", key, "rate" if network.returns.of[key] >= 0 else "quantity")
    change = "Give them an `uncollected_cost` of 0, so that they may be left."
    ref = FieldRef("returns", key, "uncollected_cost")
    return Remedy(code, ref, detail, change, 0, amount, periods, [arising, *also])


class _Bars:
    """The rows that may have taken out lanes at one end."""

    def __init__(self, source: JobSource, end: str) -> None:
        draft = source.tables["sites"].draft
        self._bars = [
            (FieldRef("lanes", number, field), draft.names["site"].mask(row[end]))
            for number, row in enumerate(draft.tables["lanes"])
            for field in ("allowed", "max_distance")
            if row.get(field, True) is not True
        ]
        everywhere = draft.names["site"].mask(None)
        modes = enumerate(draft.tables["modes"])
        self._bars += [
            (FieldRef("modes", k, "max_distance"), everywhere) for k, row in modes if "max_distance" in row
        ]

    def at(self, site: int) -> list[FieldRef]:
        return [ref for ref, sites in self._bars if sites[site]]


def _bars_in_words(bars: list[FieldRef]) -> str:
    fields = " or ".join(sorted({f"`{ref.field}`" for ref in bars}))
    return f", perhaps because of {fields}" if bars else ""


def _periods(chosen: Bools) -> list[int]:
    return list(np.flatnonzero(chosen).tolist())


def distant_stops(network: Network, source: JobSource) -> Iterator[Remedy]:
    for fleet, stop, more in _worst_stops(network, lambda stop: stop.length):
        ref, length = (
            FieldRef("modes", fleet.mode, "tours/max_length"),
            rounded(fleet.max_length + stop.length, 1),
        )
        change = f"Raise the `max_length` of {source.subject(ref)} to {figure(length)}."
        yield Remedy("tour_length", ref, stop.detail + more, change, length, stop.length, also=_site(stop))


def heavy_stops(network: Network, source: JobSource) -> Iterator[Remedy]:
    for fleet, stop, more in _worst_stops(network, lambda stop: stop.size):
        ref = FieldRef("modes", fleet.mode, "vehicle_capacity")
        load_factor = by_period(
            source.value(FieldRef("modes", fleet.mode, "load_factor")) or 1, network.periods
        )
        sizes = [rounded(size, 1) for size in (fleet.capacity + stop.size) / load_factor]
        change = f"Raise the `vehicle_capacity` of {source.subject(ref)} to {figures(sizes)}."
        value = dict(enumerate(sizes))
        yield Remedy("tour_capacity", ref, stop.detail + more, change, value, stop.size, also=_site(stop))


def _worst_stops(
    network: Network, lack: Callable[[Unserved], float]
) -> Iterator[tuple[Fleet, Unserved, str]]:
    """For each fleet: the stop that lacks most, and a sentence on the others."""
    stops = [stop for stop in unserved(network) if stop.link is not None and lack(stop)]
    for number, fleet in enumerate(network.fleets_to_route):
        if own := [stop for stop in stops if network.fleet_of_link[stop.link] == number]:
            others = len({stop.site for stop in own}) - 1
            more = f" {shown(network.modes[fleet.mode])} fails {others:,} more of its stops too."
            yield fleet, max(own, key=lack), more if others else ""


def _site(stop: Unserved) -> list[FieldRef]:
    return [FieldRef("sites", stop.site, "id")]


CHECKS = (unreached_demand, stranded_returns, distant_stops, heavy_stops)
"""In this order, each on the network that the remedies before it leave."""
