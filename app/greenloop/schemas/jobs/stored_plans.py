"""Resolves a `solution_id` that stands in place of a `plan`, in a body or in its `design`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from greenloop.network.faults import Fault, input_error, shown
from greenloop.plan.input.schema import Tables
from greenloop.search.design import held_tables

StoredPlan = Callable[[str, Iterable[str]], Tables]
"""Looks up the named tables of a stored plan by its id. Raises LookupError for an unknown id."""


def stored_tables(solution_id: Any, names: Iterable[str], stored_plan: StoredPlan, parent: str) -> Tables:
    """Look up a stored plan's tables. An unknown id is a fault of the object at the pointer `parent`."""
    try:
        return stored_plan(str(solution_id), names)
    except LookupError:
        detail = f"No stored plan has the id {shown(solution_id)}."
        raise input_error("unknown_reference", f"{parent}/solution_id", detail) from None


def with_plan(design: Any, stored_plan: StoredPlan) -> Any:
    """A design with its `solution_id` replaced by that plan's tables.

    Any other design is returned as it is.
    """
    if not _names_stored_plan(design) or design.get("sites") is not None:
        return design
    own = {name: value for name, value in design.items() if name != "solution_id"}
    names = held_tables(design.get("with_flows"))
    return own | {"plan": stored_tables(design["solution_id"], names, stored_plan, "/design")}


def as_posted(faults: Iterable[Fault], holder: Any, parent: str) -> list[Fault]:
    """Redirect faults in the copy of a stored plan to its `solution_id`, which is all that the user wrote."""
    copy = f"{parent}/plan" if _names_stored_plan(holder) else None
    return [_at_id(f, copy, parent) if copy and f.pointer.startswith(copy) else f for f in faults]


def _at_id(fault: Fault, copy: str, parent: str) -> Fault:
    table = fault.pointer.removeprefix(copy).split("/")[1:2]
    detail = f"In the plan's {table[0]}: {fault.detail}" if table else fault.detail
    return replace(fault, pointer=f"{parent}/solution_id", detail=detail)


def _names_stored_plan(holder: Any) -> bool:
    return (
        isinstance(holder, dict) and isinstance(holder.get("solution_id"), str) and holder.get("plan") is None
    )
