"""Validates the body of a job: a network or the id of one, and the settings of the search."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from greenloop.network.faults import Fault, InvalidInputError, input_error, shown
from greenloop.network.schema.fields import Id, Strict, Text, described
from greenloop.network.schema.instance import Instance
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.schemas.encoded import Encoded
from greenloop.schemas.instance import InstanceReport, is_job_body
from greenloop.schemas.jobs.stored_plans import StoredPlan, as_posted, with_plan
from greenloop.schemas.jobs.workers import Workers, usable_workers
from greenloop.schemas.results.front import Objective
from greenloop.search.design import compact_plan
from greenloop.search.problem import Problem, prepare
from greenloop.search.request import Request

if TYPE_CHECKING:
    from greenloop.schemas.jobs.callbacks import Target


class _Envelope(Strict):
    instance_id: Id | None = described("The id of a stored network, in place of `instance`.")
    name: Text | None = described("A name for people to read.")
    callback_url: str | None = described(
        "Gets a signed POST when the job ends. The server must allow its host."
    )
    workers: Workers | None = described(
        "The most workers that share the search, each on a stretch of the front. Default 1.", "count"
    )


class JobBody(_Envelope, Request):
    """A network and the settings of its search. Only `instance` or `instance_id` is required."""

    instance: Instance | None = described("The network.")


@dataclass(frozen=True)
class ValidatedJob:
    """A validated job body, with what the store needs to queue it."""

    name: str | None
    instance: Any
    instance_id: str | None
    settings: dict[str, Any]
    objectives: list[Objective]
    time_limit: float
    warnings: list[Fault]
    report: InstanceReport
    """The size and warnings of the network alone, without those about the settings."""
    callback: "Target | None"
    workers: int
    """How many workers it can use."""

    def for_storing(self) -> "ValidatedJob":
        """A copy that is cheap to pickle and store: no model, and the network already serialised."""
        own: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(ValidatedJob)}
        is_inline = self.instance is not None and self.instance_id is None
        return replace(ValidatedJob(**own), instance=Encoded.of(self.instance) if is_inline else None)


@dataclass(frozen=True, kw_only=True)
class Submission(ValidatedJob):
    """A validated job body, together with the problem that was built to validate it."""

    problem: Problem


def read_job_body(
    body: Any,
    stored_instance: Callable[[str], Any],
    stored_plan: StoredPlan | None = None,
    callback_hosts: Collection[str] | None = None,
) -> Submission:
    """Validate a job body, or raise InvalidInputError with all of its faults.

    `stored_instance` looks a network up, and gives None for an unknown id. `callback_hosts` is None but for
    a single job on a server, which alone can call back or use several workers.
    """
    _check_shape(body)
    settings = dict(body)
    instance = settings.pop("instance", None)
    envelope = {field: settings.pop(field, None) for field in _Envelope.model_fields}
    callback, faults = _callback(envelope["callback_url"], callback_hosts)
    faults = schema_faults(_Envelope, envelope) + faults
    try:
        instance = choose_instance(instance, envelope["instance_id"], stored_instance)
    except InvalidInputError as error:
        raise InvalidInputError(faults + error.faults + schema_faults(Request, settings)) from None
    try:
        problem = _prepare(instance, settings, stored_plan)
    except InvalidInputError as error:
        raise InvalidInputError(faults + error.faults) from None
    if faults:
        raise InvalidInputError(faults)
    if (design := problem.request.design) and design.plan is not None:
        kept = design.model_dump(include={"with_flows"}, exclude_none=True)
        settings["design"] = kept | {"plan": compact_plan(problem.network, design)}
    asked = int(envelope["workers"] or 1)
    workers, warnings = usable_workers(asked, problem, is_on_server=callback_hosts is not None)
    problem.warnings.extend(warnings)
    return Submission(
        name=envelope["name"],
        instance=instance,
        instance_id=envelope["instance_id"],
        settings=settings,
        objectives=_objectives(problem),
        time_limit=problem.request.time_limit,
        warnings=problem.warnings,
        report=_report(problem),
        callback=callback,
        workers=workers,
        problem=problem,
    )


def _objectives(problem: Problem) -> list[Objective]:
    network = problem.network
    return [
        Objective(name=name, sense=network.objectives[name], unit=network.units.get(name))
        for name in problem.objectives
    ]


def _report(problem: Problem) -> InstanceReport:
    warnings = [
        replace(warning, pointer=warning.pointer.removeprefix("/instance"))
        for warning in problem.warnings
        if warning.pointer.startswith("/instance")
    ]
    return InstanceReport.of(problem.network, warnings)


def _prepare(instance: Any, settings: dict[str, Any], stored_plan: StoredPlan | None) -> Problem:
    """Build a job's problem.

    A stored plan in `design` is copied, so deleting it later does the job no harm.
    """
    posted, faults = settings.get("design"), []
    try:
        design = with_plan(posted, stored_plan) if stored_plan else posted
    except InvalidInputError as error:
        design, faults = None, error.faults
    try:
        problem = prepare(instance, settings | {"design": design})
    except InvalidInputError as error:
        faults += as_posted(error.faults, posted, "/design")
    if faults:
        raise InvalidInputError(faults)
    problem.warnings[:] = as_posted(problem.warnings, posted, "/design")  # A copy would lose its model.
    return problem


def _check_shape(body: Any) -> None:
    if not isinstance(body, dict):
        raise input_error("wrong_type", "", f"A job is a JSON object, not {shown(body)}.")
    if "sites" in body and not is_job_body(body):
        raise input_error(
            "missing_field", "/instance", 'This is a bare network. Wrap it as {"instance": ...}.'
        )


def choose_instance(inline: Any, instance_id: Any, stored_instance: Callable[[str], Any]) -> Any:
    """The network of a body, given inline or by id. Raises InvalidInputError unless exactly one is given."""
    if inline is None and instance_id is None:
        raise input_error(
            "missing_field", "/instance", "A network is needed: give 'instance' or 'instance_id'."
        )
    if instance_id is None:
        return inline
    if inline is not None:
        raise input_error("conflict", "/instance_id", "Give 'instance' or 'instance_id', not both.")
    stored = stored_instance(instance_id) if isinstance(instance_id, str) else None
    if stored is None:
        raise input_error(
            "unknown_reference", "/instance_id", f"No stored network has the id {shown(instance_id)}."
        )
    return stored


def _callback(url: Any, hosts: Collection[str] | None) -> tuple["Target | None", list[Fault]]:
    if not isinstance(url, str):  # The schema refuses all else but null.
        return None, []
    if hosts is None:
        detail = "Only a single job on a server can call back. A study cannot, nor a job without --server."
        return None, [Fault("unsupported", "/callback_url", detail)]
    # The HTTP library would slow the start of every command.
    from greenloop.schemas.jobs.callbacks import RefusedUrlError, read_target

    try:
        return read_target(url, hosts), []
    except RefusedUrlError as error:
        return None, [Fault(error.code, "/callback_url", str(error))]
