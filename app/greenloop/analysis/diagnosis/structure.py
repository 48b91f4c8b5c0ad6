"""Checks that need no solver: demand and returns that are cut off, and total capacity below total demand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.document import Code
from greenloop.analysis.diagnosis.reachability import LeadTimes, Reachability, cut_off_by_lead_times
from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy, figure, figures, in_periods
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.network.arrays import Floats, Network
from greenloop.network.faults import listed, shown
from greenloop.network.graph.unservable import min_deliveries, min_returns

_ROUNDING = 1 + 1e-9


def unreached_demand(network: Network, source: JobSource) -> Iterator[Remedy]:
    """Sets `quantity` or `min_fill` to 0 in the periods in which nothing can reach a demand."""
    demands, reach, least = network.demands, Reachability(network), min_deliveries(network)
    node, supplied = reach.nodes.at(demands.site, demands.item), reach.supplied()
    has_lane, bans, lead_times = np.isin(node, reach.head), _LaneBans(source, "to"), LeadTimes(source)
    never = ~np.asarray(supplied[node].any(axis=1))
    # A backlog that nothing ever reaches cannot be cleared, whichever period it is from.
    in_full = (demands.shortage == "forbidden") | ((demands.shortage == "backlog") & never)
    floor = np.minimum(least, demands.min_fill * demands.quantity)
    short = np.where(in_full[:, None], demands.quantity, floor) * ~supplied[node]
    is_late = cut_off_by_lead_times(network, node, short > 0, Reachability.supplied)
    for key in np.flatnonzero(short.any(axis=1)).tolist():
        periods = np.flatnonzero(short[key] > 0).tolist()
        ref = FieldRef("demands", key, "quantity" if in_full[key] else "min_fill")
        if is_late[key]:
            reason, also = lead_times.blame(ref, "nothing can get there in time, because of")
        elif never[key]:
            unfed = "no supply or process that can run feeds its lanes"
            reason, also = bans.blame(demands.site[key], unfed if has_lane[key] else "no lane reaches it")
        else:
            reason, also = "nothing can get there in time", []
        when, value = in_periods(periods), dict.fromkeys(periods, 0)
        detail = f"The {source.subject(ref)}{when} is short by {figures(short[key, periods])}: {reason}."
        change = f"Set its `{ref.field}` to 0{when}."
        yield Remedy("demand_unreached", ref, detail, change, value, float(short[key].sum()), periods, also)


def stranded_returns(network: Network, source: JobSource) -> Iterator[Remedy]:
    """Makes collection optional for returns that can reach no demand, process or stock."""
    returns, reach, bans = network.returns, Reachability(network), _LaneBans(source, "from")
    node = reach.nodes.at(returns.site, returns.item)
    stuck = min_returns(network) * (~reach.drained()[node] & ~returns.optional[:, None])
    has_lane, lead_times = np.isin(node, reach.tail), LeadTimes(source)
    is_late = cut_off_by_lead_times(network, node, stuck > 0, Reachability.drained)
    for key in np.flatnonzero(stuck.any(axis=1)).tolist():
        periods, ref = np.flatnonzero(stuck[key] > 0).tolist(), FieldRef("returns", key, "uncollected_cost")
        if is_late[key]:
            reason, also = lead_times.blame(ref, "they can get nowhere by the last period, because of")
        else:
            why = "leads to anything that can use them up" if has_lane[key] else "takes them away"
            reason, also = bans.blame(returns.site[key], f"no lane {why}")
        amount = f"{figures(stuck[key, periods])}{in_periods(periods)}"
        detail = f"The {source.subject(ref)}, {amount}, have nowhere to go: {reason}."
        yield optional_returns("returns_stranded", network, ref, detail, stuck[key]).pointing_at(also)


def optional_returns(code: Code, network: Network, ref: FieldRef, detail: str, left: Floats) -> Remedy:
    """The remedy for returns of which the amounts `left`, by period, cannot be collected."""
    arising = replace(ref, field="rate" if network.returns.of[ref.key] >= 0 else "quantity")
    change = "Give them an `uncollected_cost` of 0, so that they may be left."
    return Remedy(code, ref, detail, change, 0, float(left.sum()), np.flatnonzero(left).tolist(), [arising])


class _LaneBans:
    """The `allowed` and `max_distance` fields that may have removed the lanes `from` or `to` each site."""

    def __init__(self, source: JobSource, end: str) -> None:
        draft = source.tables["sites"].draft
        self._bans = [
            (FieldRef(table, number, field), draft.names["site"].mask(row.get(end)))
            for table in ("lanes", "modes")
            for number, row in enumerate(draft.tables[table])
            for field in ("allowed", "max_distance")
            if row.get(field, True) is not True
        ]

    def blame(self, site: int, reason: str) -> tuple[str, list[FieldRef]]:
        """The reason with the site's bans added in words, and where those are written."""
        refs = [ref for ref, sites in self._bans if sites[site]]
        fields = " or ".join(sorted({f"`{ref.field}`" for ref in refs}))
        return f"{reason}, perhaps because of {fields}" if refs else reason, refs


def supply_shortfalls(network: Network) -> Iterator[str]:
    """A note on each item whose cumulative demand exceeds all its sources, unless it is also returned."""
    supplies, processes, stocks = network.supplies, network.processes, network.stocks
    is_open, outputs = ~network.is_shut, processes.outputs
    runs = np.where(is_open[processes.site], processes.capacity, 0)[outputs.process]
    most, need = np.zeros((2, len(network.items.ids), network.periods))
    np.add.at(most, supplies.item, np.where(is_open[supplies.site], supplies.capacity, 0))
    np.add.at(most, outputs.item, np.where(outputs.units > 0, runs, 0) * outputs.units)
    np.add.at(most[:, 0], stocks.item, stocks.initial)
    np.add.at(need, network.demands.item, min_deliveries(network))
    most[network.returns.item] = np.inf
    most, need = most.cumsum(axis=1), need.cumsum(axis=1)
    short = need > most * _ROUNDING
    for item in np.flatnonzero(short.any(axis=1)):
        period = short[item].argmax()
        yield (
            f"By the end of period {period + 1}, {figure(need[item, period])} of "
            f"{shown(network.items.ids[item])} must be delivered, and at most {figure(most[item, period])} "
            "can be bought, made or taken from stock."
        )


def site_shortfall(network: Network) -> Iterator[str]:
    """A note if customers with no source of their own need more than the sites that serve them can ship."""
    sites, demands, links = network.sites, network.demands, network.links
    own = np.concatenate([network.supplies.site, network.processes.site, network.stocks.site])
    served = ~np.isin(demands.site, own) & ~np.isin(demands.item, network.returns.item)
    senders = np.unique(links.origin[np.isin(links.destination, demands.site[served])])
    if not len(senders) or sites.throughput_is_inflow[senders].any():
        return
    size = min_deliveries(network)[served] * network.items.size[demands.item[served], None]
    need = size.sum(axis=0).cumsum()
    most = np.where(network.is_shut, 0, sites.capacity)[senders].sum(axis=0).cumsum()
    for period in np.flatnonzero(need > most * _ROUNDING)[:1]:
        names = listed([shown(sites.ids[site]) for site in senders])
        yield (
            f"By the end of period {period + 1}, customers must receive a size of {figure(need[period])}, "
            f"and the sites that serve them can ship {figure(most[period])} in all: {names}."
        )
