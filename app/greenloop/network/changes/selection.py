"""Resolves a change's `where` selectors to the keys that they pick."""

from collections.abc import Iterator, Mapping

import numpy as np

from greenloop.network.arrays import Bools, Ints
from greenloop.network.changes.change import Change
from greenloop.network.faults import Fault, InvalidInputError, input_error, pointer, shown, suggestion
from greenloop.network.validation.selectors import Names, SelectorValue, as_list


def selected(change: Change, keys: Mapping[str, Ints], names: Mapping[str, Names]) -> Bools:
    """A mask of the keys that a change picks. `keys` has, for each key field, their positions in `names`."""
    where = change.where or {}
    if faults := list(_where_faults(change, names)):
        raise InvalidInputError(faults)
    picked = np.ones(len(next(iter(keys.values()))), dtype=bool)
    for field, selector in where.items():
        picked &= np.isin(keys[field], names[field].pick(selector))
    return picked


def require_match(change: Change, picked: Bools) -> None:
    """Raise InvalidInputError if a change picks no key."""
    if not picked.any():
        which = f" with {shown(change.where, 200)}" if change.where else ""
        detail = f"The network has no {change.table}{which} that can have {shown(change.field)}."
        raise input_error("nothing_to_change", "/where" if change.where else "/table", detail)


def unknown_names(selector: SelectorValue, names: Names, place: str) -> Iterator[Fault]:
    """A fault at `place` for each name in a selector that is neither an id nor a group."""
    for index, name in enumerate(as_list(selector)):
        if name not in names.index and name not in names.groups:
            detail = f"There is no {names.noun} {shown(name)}.{suggestion(name, [*names.ids, *names.groups])}"
            yield Fault(
                "unknown_reference", place if isinstance(selector, str) else f"{place}/{index}", detail
            )


def _where_faults(change: Change, names: Mapping[str, Names]) -> Iterator[Fault]:
    for field, selector in (change.where or {}).items():
        if field in names:
            yield from unknown_names(selector, names[field], pointer("where", field))
        else:
            detail = f"{shown(change.field)} of {change.table} is selected by {', '.join(names)}"
            yield Fault("unknown_field", pointer("where", field), f"{detail}, and not by {shown(field)}.")
