"""Validates a study's body and every job that it expands to. Faults point into that body."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Generic, TypeVar, get_args

from greenloop.network.document import Row
from greenloop.network.faults import Fault, InvalidInputError, input_error, pointer, shown
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.schemas.encoded import Encoded
from greenloop.schemas.instance import InstanceReport
from greenloop.schemas.jobs.body import Submission, ValidatedJob, read_job_body
from greenloop.schemas.jobs.stored_plans import StoredPlan
from greenloop.schemas.studies.body import Scenario, StudyKind, StudyOutline, Sweep
from greenloop.schemas.studies.cases import Case, method_cases, scenario_case, sweep_cases
from greenloop.schemas.studies.size import DEFAULT_SEEDS, check_study_size
from greenloop.schemas.studies.table import BASE, Label

Lookup = Callable[[str], Any]
"""Finds a stored network or a stored job's body by its id, and gives None for an unknown one."""

JobT = TypeVar("JobT", bound=ValidatedJob, covariant=True)

_MAX_FAULTS_OF_A_JOB = 20


@dataclass(frozen=True)
class Variant(Generic[JobT]):
    """One validated job of a study."""

    label: Label
    changed: Row | Encoded
    """The tables and top-level values that differ from the base's."""
    report: InstanceReport
    submission: JobT
    """The job. Its problem holds the base's arrays, as those of every variant would fill the memory."""

    def for_storing(self) -> "Variant[ValidatedJob]":
        """A copy that is cheap to pickle and store, with only the tables that differ from the base's."""
        job = replace(self.submission, instance=None).for_storing()
        return Variant(self.label, Encoded.of(self.changed) if self.changed else {}, self.report, job)


@dataclass(frozen=True)
class ValidatedStudy(Generic[JobT]):
    """A validated study: its base job, and a job for each row of its table."""

    name: str | None
    kind: StudyKind
    base: JobT
    variants: Sequence[Variant[JobT]]
    """The job of each row. The base comes first, unless methods are compared."""
    warnings: list[Fault]

    def for_storing(self) -> "ValidatedStudy[ValidatedJob]":
        """A copy that is cheap to pickle and store, without the jobs' models."""
        variants = [variant.for_storing() for variant in self.variants]
        return ValidatedStudy(self.name, self.kind, self.base.for_storing(), variants, self.warnings)

    def repeats_base(self, variant: Variant[ValidatedJob]) -> bool:
        """Whether a variant equals the base, as a sweep's factor of 1 does. It then shares the base's job."""
        first = self.variants[0]
        is_alike = not variant.changed and variant.submission.settings == first.submission.settings
        return is_alike and variant is not first


def read_study_body(
    body: Any, stored_instance: Lookup, stored_job: Lookup, stored_plan: StoredPlan | None = None
) -> ValidatedStudy[Submission]:
    """Validate a study's body and all of its jobs, or raise InvalidInputError with all of their faults."""
    if not isinstance(body, dict):
        raise input_error("wrong_type", "", f"A study is a JSON object, not {shown(body)}.")
    stored_instance = cache(stored_instance)
    check_study_size(body, _base_network(body, stored_instance, stored_job))
    outline = {name: value for name, value in body.items() if value is not None and name != "job"}
    faults = schema_faults(StudyOutline, outline)
    cases = _valid_cases(outline, faults)
    faults += [*_kind_faults(outline), *_repeats(cases)]
    try:
        base = _base(body, stored_instance, stored_job, stored_plan)
    except InvalidInputError as error:
        raise InvalidInputError(faults + error.faults) from None

    variants, warnings = [], [_in_base(body, warning) for warning in base.problem.warnings]
    for case in cases:
        try:
            variant, own_warnings = _variant(base, case, stored_plan)
            variants.append(variant)
            warnings += own_warnings
        except InvalidInputError as error:
            faults += error.faults
    if faults:
        raise InvalidInputError(faults)
    (kind,) = (kind for kind in get_args(StudyKind) if kind in outline)
    if kind != "methods":
        variants.insert(0, _kept(base, base, Label(name=BASE)))
    return ValidatedStudy(outline.get("name"), kind, base, variants, warnings)


def _kind_faults(outline: Row) -> Iterator[Fault]:
    kinds = [kind for kind in get_args(StudyKind) if kind in outline]
    if not kinds:
        yield Fault("missing_field", "/scenarios", "A study needs 'scenarios', 'sweeps' or 'methods'.")
    for kind in kinds[1:]:
        yield Fault("conflict", pointer(kind), f"Give {kinds[0]!r} or {kind!r}, not both.")
    if "seeds" in outline and "methods" not in outline:
        yield Fault("fields_clash", "/seeds", "'seeds' goes with 'methods'.")


