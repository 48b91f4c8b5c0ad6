"""The request and the report of `POST /v1/checks`, which checks a user's plan against a network."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, Field

from greenloop.network.arrays import Network
from greenloop.network.faults import Fault, InvalidInputError, input_error
from greenloop.network.load import Loaded, load
from greenloop.network.schema.fields import Id, Strict, described
from greenloop.network.schema.instance import Instance
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.plan.breakdown import Breakdown, breakdown
from greenloop.plan.checker import check
from greenloop.plan.columns import COLUMNS
from greenloop.plan.completion import Inference, complete_plan
from greenloop.plan.input.schema import GivenPlan
from greenloop.plan.plan import Plan
from greenloop.plan.rules.violation import Rule
from greenloop.plan.tables import open_sites
from greenloop.schemas.jobs.body import choose_instance
from greenloop.schemas.jobs.stored_plans import StoredPlan, as_posted, stored_tables


class _Envelope(Strict):
    instance_id: Id | None = described("The id of a stored network, in place of `instance`.")
    uncertainty: Uncertainty | None = described("How uncertain numbers are read. Default: the likely values.")
    plan: GivenPlan | None = described("The plan's tables. `openings` and `flows` are required.")
    solution_id: Id | None = described("A stored plan of any job, in place of `plan`.")


class CheckBody(_Envelope):
    """A network, and a plan to check against it."""

    instance: Instance | None = described("The network.")


class BrokenRule(BaseModel):
    """One rule of the network that a plan violates."""

    rule: Rule = Field(description="A stable code.")
    detail: str = Field(description="What is wrong, with the ids, the period and the amounts.")


class CheckReport(BaseModel):
    """Whether a plan keeps a network's rules, and its objective values in that network."""

    holds: bool = Field(description="It breaks no rule. That does not make it the best plan.")
    violations: list[BrokenRule] = Field(description="Everything that it breaks.")
    inferred: list[Inference] = Field(description="What the plan left out, and the rules settle.")
    values: dict[str, float] = Field(description="Every objective, recomputed, even if it does not hold.")
    open_sites: list[str] = Field(description="The sites that are open in any period.")
    breakdown: Breakdown = Field(description="Where its money and emissions come from.")
    warnings: list[Fault] = Field(description="What is legal in the network but probably wrong.")


@dataclass(frozen=True)
class CheckedPlan:
    """A check's report, with the network and the completed plan that it is about."""

    network: Network
    plan: Plan
    report: CheckReport


def check_plan(body: Any, stored_instance: Callable[[str], Any], stored_plan: StoredPlan) -> CheckedPlan:
    """Validate the body of a check, and check its plan against its network.

    Raises InvalidInputError with all of the body's faults, but with the plan's own only once the network is
    valid.
    """
    loaded, tables = _read(body, stored_instance, stored_plan)
    network = loaded.network
    try:
        plan, inferred = complete_plan(network, tables)
    except InvalidInputError as error:
        raise InvalidInputError(as_posted([f.under("/plan") for f in error.faults], body, "")) from None
    violations = [BrokenRule(rule=each.rule, detail=each.detail) for each in check(network, plan)]
    report = CheckReport(
        holds=not violations,
        violations=violations,
        inferred=inferred,
        values=plan.values,
        open_sites=open_sites(network, plan),
        breakdown=breakdown(network, plan),
        warnings=[warning.under("/instance") for warning in loaded.warnings],
    )
    return CheckedPlan(network, plan, report)


def _read(body: Any, stored_instance: Callable[[str], Any], stored_plan: StoredPlan) -> tuple[Loaded, Any]:
    if not isinstance(body, dict):
        raise InvalidInputError(schema_faults(_Envelope, body))
    faults = schema_faults(_Envelope, {name: value for name, value in body.items() if name != "instance"})
    if isinstance(given := body.get("uncertainty"), dict) and given.get("method") == "stochastic":
        faults = [fault for fault in faults if not fault.pointer.startswith("/uncertainty")]
        detail = (
            "A plan is checked against one network, not against scenarios. Give a scenario's own network."
        )
        faults.append(Fault("unsupported", "/uncertainty/method", detail))
    is_valid = not any(fault.pointer.startswith("/uncertainty") for fault in faults)
    uncertainty = Uncertainty.model_validate((is_valid and body.get("uncertainty")) or {})
    try:
        tables = _tables(body, stored_plan)
    except InvalidInputError as error:
        faults += error.faults
    try:
        loaded = _load(
            choose_instance(body.get("instance"), body.get("instance_id"), stored_instance), uncertainty
        )
    except InvalidInputError as error:
        faults += error.faults
    if faults:
        raise InvalidInputError(faults)
    return loaded, tables


def _load(instance: Any, uncertainty: Uncertainty) -> Loaded:
    try:
        return load(instance, uncertainty)
    except InvalidInputError as error:
        raise InvalidInputError(fault.under("/instance") for fault in error.faults) from None


def _tables(body: dict[str, Any], stored_plan: StoredPlan) -> Any:
    plan, solution_id = body.get("plan"), body.get("solution_id")
    if plan is None and solution_id is None:
        raise input_error("missing_field", "/plan", "Give 'plan' or 'solution_id'.")
    if plan is not None and solution_id is not None:
        raise input_error("conflict", "/solution_id", "Give 'plan' or 'solution_id', not both.")
    return stored_tables(solution_id, COLUMNS, stored_plan, "") if plan is None else plan
