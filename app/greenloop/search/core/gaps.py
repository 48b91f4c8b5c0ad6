"""The gaps between neighbouring plans of a front of two objectives."""

import threading

import numpy as np

from greenloop.search.core.archive import Entry
from greenloop.search.core.search import Search
from greenloop.search.points import gap_widths, spans

APART = 0.2
"""A new plan fills a gap if it lies at least this share of the gap from both neighbours."""


class Gaps:
    """Hands out each pair of neighbouring plans once, the widest gap first. Gaps at the knee count more."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._tried: set[tuple[int, int]] = set()
        self._lock = threading.Lock()

    def widest(self) -> tuple[Entry, Entry] | None:
        """The next gap in this worker's stretch."""
        stretch = self._search.stretch()
        entries, points = self._search.archive.including()
        if points.shape[1] != 2 or len(entries) < 2:
            return None
        scaled = (points - points.min(axis=0)) / spans(points)
        widths = gap_widths(scaled[:-1], scaled[1:])
        even = widths.sum() / self._search.max_plans if len(entries) >= self._search.max_plans else 0
        min_width = self._search.params.local_search.uneven * even
        # A gap that is too narrow is no work, so the stretches are cut among the others.
        is_wide = widths > min_width
        is_wanted = is_wide & stretch.holds(widths * is_wide)
        with self._lock:
            for gap in np.argsort(-widths):
                a, b = entries[gap], entries[gap + 1]
                if (a.key, b.key) not in self._tried and is_wanted[gap]:
                    self._tried.add((a.key, b.key))
                    return a, b
        return None

    def is_filled(self, a: Entry, b: Entry) -> bool:
        position = ((self._search.archive.points - a.point) / (b.point - a.point)).mean(axis=1)
        return bool((np.abs(position - 0.5) < 0.5 - APART).any())
