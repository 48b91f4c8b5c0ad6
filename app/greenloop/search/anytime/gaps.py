"""The gaps between neighbouring plans of a front of two objectives."""

import threading
from itertools import pairwise

import numpy as np

from greenloop.network.arrays import Bools, Network
from greenloop.network.indexing import sums
from greenloop.search.archive import Entry
from greenloop.search.points import spans
from greenloop.search.search import Search

APART = 0.2
"""A new plan fills a gap if it lies at least this share of the gap from both neighbours."""
UNEVEN = 1.6
"""On a front with enough plans, a gap is still filled if it is this many times the mean."""


class Gaps:
    """Hands out each gap once, the widest first."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._tried: set[tuple[int, int]] = set()
        self._lock = threading.Lock()

    def widest(self) -> tuple[Entry, Entry] | None:
        entries, points = self._search.archive.including()
        if points.shape[1] != 2:
            return None
        widths = np.linalg.norm(np.diff(points, axis=0) / spans(points), axis=1)
        even = widths.sum() / self._search.most_plans if len(entries) >= self._search.most_plans else 0
        neighbours = list(pairwise(entries))
        with self._lock:
            for gap in np.argsort(-widths):
                a, b = neighbours[gap]
                if (a.key, b.key) not in self._tried and widths[gap] > UNEVEN * even:
                    self._tried.add((a.key, b.key))
                    return a, b
        return None

    def is_filled(self, a: Entry, b: Entry) -> bool:
        position = ((self._search.archive.points - a.point) / (b.point - a.point)).mean(axis=1)
        return bool((np.abs(position - 0.5) < 0.5 - APART).any())


def between(a: Entry, b: Entry, network: Network) -> Bools | None:
    """The sites of `a`, with the busier half of those that only `b` has. None if both have the same."""
    only_b = np.flatnonzero(b.plan.open.any(axis=1) & ~a.plan.open.any(axis=1))
    if not len(only_b):
        return None
    flows, links = b.plan.flows, network.links
    link = network.lanes.link[flows.lane]
    moved = sum(
        sums(end[link], flows.quantity, len(a.plan.open)) for end in (links.origin, links.destination)
    )
    added = only_b[np.argsort(-np.asarray(moved)[only_b])[: len(only_b) // 2]]
    is_open = a.plan.open.copy()
    is_open[added] = b.plan.open[added]
    return is_open
