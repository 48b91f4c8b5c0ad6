"""Validates each scenario's network, and expands it to arrays that are the base's wherever they can be."""

from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from greenloop.admission import cpu_budget, limits
from greenloop.network.arrays import Network
from greenloop.network.document import Row
from greenloop.network.faults import Fault, InvalidInputError, input_error
from greenloop.network.graph.unservable import UNSERVABLE
from greenloop.network.load import Loaded, load
from greenloop.network.sampling import expand_unchecked
from greenloop.network.scenarios.outlines import Outline, list_scenarios
from greenloop.network.scenarios.scenario_set import Scenario, ScenarioSet
from greenloop.network.scenarios.settings import DEFAULT_RISK_LEVEL, JobUncertainty
from greenloop.network.validation.size import count_keys

T = TypeVar("T")
_MAX_FAULTS = 100
"""A misspelling may be in every scenario. Validation ends once it has found so many faults."""


def load_scenarios(
    document: Row, base: Loaded, uncertainty: JobUncertainty, seed: int
) -> tuple[ScenarioSet, list[Fault]]:
    """A job's scenarios, and the warnings that prove one infeasible. All pointers are into the job."""
    sites = base.expansion.tables["sites"].draft.names["site"]
    members, warnings, faults = [], [], []
    listed = list_scenarios(uncertainty, sites, seed)
    _admit([outline for outline, _ in listed], count_keys(document))
    for outline, probability in listed:
        try:
            network, proofs = _loaded(outline, document)
            members.append(Scenario(outline, probability, sharing(network, base.network)))
            warnings += proofs
        except InvalidInputError as error:
            faults += error.faults
        if len(faults) >= _MAX_FAULTS:
            break
    if faults:
        raise InvalidInputError(faults)
    risk_level = DEFAULT_RISK_LEVEL if uncertainty.risk_level is None else uncertainty.risk_level
    return ScenarioSet(members, risk_level), warnings[:_MAX_FAULTS]


def _admit(outlines: list[Outline], keys: int) -> None:
    """Refuses scenarios that pass a server's limits. Checking them is the same work as for a study."""
    if most := limits.exceeded("max_scenarios", len(outlines)):
        raise input_error(
            "too_large", "/uncertainty", f"There are {len(outlines):,} scenarios. The most is {most}."
        )
    passes = sum(1 + len(outline.changes) for outline in outlines)
    if most := limits.exceeded("max_study_work", passes * keys):
        detail = f"There are {passes:,} scenarios and changes, each on {keys:,} keys over all periods."
        raise input_error("too_large", "/uncertainty", f"{detail} Their product may be {most}.")
    cpu_budget.reserve(passes * keys * cpu_budget.KEY + len(outlines) * cpu_budget.SCENARIO)


def _loaded(outline: Outline, base: Row) -> tuple[Network, list[Fault]]:
    document = outline.applied_to(base)
    if outline.draw:
        return expand_unchecked(document), []
    try:
        loaded = load(document)
    except InvalidInputError as error:
        raise InvalidInputError(map(outline.about, error.faults)) from None
    return loaded.network, [outline.about(each) for each in loaded.warnings if each.code == UNSERVABLE]


def sharing(value: T, base: Any) -> T:
    """An equal of `value` that holds the arrays and lists of `base` where its own are the same."""
    if isinstance(value, np.ndarray):
        return base if np.array_equal(value, base, equal_nan=value.dtype.kind == "f") else value
    if isinstance(value, list) and all(isinstance(entry, str) for entry in value):
        return base if value == base else value
    if isinstance(value, dict) and value.keys() == base.keys():
        return {key: sharing(entry, base[key]) for key, entry in value.items()}  # type: ignore[return-value]
    if is_dataclass(value) and not isinstance(value, type) and type(value) is type(base):
        parts = {f.name: sharing(getattr(value, f.name), getattr(base, f.name)) for f in fields(value)}
        return replace(value, **parts)
    return value
