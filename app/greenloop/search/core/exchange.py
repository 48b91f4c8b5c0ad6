"""One worker's side of a job that several share: what it offers the others, and takes in from them.

The search's threads only read what has been delivered. Another thread calls `offer` and `receive`.
"""

import logging
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from weakref import WeakSet

import numpy as np

from greenloop.search.core.archive import Entry
from greenloop.search.core.findings import Codec, Finding, SharedBounds, SharedPlan
from greenloop.search.core.search import Search
from greenloop.search.core.stretch import WHOLE_FRONT, Stretch
from greenloop.search.points import survivors

logger = logging.getLogger(__name__)

ACTIVE_SECONDS = 5.0
"""A worker that has made no exchange for this long loses its stretch to the others, and works alone."""
MAX_FINDINGS_AT_ONCE = 200
"""The most findings that go either way in one exchange."""
_CHECKING_SHARE = 0.25
"""Of the time since the last intake, what checking further plans may take. It has at least one step."""
_LAST_INTAKE_SHARE, _LAST_INTAKE_SECONDS = 0.01, 0.2
"""How far the last intake may run past the time limit, as a share of it and in seconds besides."""


@dataclass(frozen=True)
class Offer:
    """What a worker has found since its last exchange. Storing it twice does no harm."""

    model: str
    is_active: bool
    """Whether its search works on a stretch."""
    added: list[Finding]
    withdrawn: list[str]
    """The ids of its findings that better ones have replaced."""
    known: frozenset[str]
    """The ids of the findings that it need not be sent."""


@dataclass(frozen=True)
class Delivery:
    """The answer to an offer: the worker's stretch, and how the job's findings differ from those it knows."""

    stretch: Stretch
    added: list[Finding]
    withdrawn: list[str]


class Exchange:
    """Shares a search's plans and bounds with the job's other workers.

    A method joins in by asking for its stretch. Until then it takes in only what was stored before its start,
    since one that places its plans by a scheme of its own would be put off by those of others.
    """

    def __init__(self, number: int, stored: Iterable[Finding] = ()) -> None:
        """`number` is 0 for the job's lead."""
        self.number, self.is_lead = number, number == 0
        self.most_workers = 1
        """The most that have had a stretch at one time."""
        self._stored = list(stored)
        self._sides: tuple[_Inbox, _Outbox] | None = None
        self._stretch, self._stretch_until = WHOLE_FRONT, 0.0
        self._is_active = False

    def join(self, search: Search) -> None:
        """Begin to share this search's findings, and start it from the front of the stored ones."""
        codec = Codec(search)
        inbox = _Inbox(search, codec)
        inbox.add(self._stored)
        inbox.take_in(search.limits.deadline, only_chosen=True)
        self._search, self._stored, self._taken_at = search, [], time.monotonic()
        # In its reserve `auto` fills the front once more, and then no other's plans would come in time.
        self._alone_from = search.limits.deadline - search.params.portfolio.reserve * search.limits.remaining
        self._sides, search.peers = (inbox, _Outbox(search, codec, inbox)), self
        search.keep()

    def stretch(self) -> Stretch:
        self._is_active = True
        return self._stretch if time.monotonic() < min(self._stretch_until, self._alone_from) else WHOLE_FRONT

    def take_in(self) -> None:
        """Archive delivered findings, for a share of the search's time."""
        if self._sides and self._is_active:
            now = time.monotonic()
            seconds = max(self._search.step_seconds, _CHECKING_SHARE * (now - self._taken_at))
            self._sides[0].take_in(now + min(seconds, self._search.limits.remaining))
            self._taken_at = time.monotonic()

    def take_in_last(self) -> None:
        """Archive what is still missing from the final front, as far as the job's time allows."""
        if self._sides and self.is_lead:
            limits, now = self._search.limits, time.monotonic()
            overtime = _LAST_INTAKE_SHARE * (limits.deadline - self._search.started)
            until = now if limits.stop.is_set() else limits.deadline + overtime
            self._sides[0].take_in(until + _LAST_INTAKE_SECONDS, only_chosen=True, despite_stop=True)

    def offer(self) -> Offer | None:
        """What to send next. It is repeated until `receive` confirms it. None before the search starts."""
        return self._sides[1].offer(self._is_active) if self._sides else None

    def receive(self, delivery: Delivery) -> None:
        """Take the answer to the last offer."""
        assert self._sides
        inbox, outbox = self._sides
        outbox.confirm()
        inbox.remove(delivery.withdrawn)
        inbox.add(delivery.added)
        self._stretch, self._stretch_until = delivery.stretch, time.monotonic() + ACTIVE_SECONDS
        self.most_workers = max(self.most_workers, delivery.stretch.count)


