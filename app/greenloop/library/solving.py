"""`greenloop.solve`, which solves a network on this machine as the solve command does."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict, Unpack

from greenloop.library.inputs import Source, read_job
from greenloop.library.results import Front, SolverError
from greenloop.network.faults import Fault, InvalidInputError, input_error
from greenloop.runtime.interrupts import stop_on_interrupt
from greenloop.runtime.local import solve_submission
from greenloop.settings import Settings, SettingsError, load_settings


class JobSettings(TypedDict, total=False):
    """The keyword arguments of `solve`: a job's settings. None leaves one unset."""

    objectives: Sequence[str] | None
    method: str | None
    points: int | Literal["all"] | None
    time_limit: float | None
    gap: float | None
    weights: Mapping[str, float] | None
    seed: int | None
    uncertainty: Mapping[str, Any] | None
    solver: str | None
    options: Mapping[str, Any] | None
    design: Mapping[str, Any] | None
    scenarios: str | os.PathLike[str] | None


def solve(network: Source, **settings: Unpack[JobSettings]) -> Front:
    """Find the Pareto front of a network, on this machine.

    `network` is a network or a job body as a dict, or the path of a JSON file, a workbook, or a zip or folder
    of CSV files. The keyword arguments are a job's settings, and override those of a job body: `objectives`,
    `method`, `points`, `time_limit`, `gap`, `weights`, `seed`, `uncertainty`, `solver`, `options`, `design`.
    `scenarios` is the path of a workbook or CSV file with that sheet, and makes the job stochastic.

    Ctrl-C, or a notebook's interrupt, stops the search and returns the plans found so far.
    Raises InvalidInputError with every fault of the input, and SolverError if the solver process fails.
    """
    machine = _machine_settings()
    submission, warnings = read_job(network, settings, machine)
    with stop_on_interrupt() as stop:
        result = solve_submission(submission, machine, stop)
    front = Front(result, warnings, interrupted=stop.is_set())
    if result.error and result.error.code == "invalid_input":  # Found only as a large model was built.
        raise input_error(result.error.code, "", result.error.detail)
    if result.error:
        raise SolverError(result.error.detail, front)
    return front


def _machine_settings() -> Settings:
    try:
        return load_settings()
    except SettingsError as error:
        raise InvalidInputError(Fault("invalid_setting", "", reason) for reason in error.args) from None
