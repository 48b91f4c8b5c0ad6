"""Expands a study's scenarios, sweeps or methods into cases, one for each row of its table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from greenloop.network.changes.apply import TOP_LEVEL, changed_network, changed_value
from greenloop.network.changes.change import Change
from greenloop.network.changes.edit import Edit
from greenloop.network.changes.numbers import tidy
from greenloop.network.document import Row
from greenloop.network.faults import Fault, InvalidInputError, input_error, shown, suggestion
from greenloop.schemas.studies.body import Scenario, Sweep
from greenloop.schemas.studies.table import Label
from greenloop.search.request import Request


@dataclass(frozen=True)
class Step:
    """One change of a case, with the pointers to it and to its amount in the study's body."""

    change: Change
    place: str
    amount_place: str | None = None

    def placed(self, fault: Fault) -> Fault:
        """Redirect a fault of the change so that it points into the study's body."""
        if self.amount_place and fault.pointer.startswith(("/set", "/scale")):
            return Fault(fault.code, self.amount_place, fault.detail)
        return fault.under(self.place)


@dataclass(frozen=True)
class Case:
    """One row of a study: its label, its pointer in the study's body, and its changes to the base job."""

    label: Label
    place: str
    steps: Sequence[Step] = field(default=())

    def applied_to(self, network: Row, settings: Row) -> tuple[Row, Row]:
        """The base's network and settings after this case's changes. Raises the faults of all the changes."""
        faults: list[Fault] = []
        if self.label.method:
            settings = with_method(settings, self.label)
        for step in self.steps:
            try:
                if step.change.table or step.change.field in TOP_LEVEL:
                    network = changed_network(network, step.change)
                else:
                    settings = _changed_settings(settings, step.change)
            except InvalidInputError as error:
                faults += map(step.placed, error.faults)
        if faults:
            raise InvalidInputError(faults)
        return network, settings


def scenario_case(scenario: Scenario, place: str) -> Case:
    steps = [Step(change, f"{place}/changes/{index}") for index, change in enumerate(scenario.changes)]
    return Case(Label(name=scenario.name), place, steps)


def sweep_cases(sweep: Sweep, place: str) -> Iterator[Case]:
    """A case for each level of a sweep."""
    listed, verb, sign = ("factors", "scale", "×") if sweep.factors else ("values", "set", "=")
    for position, level in enumerate(map(tidy, sweep.factors or sweep.values or ())):
        level_place = f"{place}/{listed}/{position}"
        change: dict[str, Any] = {verb: level}
        steps = [
            Step(Change.model_construct(**dict(target), **change), f"{place}/targets/{index}", level_place)
            for index, target in enumerate(sweep.targets)
        ]
        amount: dict[str, Any] = {listed.removesuffix("s"): level}
        yield Case(Label(name=f"{sweep.name} {sign} {level}", sweep=sweep.name, **amount), level_place, steps)


def method_cases(methods: Sequence[str], seeds: int) -> list[Case]:
    """A case for each method and seed, ordered by seed so that an interruption treats the methods alike."""
    return [
        Case(Label(name=f"{method}, seed {seed}", method=method, seed=seed), f"/methods/{index}")
        for seed in range(1, seeds + 1)
        for index, method in enumerate(methods)
    ]


def with_method(settings: Row, label: Label) -> Row:
    """Job settings with the label's method and seed. `options` are kept only for the base's own method."""
    options = settings.get("options") if (settings.get("method") or "auto") == label.method else None
    return settings | {"method": label.method, "seed": label.seed, "options": options}


def _changed_settings(settings: Row, change: Change) -> Row:
    name, *entry = change.path
    if name == "objectives":
        raise input_error(
            "invalid_choice", "/field", "A study's jobs share their objectives, to be comparable."
        )
    if name not in Request.model_fields:
        hint = suggestion(change.field, [*TOP_LEVEL, *Request.model_fields])
        detail = f"{shown(change.field)} needs a `table`: it is no job setting, nor {', '.join(TOP_LEVEL)}."
        raise input_error("unknown_field", "/field", detail + hint)
    default = None if entry else Request.model_fields[name].default
    return changed_value(settings, Request, Edit(change, 1, default))
