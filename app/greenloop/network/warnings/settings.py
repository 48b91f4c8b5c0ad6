"""Warnings about a job's settings that have no effect."""

from collections.abc import Iterator
from typing import Any

from greenloop.network.arrays import Network
from greenloop.network.expansion.expand import Expansion
from greenloop.network.faults import Fault, pointer, shown
from greenloop.network.validation.draft import Draft
from greenloop.network.warnings.rows import NO_EFFECT

_ONE_OBJECTIVE = "there is one objective, and so one best plan. Add another to `objectives`"

_OUTSIDE_THE_BUDGET = {"quantity", "capacity", "rate"}


def setting_warnings(
    settings: dict[str, Any], expansion: Expansion, always_zero: list[str]
) -> Iterator[Fault]:
    """Warn of a job's settings that have no effect.

    The pointers are into the job. `settings` must be valid, and leave out defaults, which forms fill in.
    """
    for index, name in enumerate(settings.get("objectives", ())):
        if name in always_zero:
            detail = (
                f"The objective {shown(name)} is 0 in every plan: nothing in the network adds to it. "
                "Add what it should count, or leave it out."
            )
            yield Fault(NO_EFFECT, pointer("objectives", index), detail)
    for path, reason in (*_idle(settings), *_idle_options(settings, expansion.network)):
        yield Fault(NO_EFFECT, pointer(*path), f"`{path[-1]}` has no effect: {reason}, or remove this.")
    uncertainty = settings.get("uncertainty", {})
    if "samples" in uncertainty or uncertainty.get("method") != "stochastic":
        yield from idle_uncertainty(expansion.tables["sites"].draft)


def _idle(settings: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], str]]:
    method, options = settings.get("method"), settings.get("options", {})
    is_single, has_weights = len(settings.get("objectives", ())) == 1, "weights" in settings
    if settings.get("points", 1) not in (1, "all"):
        if is_single:
            yield ("points",), _ONE_OBJECTIVE
        elif has_weights and method in ("weighted", "lp_metric", "goa"):
            yield ("points",), f"with `weights`, {method!r} returns one plan. Leave those out"
    if is_single and has_weights:
        yield ("weights",), _ONE_OBJECTIVE
    for name in ("scale", "p"):
        if name in options and is_single:
            yield ("options", name), _ONE_OBJECTIVE
        elif name in options and method == "goa" and not has_weights:
            yield ("options", name), "'goa' uses it only with `weights`. Give those"


def _idle_options(settings: dict[str, Any], network: Network) -> Iterator[tuple[tuple[str, ...], str]]:
    options = settings.get("options", {})
    if options.get("tours") == "heuristic" and not network.fleets:
        yield ("options", "tours"), "no lane is driven on tours. Give a mode `tours`"
    if (
        options.get("scenarios", "auto") != "auto"
        and settings.get("uncertainty", {}).get("method") != "stochastic"
    ):
        yield ("options", "scenarios"), "the job has no scenarios. Give its `uncertainty` some"
    if "start_iterations" in options and options.get("start") != "nsga2":
        yield ("options", "start_iterations"), "`start` is 'random'. Set that to 'nsga2'"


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
