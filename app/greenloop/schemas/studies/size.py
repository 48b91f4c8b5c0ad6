"""Checks a study's size against the server's limits, before anything is validated."""

from collections.abc import Iterator
from typing import Any

from greenloop.admission import cpu_budget, limits
from greenloop.network.document import Row
from greenloop.network.faults import InvalidInputError, input_error, pointer
from greenloop.network.validation.size import count_keys
from greenloop.settings import MAX_STUDY_JOBS

DEFAULT_SEEDS = 3


def check_study_size(body: Row, network: Any) -> None:
    """Refuse a study with too many jobs, or too much work: its jobs and changes times its network's keys."""
    parts = list(_parts(body))
    if not parts:
        return
    place, jobs = pointer(parts[0][0]), sum(count for _, count, _ in parts)
    most = limits.exceeded("max_study_jobs", jobs)
    if most or jobs > MAX_STUDY_JOBS:
        most = most or f"{MAX_STUDY_JOBS:,}"
        raise _refusal(place, f"This study has {jobs:,} jobs besides its base. The most is {most}.")
    passes, keys = sum(count * (1 + changes) for _, count, changes in parts), count_keys(network)
    # A network that is too large by itself gets its own refusal.
    if not limits.exceeded("max_keys", keys):
        if most := limits.exceeded("max_study_work", passes * keys):
            detail = f"This study has {passes:,} jobs and changes, each on {keys:,} keys over all periods."
            raise _refusal(place, f"{detail} Their product may be {most}.")
        cpu_budget.reserve(passes * keys * cpu_budget.KEY)


def _parts(body: Row) -> Iterator[tuple[str, int, int]]:
    """For each scenario, sweep or list of methods: its field, its number of jobs, and the changes in each."""
    for scenario in _objects(body, "scenarios"):
        yield "scenarios", 1, len(_list(scenario, "changes"))
    for sweep in _objects(body, "sweeps"):
        yield "sweeps", len(_list(sweep, "factors") or _list(sweep, "values")), len(_list(sweep, "targets"))
    if methods := _list(body, "methods"):
        seeds = body.get("seeds")
        is_count = isinstance(seeds, int | float) and 1 <= seeds < 2**63
        yield "methods", len(methods) * (int(body["seeds"]) if is_count else DEFAULT_SEEDS), 0


def _list(parent: Row, name: str) -> list[Any]:
    return parent[name] if isinstance(parent.get(name), list) else []


def _objects(parent: Row, name: str) -> list[Row]:
    return [each for each in _list(parent, name) if isinstance(each, dict)]


def _refusal(place: str, detail: str) -> InvalidInputError:
    return input_error("too_large", place, f"{detail} Split it.")
