"""Graph searches that ignore capacities: where goods can get in time, and which lead times delay them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order

from greenloop.analysis.diagnosis.remedy import MAX_OF_A_KIND, FieldRef, Remedy
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.model.constraints.keys import Nodes
from greenloop.network.arrays import Bools, Ints, Network, Recipe

_MAX_LANES_NAMED = 5


class Reachability:
    """Reachability in the time-expanded network, by (node, period). Only `False` is certain."""

    def __init__(self, network: Network) -> None:
        self._network, self.nodes = network, Nodes(network)
        links, lanes, periods = network.links, network.lanes, np.arange(network.periods)
        self._cell = np.arange(self.nodes.count * network.periods).reshape(-1, network.periods)
        self.tail = self.nodes.at(links.origin[lanes.link], lanes.item)
        self.head = self.nodes.at(links.destination[lanes.link], lanes.item)
        self._stock = self.nodes.at(network.stocks.site, network.stocks.item)
        arrival = periods + links.lead_time[lanes.link, None]
        in_time = arrival < network.periods
        lane, stock = np.nonzero(in_time)[0], self._cell[self._stock]
        self._start = np.append(self._cell[self.tail][in_time], stock[:, :-1])
        self._end = np.append(self._cell[self.head[lane], arrival[in_time]], stock[:, 1:])
        self._leaving = self._cell[self.tail][~in_time & links.past_horizon[lanes.link, None]]

    def supplied(self) -> Bools:
        """Where goods can arrive from a supply, a return, an initial stock or a process."""
        network, processes = self._network, self._network.processes
        sources = [self._cell[self.nodes.at(t.site, t.item)] for t in (network.supplies, network.returns)]
        sources.append(self._cell[self._stock[network.stocks.initial > 0], 0])
        return self._spread(sources, self._start, self._end, processes.inputs, processes.outputs)

    def drained(self) -> Bools:
        """From where goods can get to a demand, a process, the last stock or past the horizon."""
        demands, processes = self._network.demands, self._network.processes
        demanded = self._cell[self.nodes.at(demands.site, demands.item)]
        sinks = [demanded, self._cell[self._stock, -1], self._leaving]
        return self._spread(sinks, self._end, self._start, processes.outputs, processes.inputs)

    def _spread(self, roots: list[Ints], start: Ints, end: Ints, needs: Recipe, gives: Recipe) -> Bools:
        """What the roots reach. A process runs until it lacks what it needs, as a loop can feed itself."""
        site = self._network.processes.site
        needed, given = (self.nodes.at(site[recipe.process], recipe.item) for recipe in (needs, gives))
        runs = np.ones((len(site), self._network.periods), dtype=bool)
        while True:
            made = self._cell[given][runs[gives.process] & (gives.units > 0)]
            reached = self._reached(np.concatenate([*(each.ravel() for each in roots), made]), start, end)
            entry, period = np.nonzero(~reached[needed] & (needs.units > 0) & runs[needs.process])
            if not len(entry):
                return reached
            runs[needs.process[entry], period] = False

    def _reached(self, roots: Ints, start: Ints, end: Ints) -> Bools:
        origin = self._cell.size
        graph = _graph(np.append(start, np.full(len(roots), origin)), np.append(end, roots), origin + 1)
        return np.isin(self._cell, breadth_first_order(graph, origin, return_predecessors=False))


def _graph(start: Ints, end: Ints, nodes: int) -> csr_array:
    return coo_array((np.ones(len(start)), (start, end)), shape=(nodes, nodes)).tocsr()


def without_lead_times(network: Network) -> Network:
    return replace(network, links=replace(network.links, lead_time=np.zeros_like(network.links.lead_time)))


def cut_off_by_lead_times(
    network: Network, node: Ints, cut_off: Bools, reach: Callable[[Reachability], Bools]
) -> Bools:
    """For each key: whether, without lead times, its node is reached in all the periods that are cut off."""
    if not (cut_off.any() and network.links.lead_time.any()):
        return np.zeros(len(node), dtype=bool)
    return np.all(reach(Reachability(without_lead_times(network)))[node] | ~cut_off, axis=1)


class LeadTimes:
    """Names the lanes with a lead time that lead to a demand or away from returns, the nearest first."""

    def __init__(self, source: JobSource) -> None:
        self._source, self._links = source, source.network.links
        self._slow = np.flatnonzero(self._links.lead_time)
        self._searches_left = MAX_OF_A_KIND

    def blame(self, ref: FieldRef, reason: str) -> tuple[str, list[FieldRef]]:
        """The reason with the lead times added in words, and where those are written."""
        links = self._on_the_way(ref)
        refs = [FieldRef("links", link, "lead_time") for link in links[:_MAX_LANES_NAMED].tolist()]
        lanes = self._source.subject(refs[0]) if len(refs) == 1 else "the lanes on the way"
        return f"{reason} the `lead_time` of {lanes}", refs

    def blamed(self, remedy: Remedy) -> Remedy:
        """The remedy, with the lead times named as its cause."""
        detail, refs = self.blame(remedy.ref, f"{remedy.detail} The cause is")
        return replace(remedy, detail=f"{detail}.").pointing_at(refs)

    def _on_the_way(self, ref: FieldRef) -> Ints:
        """The slow links to blame. A search takes the entire network, so only listed findings get one."""
        network, links = self._source.network, self._links
        if ref.table not in ("demands", "returns") or len(self._slow) == 1:
            return self._slow
        if not self._searches_left:
            return self._slow[:0]
        self._searches_left -= 1
        if ref.table == "demands":
            graph, site, end = self._site_graph.T.tocsr(), network.demands.site[ref.key], links.destination
        else:
            graph, site, end = self._site_graph, network.returns.site[ref.key], links.origin
        reached = breadth_first_order(graph, site, return_predecessors=False)
        order = np.full(len(network.sites.ids), -1)
        order[reached] = np.arange(len(reached))
        slow = self._slow[order[end[self._slow]] >= 0]
        return slow[np.argsort(order[end[slow]], kind="stable")] if len(slow) else self._slow

    @cached_property
    def _site_graph(self) -> csr_array:
        return _graph(self._links.origin, self._links.destination, len(self._source.network.sites.ids))
