"""A diagnosis as users receive it. Its pointers and patches refer to the job body."""

from typing import Any, Literal

from pydantic import BaseModel, Field

Code = Literal[
    "demand_unreached",
    "returns_stranded",
    "tour_capacity",
    "tour_length",
    "demand",
    "min_fill",
    "returns",
    "final_stock",
    "site_capacity",
    "supply_capacity",
    "process_capacity",
    "stock_capacity",
    "lane_capacity",
    "vehicles",
    "min_throughput",
    "single_source",
    "single_destination",
    "site_closed",
    "held_site",
    "held_flows",
    "limit_max",
    "limit_min",
    "carbon_cap",
    "unlimited_gain",
]
Choice = Literal["open_sites", "single_partners", "whole_trips", "discounts", "tours"]


class PatchOperation(BaseModel):
    """One step of a JSON Patch (RFC 6902). `add` also replaces a field that is there."""

    op: Literal["add"] = "add"
    path: str = Field(description="A field of a row, or a table and `/-` for a new row at its end.")
    value: Any


class Cause(BaseModel):
    """A rule or number of the job that takes part in a conflict."""

    code: Code
    detail: str = Field(description="In plain words, with the network's own ids.")
    where: dict[str, str] = Field(description="Its ids, such as `site` and `item`.")
    pointers: list[str] = Field(
        description="Where the job body gives it: the field, or its row where the field has its default. "
        "A row with selectors covers other keys too."
    )


class Finding(Cause):
    """One change to the job, with its reason and its patch."""

    periods: list[int] = Field(description="Those that it concerns, from 1. Empty for the whole horizon.")
    amount: float | None = Field(
        description="By how much the rule is missed, summed over `periods`. Null for a yes-or-no rule."
    )
    bound: float | None = Field(
        default=None,
        description="For a limit on an objective: no plan does better than this. Null where none is known.",
    )
    change: str = Field(description="What the patch does, in plain words.")
    patch: list[PatchOperation] = Field(
        description="Apply it to the job body, after those of the findings before. It changes no other key."
    )


class Diagnosis(BaseModel):
    """Why a job is infeasible or unbounded."""

    summary: str = Field(description="The verdict, and how far the changes are proven, in plain words.")
    findings: list[Finding] = Field(description="The changes that together give the job a front.")
    verified: bool = Field(
        description="With all patches applied, a plan was found and passed the checker, "
        "and for an unbounded job no objective improves without limit."
    )
    finished: bool = Field(description="False if the time limit or a cancel cut the diagnosis short.")
    conflict: list[Cause] = Field(
        default=[], description="Other rules that take part, at most 20. Changing them may help instead."
    )
    whole_numbers: list[Choice] = Field(
        default=[], description="Empty unless there would be a plan if these choices could be fractions."
    )
    notes: list[str] = Field(default=[], description="What else the reader should know, in plain words.")
    scenarios: list[str] = Field(
        default=[],
        description="Only for a stochastic job: the scenario that has no plan, or those that no design "
        "serves together.",
        exclude_if=lambda names: not names,
    )
