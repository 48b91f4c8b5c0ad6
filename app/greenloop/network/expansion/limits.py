"""Expands and validates the rows of a network's `limits` table."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from greenloop.network.arrays import BUILT_IN_OBJECTIVES, Floats, Ints, Limit
from greenloop.network.document import Row
from greenloop.network.faults import Fault, shown, suggestion
from greenloop.network.schema.fields import MAX_NUMBER
from greenloop.network.validation.draft import Draft
from greenloop.network.validation.row_checks import MEASURES

_OPTIONAL = ("site", "item", "process", "weights")
_APPLIES = {
    **dict.fromkeys(("inflow", "outflow", "supply", "stock"), ("site", "item", "weights")),
    "runs": ("site", "process"),
    "open_sites": ("site",),
}


def limits(draft: Draft, process: Ints, size: Floats) -> list[Limit]:
    """A `Limit` for each row of `limits`.

    `process` has each process key's id, and `size` each item's size.
    """
    found = []
    for row, place in zip(*draft.keyed_rows("limits"), strict=True):
        limit = Limit(
            name=row.get("id", place),
            measure=row["measure"],
            scope=row.get("scope", _default_scope(row["measure"])),
            sites=draft.names["site"].mask(row.get("site")),
            processes=draft.names["process"].mask(row.get("process"))[process],
            weights=_weights(draft, row, size),
            min=_by_period(draft, row.get("min", -np.inf)),
            max=_by_period(draft, row.get("max", np.inf)),
        )
        draft.faults += [*_measure_faults(draft, row, place), *_bound_faults(limit, row, place)]
        found.append(limit)
    return found


def _default_scope(measure: str) -> str:
    return "period" if measure == "open_sites" else "site" if measure in MEASURES else "horizon"


def _by_period(draft: Draft, written: Any) -> Floats:
    values = np.broadcast_to(np.array(written, dtype=float), draft.periods)
    return np.where(values < MAX_NUMBER, values, np.inf)


def _weights(draft: Draft, row: Row, size: Floats) -> Floats:
    items, written = draft.names["item"], row.get("weights")
    weights = np.full((len(size), draft.periods), float(written is None))
    if written == "size":
        weights[:] = size[:, None]
    elif written:
        for item, weight in written.items():
            weights[items.index[item]] = weight
    return weights * items.mask(row.get("item"))[:, None]


def _measure_faults(draft: Draft, row: Row, place: str) -> Iterator[Fault]:
    measure = row["measure"]
    known = [*MEASURES, *BUILT_IN_OBJECTIVES, *draft.names["metric"].ids]
    if measure not in known:
        detail = f"There is no measure or objective {shown(measure)}.{suggestion(measure, known)}"
        yield Fault("unknown_reference", f"{place}/measure", detail)
        return
    for field in _OPTIONAL:
        if field in row and field not in _APPLIES.get(measure, ()):
            yield Fault("fields_clash", f"{place}/{field}", f"The measure {measure!r} takes no `{field}`.")
    if measure not in MEASURES and row.get("scope", "horizon") != "horizon":
        detail = f"A limit on {measure!r} bounds its total, so its scope can only be 'horizon'."
        yield Fault("fields_clash", f"{place}/scope", detail)


def _bound_faults(limit: Limit, row: Row, place: str) -> Iterator[Fault]:
    if "min" not in row and "max" not in row:
        yield Fault("missing_bound", place, "A limit needs `min`, `max` or both.")
    for t in np.flatnonzero(limit.min > limit.max)[:1]:
        yield Fault(
            "out_of_range", f"{place}/min", f"`min` {limit.min[t]:g} is above `max` {limit.max[t]:g}."
        )
    for field, bound in (("min", limit.min), ("max", limit.max)):
        if limit.scope == "horizon" and (bound != bound[0]).any():
            detail = f"{shown(row[field])} varies by period, but a limit over the horizon takes one number."
            yield Fault("wrong_length", f"{place}/{field}", detail)