def _valid_cases(outline: Row, faults: list[Fault]) -> list[Case]:
    """The cases of those scenarios, sweeps and methods that have no schema fault."""
    faulty = {"/".join(fault.pointer.split("/")[:3]) for fault in faults}

    def sound(kind: StudyKind) -> list[tuple[Any, str]]:
        parts = [] if pointer(kind) in faulty else outline.get(kind, [])
        return [(part, place) for k, part in enumerate(parts) if (place := pointer(kind, k)) not in faulty]

    cases = [scenario_case(Scenario.model_validate(part), place) for part, place in sound("scenarios")]
    for part, place in sound("sweeps"):
        cases += sweep_cases(Sweep.model_validate(part), place)
    if "methods" in outline and not any(place.startswith(("/methods", "/seeds")) for place in faulty):
        cases += method_cases(outline["methods"], int(outline.get("seeds", DEFAULT_SEEDS)))
    return cases


def _repeats(cases: list[Case]) -> Iterator[Fault]:
    names = {BASE: "the base job"}
    sweeps: dict[str, str] = {}
    for case in cases:
        owner = case.place.rsplit("/", 2)[0]
        if case.label.sweep and (first := sweeps.setdefault(case.label.sweep, owner)) != owner:
            yield Fault(
                "repeated_id", f"{owner}/name", f"{shown(case.label.sweep)} is the name of {first} too."
            )
        elif (first := names.setdefault(case.label.name, case.place)) != case.place:
            repeated = shown(case.label.method or case.label.name)
            yield Fault("repeated_id", case.place, f"{repeated} already stands for {first}.")


def _base(
    body: Row, stored_instance: Lookup, stored_job: Lookup, stored_plan: StoredPlan | None
) -> Submission:
    job, job_id = body.get("job"), body.get("job_id")
    if job is None and job_id is None:
        raise input_error("missing_field", "/job", "A study needs a base: give 'job' or 'job_id'.")
    if job is not None and job_id is not None:
        raise input_error("conflict", "/job_id", "Give 'job' or 'job_id', not both.")
    if job is None and (not isinstance(job_id, str) or (job := stored_job(job_id)) is None):
        raise input_error("unknown_reference", "/job_id", f"No job has the id {shown(job_id)}.")
    try:
        return read_job_body(job, stored_instance, stored_plan)
    except InvalidInputError as error:
        raise InvalidInputError(_in_base(body, fault) for fault in error.faults) from None


def _in_base(body: Row, fault: Fault) -> Fault:
    return fault.under("/job") if body.get("job_id") is None else _relocated(fault, "/job_id", "that job")


def _base_network(body: Row, stored_instance: Lookup, stored_job: Lookup) -> Any:
    """The network of a study's base job, before validation. None where the body does not lead to one."""
    job = stored_job(body["job_id"]) if isinstance(body.get("job_id"), str) else body.get("job")
    if not isinstance(job, dict):
        return None
    return (
        stored_instance(job["instance_id"])
        if isinstance(job.get("instance_id"), str)
        else job.get("instance")
    )


def _variant(
    base: Submission, case: Case, stored_plan: StoredPlan | None
) -> tuple[Variant[Submission], list[Fault]]:
    """Apply a case to the base and validate the result. Also returns the warnings that the base lacks."""
    network, settings = case.applied_to(base.instance, base.settings)
    # A change of prices would otherwise change the default objectives.
    settings = settings | {"objectives": base.problem.objectives}
    try:
        checked = read_job_body(settings | {"instance": network}, lambda _: None, stored_plan)
    except InvalidInputError as error:
        raise InvalidInputError(_of_case(error.faults, case)) from None
    return _kept(base, checked, case.label), _new_warnings(base, checked, case)


def _kept(base: Submission, checked: Submission, label: Label) -> Variant[Submission]:
    problem = checked.problem
    changed = {name: part for name, part in checked.instance.items() if part != base.instance.get(name)}
    settings = checked.settings | {"objectives": problem.objectives}
    light = replace(problem, network=base.problem.network)
    submission = replace(checked, name=label.name, settings=settings, problem=light)
    return Variant(label, changed, checked.report, submission)


def _new_warnings(base: Submission, checked: Submission, case: Case) -> list[Fault]:
    """The warnings of a changed job that its base does not have.

    Two kinds are dropped: `binds_all_items`, since a row that a change adds for a link is meant to bind all
    its items, and those on `objectives`, which the base may have left to their default.
    """
    known = {(warning.code, warning.pointer) for warning in base.problem.warnings}
    warnings = [w for w in checked.problem.warnings if not w.pointer.startswith("/objectives")]
    return _of_case(
        [w for w in warnings if (w.code, w.pointer) not in known and w.code != "binds_all_items"], case
    )


def _of_case(faults: Sequence[Fault], case: Case) -> list[Fault]:
    return [_relocated(fault, case.place, "the changed job") for fault in faults[:_MAX_FAULTS_OF_A_JOB]]


def _relocated(fault: Fault, place: str, whose: str) -> Fault:
    """Move a fault of a job that the study only refers to, to `place`. Its own pointer goes into its text."""
    return Fault(fault.code, place, f"At {fault.pointer or '/'} of {whose}: {fault.detail}")
