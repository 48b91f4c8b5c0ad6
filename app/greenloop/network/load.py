"""Validates a network document, and expands it to arrays."""

from dataclasses import dataclass
from typing import Any

from greenloop.network.arrays import Network
from greenloop.network.document import collection_paused
from greenloop.network.expansion.expand import Expansion, expand
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.network.schema.instance import Instance
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.network.validation import row_checks
from greenloop.network.validation.draft import Draft
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.network.validation.size import check_network_size
from greenloop.network.warnings.collect import collect_warnings

# Cutting out a faulty field makes it look absent. These faults may be no more than a consequence of that.
_FOLLOW_ON_FAULTS = {
    "half_position": {"lat", "lon", "x", "y"},
    "no_distance": {"lat", "lon", "x", "y", "distances", "allowed"},
    "no_vehicle": {"vehicle_capacity"},
    "missing_quantity": {"quantity", "rate", "lag", "site", "item", "of"},
    "missing_bound": {"min", "max"},
    "discount_order": {"unit_cost"},
}


@dataclass(frozen=True)
class Loaded:
    """A valid network, its warnings, and the tables that lead back to its rows."""

    network: Network
    warnings: list[Fault]
    expansion: Expansion


@collection_paused()
def load(document: Any, uncertainty: Uncertainty | None = None) -> Loaded:
    """Validate a network document and expand it, or raise InvalidInputError with all of its faults.

    `uncertainty` says how uncertain numbers are read. By default they take their likely values.
    """
    check_network_size(document)
    faults = schema_faults(Instance, document)
    if not isinstance(document, dict) or any(not fault.pointer for fault in faults):
        raise InvalidInputError(faults)
    draft = Draft(document, uncertainty or Uncertainty())
    draft.cut(faults)
    _check_rows(draft)
    expansion = expand(draft) if _can_expand(draft) else None
    if expansion is None or draft.faults:
        raise InvalidInputError(_without_follow_on_faults(draft.faults))
    return Loaded(expansion.network, collect_warnings(expansion), expansion)


def _check_rows(draft: Draft) -> None:
    draft.faults += row_checks.name_faults(draft)
    draft.cut(row_checks.reference_faults(draft))
    if not any(fault.pointer == "/periods" for fault in draft.faults):
        draft.cut(row_checks.length_faults(draft))
    for check in (row_checks.coordinate_faults, row_checks.return_faults, row_checks.repeated_rows):
        draft.faults += check(draft)


def _can_expand(draft: Draft) -> bool:
    """Whether a draft's periods and ids are valid, which is all that expanding its keys needs."""
    tables = {"items": "item", "sites": "site", "modes": "mode", "metrics": "metric"}
    return (
        all(len(draft.names[noun].ids) == len(draft.tables[table]) for table, noun in tables.items())
        and bool(draft.tables["items"] and draft.tables["sites"])
        and not any(fault.pointer == "/periods" for fault in draft.faults)
    )


def _without_follow_on_faults(faults: list[Fault]) -> list[Fault]:
    cut = {
        part for fault in faults if fault.code not in _FOLLOW_ON_FAULTS for part in fault.pointer.split("/")
    }
    return [fault for fault in faults if cut.isdisjoint(_FOLLOW_ON_FAULTS.get(fault.code, ()))]
