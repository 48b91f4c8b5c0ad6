"""Writes remedies as JSON Patches. Each changes one key, and no other key that shares its row."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from jsonpatch import apply_patch

from greenloop.analysis.diagnosis.document import Finding, PatchOperation
from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy
from greenloop.analysis.diagnosis.source import ONE_ROW_EACH, JobSource
from greenloop.network.arrays import Held
from greenloop.network.changes.numbers import by_period, shortest
from greenloop.network.document import Row


def patched(body: Row, findings: Iterable[Finding]) -> Row:
    """A copy of the job body with the findings' changes."""
    return apply_patch(body, [step.model_dump() for finding in findings for step in finding.patch])


class Patcher:
    """Writes the patches of one diagnosis, each of which builds on those before it."""

    def __init__(self, source: JobSource, held: Held | None) -> None:
        self._source, self._network = source, source.network
        self._values: dict[FieldRef, Any] = {}
        self._added: dict[str, dict[int, int]] = {}
        """By table: the keys that have been given a row, and its position."""
        self._keys_of_row = cache(lambda table: np.bincount(source.tables[table].cover.row))
        self._design: Row = source.body.get("design") or {}
        self._open = np.zeros((0, 0), dtype=bool) if held is None else held.open.copy()

    def patch(self, remedy: Remedy) -> list[PatchOperation]:
        ref = remedy.ref
        if ref.table == "design":
            return [PatchOperation(path="/design", value=self._changed_design(remedy))]
        value = self._values[ref] = self._new_value(ref, remedy.value)
        if rows := self._own_rows(ref):
            return [PatchOperation(path=f"{row}/{ref.field}", value=value) for row in rows]
        return [self._new_row(ref, value)]

    def _new_value(self, ref: FieldRef, value: Any) -> Any:
        """The value to write. A map by period is merged into the value that the field has so far."""
        if not isinstance(value, dict):
            return value
        before = by_period(self._values.get(ref, self._source.value(ref)), self._network.periods)
        return shortest([value.get(period, old) for period, old in enumerate(before)])

    def _own_rows(self, ref: FieldRef) -> list[str]:
        """The rows in which the field can be written, so that this key takes it and no other does."""
        source = self._source
        if ref.table in ONE_ROW_EACH:
            return source.rows(ref)
        table = source.tables[ref.table]
        if ref.key in self._added.get(table.name, {}):
            return [f"/instance/{table.name}/{self._added[table.name][ref.key]}"]
        rows = source.winners(ref) or source.covering(ref)[-1:]
        if (self._keys_of_row(ref.table)[rows] > 1).any():
            ids = self._key_fields(ref)
            rows = [row for row in source.covering(ref) if ids.items() <= table.rows[row].items()][:1]
        return [f"/instance{table.places[row]}" for row in rows]

    def _key_fields(self, ref: FieldRef) -> Row:
        return {"id" if name == "process" else name: id_ for name, id_ in self._source.where(ref).items()}

    def _new_row(self, ref: FieldRef, value: Any) -> PatchOperation:
        """Appends a row for this key alone. With a plain id in each key field, it overrides all others."""
        name, row = self._source.tables[ref.table].name, self._key_fields(ref)
        if ref.table == "links":  # Without its items, it would make lanes for all the others.
            lanes = self._network.lanes
            row["item"] = [self._network.items.ids[item] for item in lanes.item[lanes.link == ref.key]]
        added = self._added.setdefault(name, {})
        added[ref.key] = len(self._source.body["instance"][name]) + len(added)
        return PatchOperation(path=f"/instance/{name}/-", value=row | {ref.field: value})

    def _changed_design(self, remedy: Remedy) -> Row:
        """The entire new `design`, since the job may have been posted with only the id of a plan."""
        sites, is_open, plan = self._network.sites, self._open, self._design.get("plan") or {}
        if remedy.ref.field == "with_flows":
            self._design = {"plan": {"openings": plan["openings"]}}
            return self._design
        is_open[remedy.ref.key, list(remedy.value)] = list(remedy.value.values())
        always = np.asarray(is_open.all(axis=1))
        sometimes = np.argwhere(is_open & ~always[:, None]).tolist()
        if plan or sometimes:
            openings: list[Row] = [{"site": sites.ids[site]} for site in np.flatnonzero(always)]
            openings += [{"site": sites.ids[site], "period": period + 1} for site, period in sometimes]
            kept = {"with_flows": True} if self._design.get("with_flows") else {}
            self._design = kept | {"plan": plan | {"openings": openings}}
        else:
            chosen = np.flatnonzero(always & (sites.status != "open"))
            self._design = {"sites": [sites.ids[site] for site in chosen]}
        return self._design
