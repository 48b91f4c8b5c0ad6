"""Says where lead times are the cause of a finding: without them, its change would not be needed."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order

from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy
from greenloop.analysis.diagnosis.repair import MAX_OF_A_KIND
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.network.arrays import Ints, Network

MAX_LANES_NAMED = 5


def without_lead_times(network: Network) -> Network:
    return replace(network, links=replace(network.links, lead_time=np.zeros_like(network.links.lead_time)))


class LeadTimes:
    """Names the lanes with a lead time that lead to a demand or away from returns, the nearest first."""

    def __init__(self, source: JobSource) -> None:
        self._source, self._links = source, source.network.links
        self._slow = np.flatnonzero(self._links.lead_time)
        self._searches_left = MAX_OF_A_KIND

    def blame(self, ref: FieldRef) -> tuple[str, list[FieldRef]]:
        """The lead times in words, and where they are written."""
        links = self._on_the_way(ref)
        refs = [FieldRef("links", link, "lead_time") for link in links[:MAX_LANES_NAMED].tolist()]
        lanes = self._source.subject(refs[0]) if len(refs) == 1 else "the lanes on the way"
        return f"the `lead_time` of {lanes}", refs

    def blamed(self, remedy: Remedy) -> Remedy:
        words, refs = self.blame(remedy.ref)
        return replace(remedy, detail=f"{remedy.detail} The cause is {words}.", also=[*remedy.also, *refs])

    def _on_the_way(self, ref: FieldRef) -> Ints:
        """Each search takes the whole network, so only the findings that are shown get one."""
        network, links = self._source.network, self._links
        if ref.table not in ("demands", "returns") or len(self._slow) == 1:
            return self._slow
        if not self._searches_left:
            return self._slow[:0]
        self._searches_left -= 1
        if ref.table == "demands":
            graph, site, end = self._graph.T.tocsr(), network.demands.site[ref.key], links.destination
        else:
            graph, site, end = self._graph, network.returns.site[ref.key], links.origin
        reached = breadth_first_order(graph, site, return_predecessors=False)
        order = np.full(len(network.sites.ids), -1)
        order[reached] = np.arange(len(reached))
        on_the_way = self._slow[order[end[self._slow]] >= 0]
        return (
            on_the_way[np.argsort(order[end[on_the_way]], kind="stable")] if len(on_the_way) else self._slow
        )

    @cached_property
    def _graph(self) -> csr_array:
        links, sites = self._links, len(self._source.network.sites.ids)
        edges = (links.origin, links.destination)
        return coo_array((np.ones(len(links.origin)), edges), shape=(sites, sites)).tocsr()
