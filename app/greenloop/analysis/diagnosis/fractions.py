"""Which whole-number choices rule out a plan that fractions of them would allow."""

from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.document import Choice
from greenloop.analysis.diagnosis.fleets import has_few_legs
from greenloop.model.formulation import formulate
from greenloop.model.incentives import harmed_by_opening
from greenloop.model.limits import objective_limits
from greenloop.model.model import Model
from greenloop.model.sifting import some_solution
from greenloop.model.solver import Effort
from greenloop.network.arrays import Network

WORDS: dict[Choice, str] = {
    "open_sites": "a site is either open or closed",
    "single_partners": "some sites have a single source or destination",
    "whole_trips": "trips are whole",
    "discounts": "a discount is either reached or not",
    "tours": "a stop is served by one whole tour",
}
_COLUMNS: dict[Choice, tuple[str, ...]] = {
    "open_sites": ("open",),
    "single_partners": ("source", "destination"),
    "whole_trips": ("trips",),
    "discounts": ("reached",),
    "tours": ("visit", "tour_count"),
}
_ROWS: dict[Choice, tuple[str, ...]] = {
    "open_sites": tuple(f"{name}_if_open" for name in ("supply", "run", "stock", "outflow", "flow")),
    "single_partners": ("from_source", "all_from_source", "from_destination", "all_from_destination"),
    "tours": ("least_tours",),
}
"""Rows that hold only because the choice is whole."""


def whole_number_causes(network: Network, effort: Effort) -> list[Choice]:
    """The choices of which any one alone does it, or else all that the network has, if together they do."""
    if not (suspects := _suspects(network)):
        return []
    model = formulate(network, ["shortage"], legs=False)
    choices = [choice for choice in suspects if model.layout.named(*_COLUMNS[choice]).any()]
    if not choices or not _has_plan(model, list(_COLUMNS), effort):
        return []
    if len(choices) == 1:
        return choices
    has_legs = network.fleets_to_route and has_few_legs(network)
    exact = formulate(network, ["shortage"]) if has_legs else model
    return [
        each for each in choices if _has_plan(model if each == "tours" else exact, [each], effort)
    ] or choices


def _suspects(network: Network) -> list[Choice]:
    """Some choices only cost or emit, so they can break nothing but a limit on an objective."""
    is_limited, sites = bool(objective_limits(network)), network.sites
    matters: dict[Choice, bool] = {
        "open_sites": is_limited or bool(harmed_by_opening(network).any()),
        "single_partners": bool((sites.single_source | sites.single_destination).any()),
        "whole_trips": is_limited,
        "discounts": is_limited,
        "tours": bool(network.fleets_to_route),
    }
    return [choice for choice, it_does in matters.items() if it_does]


def _has_plan(model: Model, fractional: list[Choice], effort: Effort) -> bool:
    milp, layout = model.milp, model.layout
    dropped = layout.rows_named(*(name for choice in fractional for name in _ROWS.get(choice, ())))
    relaxed = layout.named(*(name for choice in fractional for name in _COLUMNS[choice]))
    milp = replace(milp, rows=milp.rows.only(np.flatnonzero(~dropped)), integer=milp.integer & ~relaxed)
    return some_solution(milp, layout.named("flow"), effort) is not None
