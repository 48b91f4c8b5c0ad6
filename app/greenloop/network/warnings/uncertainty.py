"""Warnings about a job's `uncertainty` where the network gives it nothing to read."""

from collections.abc import Iterator
from typing import Any

from greenloop.network.draft import Draft
from greenloop.network.faults import Fault
from greenloop.network.warnings.rows import NO_EFFECT

_OUTSIDE_THE_BUDGET = {"quantity", "capacity", "rate"}


def idle_uncertainty(draft: Draft) -> Iterator[Fault]:
    """Warn of a job's `uncertainty` or `budget` if it applies to no number. The pointers are into the job."""
    if draft.uncertainty.method == "nominal":
        return
    rows = (draft.top.get("carbon", {}), *(row for table in draft.tables.values() for row in table))
    fields = {field for row in rows for field, value in row.items() if _is_uncertain(value)}
    if not fields:
        detail = "`uncertainty` has no effect: no number is uncertain. Write some as {low, likely, high}."
        yield Fault(NO_EFFECT, "/uncertainty", detail)
    elif draft.uncertainty.budget is not None and fields <= _OUTSIDE_THE_BUDGET:
        detail = (
            "`budget` has no effect: it counts only costs, prices and emissions, and none is uncertain. "
            "Quantities, capacities and return rates all move by `level`. Remove it, or lower `level`."
        )
        yield Fault(NO_EFFECT, "/uncertainty/budget", detail)


def _is_uncertain(value: Any) -> bool:
    if isinstance(value, dict):
        is_triangle = value.keys() == {"low", "likely", "high"}
        return value["low"] != value["high"] if is_triangle else any(map(_is_uncertain, value.values()))
    return isinstance(value, list) and any(map(_is_uncertain, value))
