"""The body of a study, as users write it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from greenloop.network.changes.change import MAX_CHANGES, Change, Target
from greenloop.network.schema.fields import Amount, Id, Number, Strict, Text, Whole, described
from greenloop.schemas.jobs.body import JobBody
from greenloop.schemas.studies.size import DEFAULT_SEEDS
from greenloop.search.request import Method
from greenloop.settings import MAX_STUDY_JOBS

StudyKind = Literal["scenarios", "sweeps", "methods"]


class Scenario(Strict):
    """The base job with some changes."""

    name: Id = described("Unique in the study, and not `base`.", default=...)
    changes: list[Change] = described("Applied in order.", default=..., min_length=1, max_length=MAX_CHANGES)


class Sweep(Strict):
    """One parameter, taken through some levels while all else stays as in the base."""

    name: Id = described("Unique in the study.", default=...)
    targets: list[Target] = described(
        "The fields that make up the parameter.", default=..., min_length=1, max_length=MAX_CHANGES
    )
    factors: list[Amount] | None = described(
        "Each scales the targets.", "ratio", min_length=1, max_length=MAX_STUDY_JOBS
    )
    values: list[Number] | None = described(
        "The targets are set to each.", "that of the field", min_length=1, max_length=MAX_STUDY_JOBS
    )

    @model_validator(mode="after")
    def _has_levels(self) -> Self:
        if (self.factors is None) == (self.values is None):
            raise ValueError("it needs exactly one of 'factors' and 'values'")
        return self


class StudyOutline(Strict):
    """A study's body without its inline base job, which is validated separately."""

    name: Text | None = described("A name for people to read.")
    job_id: Id | None = described("A stored job, whose network and settings stand in for `job`.")
    scenarios: list[Scenario] | None = described("Named changes.", min_length=1, max_length=MAX_STUDY_JOBS)
    sweeps: list[Sweep] | None = described("Sensitivity sweeps.", min_length=1, max_length=MAX_STUDY_JOBS)
    methods: list[Method] | None = described("Methods to compare.", min_length=1, max_length=MAX_STUDY_JOBS)
    seeds: Annotated[Whole, Field(ge=1, le=MAX_STUDY_JOBS)] | None = described(
        "With `methods`: run each with the seeds from 1 to this.", default=DEFAULT_SEEDS
    )


class StudyBody(StudyOutline):
    """A base job, as `job` or `job_id`, and one of `scenarios`, `sweeps` and `methods`."""

    job: JobBody | None = described("The base job.")
