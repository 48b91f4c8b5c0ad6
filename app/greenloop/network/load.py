"""A JSON document in; a network and its warnings, or all its faults, out."""

from dataclasses import dataclass
from typing import Any

from greenloop.network import row_checks
from greenloop.network.arrays import Network
from greenloop.network.counting import admit
from greenloop.network.draft import Draft
from greenloop.network.expansion import Expansion, expand
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.network.garbage import collection_paused
from greenloop.network.schema import Instance
from greenloop.network.uncertainty import Uncertainty
from greenloop.network.validation import schema_faults
from greenloop.network.warnings.collect import warnings

# Cutting out a faulty field makes it look absent. These faults may be no more than an echo of that.
_ECHOES = {
    "half_position": {"lat", "lon", "x", "y"},
    "no_distance": {"lat", "lon", "x", "y", "distances", "allowed"},
    "no_vehicle": {"vehicle_capacity"},
    "missing_quantity": {"quantity", "rate", "lag", "site", "item", "of"},
    "missing_bound": {"min", "max"},
    "discount_order": {"unit_cost"},
}


@dataclass(frozen=True)
class Loaded:
    network: Network
    warnings: list[Fault]
    expansion: Expansion


@collection_paused()
def load(document: Any, uncertainty: Uncertainty | None = None) -> Loaded:
    admit(document)
    faults = schema_faults(Instance, document)
    if not isinstance(document, dict) or any(not fault.pointer for fault in faults):
        raise InvalidInputError(faults)
    draft = Draft(document, uncertainty or Uncertainty())
    draft.cut(faults)
    _check_rows(draft)
    expansion = expand(draft) if _can_expand(draft) else None
    if expansion is None or draft.faults:
        raise InvalidInputError(_without_echoes(draft.faults))
    return Loaded(expansion.network, warnings(expansion), expansion)


def _check_rows(draft: Draft) -> None:
    draft.faults += row_checks.name_faults(draft)
    draft.cut(row_checks.reference_faults(draft))
    if not any(fault.pointer == "/periods" for fault in draft.faults):
        draft.cut(row_checks.length_faults(draft))
    for check in (row_checks.coordinate_faults, row_checks.return_faults, row_checks.repeated_rows):
        draft.faults += check(draft)


def _can_expand(draft: Draft) -> bool:
    """Keys can be formed while the horizon and the ids are sound, whatever else is wrong."""
    tables = {"items": "item", "sites": "site", "modes": "mode", "metrics": "metric"}
    return (
        all(len(draft.names[noun].ids) == len(draft.tables[table]) for table, noun in tables.items())
        and bool(draft.tables["items"] and draft.tables["sites"])
        and not any(fault.pointer == "/periods" for fault in draft.faults)
    )


def _without_echoes(faults: list[Fault]) -> list[Fault]:
    cut = {part for fault in faults if fault.code not in _ECHOES for part in fault.pointer.split("/")}
    return [fault for fault in faults if cut.isdisjoint(_ECHOES.get(fault.code, ()))]