class _Inbox:
    """Other workers' findings, from their delivery until the search has taken them in."""

    def __init__(self, search: Search, codec: Codec) -> None:
        self._search, self._codec = search, codec
        self._waiting: dict[str, SharedPlan | SharedBounds] = {}
        self._taking = threading.Lock()
        self.known: set[str] = set()
        self.entries: WeakSet[Entry] = WeakSet()
        self.rows: set[bytes] = set()
        """With `entries`: what came from others, and so is not offered again."""

    def add(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.known.add(finding.id)
            if finding.model == self._codec.model:
                try:
                    self._waiting[finding.id] = self._codec.read(finding)
                except ValueError as error:
                    logger.warning("The finding %s is ignored: %s.", finding.id, error)

    def remove(self, finding_ids: Sequence[str]) -> None:
        self.known.difference_update(finding_ids)
        for finding_id in finding_ids:
            self._waiting.pop(finding_id, None)

    def take_in(self, until: float, *, only_chosen: bool = False, despite_stop: bool = False) -> None:
        """Keep all bounds, and check plans up to the time `until`. One thread does so, and none waits."""
        if not self._waiting or not self._taking.acquire(blocking=False):
            return
        try:
            self._take_bounds()
            for finding_id in self._plans_to_check(only_chosen):
                if time.monotonic() >= until or (self._search.limits.stop.is_set() and not despite_stop):
                    break
                if isinstance(plan := self._waiting.pop(finding_id, None), SharedPlan):
                    self._take_plan(plan)
        finally:
            self._taking.release()

    def _take_bounds(self) -> None:
        for finding_id, bounds in self._waiting.copy().items():
            if isinstance(bounds, SharedBounds):
                self._waiting.pop(finding_id, None)
                is_new = np.array([row.tobytes() not in self.rows for row in bounds.rows], dtype=bool)
                self.rows.update(row.tobytes() for row in bounds.rows)
                self._search.dual_bounds.extend(bounds.rows[is_new], bounds.contradictions)

    def _plans_to_check(self, only_chosen: bool) -> list[str]:
        """The waiting plans that claim to be non-dominated. Those that the job would return come first."""
        points = self._search.archive.points
        ids = np.full(len(points), "", dtype=object)
        for finding_id, plan in self._waiting.copy().items():
            if not isinstance(plan, SharedPlan):
                continue
            if self._search.archive.covers(plan.point):
                self._waiting.pop(finding_id, None)
            # One that only an unchecked plan dominates stays, in case that fails its check.
            elif (kept := survivors(points, plan.point)) is not None:
                points, ids = np.vstack([points[kept], plan.point]), np.append(ids[kept], finding_id)
        if not any(ids):
            return []
        order = np.lexsort(points.T[::-1])
        chosen = ids[order[self._search.choose(points[order])]]
        return [str(each) for each in dict.fromkeys(chosen if only_chosen else [*chosen, *ids]) if each]

    def _take_plan(self, plan: SharedPlan) -> None:
        x = np.zeros(self._search.objectives.shape[1])
        x[plan.columns] = plan.values
        if entry := self._search.entry(x):
            self.entries.add(entry)
            self._search.archive.add(entry)


class _Outbox:
    """Keeps the stored findings of one worker equal to its own archived plans and its best bounds."""

    def __init__(self, search: Search, codec: Codec, inbox: _Inbox) -> None:
        self._search, self._codec, self._inbox = search, codec, inbox
        self._ids: dict[int | bytes, str] = {}
        """The id of each offered finding, by a plan's key or by the data of bounds."""
        self._rows: set[bytes] = set()
        self._added: list[Finding] = []
        self._withdrawn: list[str] = []

    def offer(self, is_active: bool) -> Offer:
        if not self._added and not self._withdrawn:
            self._collect()
        known = frozenset([*self._inbox.known, *self._ids.values(), *self._withdrawn])
        return Offer(self._codec.model, is_active, self._added, self._withdrawn, known)

    def confirm(self) -> None:
        self._added, self._withdrawn = [], []

    def _collect(self) -> None:
        entries = self._search.archive.entries
        own = {entry.key: entry for entry in entries if entry not in self._inbox.entries}
        new = [entry for key, entry in own.items() if key not in self._ids][: MAX_FINDINGS_AT_ONCE - 1]
        added: dict[int | bytes, Finding] = {entry.key: self._codec.of_plan(entry) for entry in new}
        bounds = self._bounds()
        if bounds.data not in self._ids:
            added[bounds.data] = bounds
        gone = [key for key in self._ids if key not in own and key != bounds.data]
        self._withdrawn = [self._ids.pop(key) for key in gone[:MAX_FINDINGS_AT_ONCE]]
        self._added = list(added.values())
        self._ids |= {key: finding.id for key, finding in added.items()}

    def _bounds(self) -> Finding:
        """Only the rows that decide a gap now. All workers know the same plans, so no gap is lost by that."""
        rows = self._search.deciding_bounds()
        # A row that another worker has found too stays ours, or each would leave it to the other.
        keys = [row.tobytes() for row in rows]
        self._rows = {key for key in keys if key in self._rows or key not in self._inbox.rows}
        is_own = np.array([key in self._rows for key in keys], dtype=bool)
        return self._codec.of_bounds(SharedBounds(rows[is_own], self._search.dual_bounds.contradictions))
