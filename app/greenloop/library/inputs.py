"""Turns the arguments of `greenloop.solve` into a validated job."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from greenloop.network.document import collection_paused
from greenloop.network.faults import Fault, InvalidInputError, input_error, pointer, shown
from greenloop.schemas.instance import as_job_body
from greenloop.schemas.jobs.body import Submission, read_job_body
from greenloop.settings import Settings
from greenloop.sheets.files.cells import TooLargeError, file_refusal
from greenloop.sheets.networks.importing import Imported, import_file, read_path

Source = Mapping[str, Any] | str | os.PathLike[str]
"""A network or a job body, or the path of a file or folder that holds one."""


def read_job(
    source: Source, settings: Mapping[str, Any], machine: Settings
) -> tuple[Submission, list[Fault]]:
    """Validate a network with a job's settings, and return the job and its warnings.

    Raises InvalidInputError. Every pointer is into the job body, and tables add the sheet, row and column.
    """
    if "instance" in settings:
        raise input_error("unknown_field", "/instance", "Give the network as the first argument.")
    imported = _read_file(source, machine) if isinstance(source, str | os.PathLike) else Imported(source)
    try:
        submission = read_job_body(_as_json(as_job_body(imported.document, settings)), _no_stored_network)
    except InvalidInputError as error:
        raise InvalidInputError(map(imported.places.locate_in_job, error.faults)) from None
    of_job = map(imported.places.locate_in_job, submission.warnings)
    return submission, [*_in_job(imported.warnings), *of_job]


def _read_file(path: str | os.PathLike[str], machine: Settings) -> Imported:
    file = Path(path)
    try:
        return import_file(file.name, read_path(file.expanduser()), lambda: machine)
    except OSError as error:
        raise file_refusal(f"Cannot read {shown(str(file), 200)}: {error.strerror}.") from None
    except TooLargeError as error:
        raise input_error("too_large", "", str(error)) from None
    except InvalidInputError as error:
        raise InvalidInputError(_in_job(error.faults)) from None


def _in_job(faults: list[Fault]) -> list[Fault]:
    """Make the faults of a network's sheets point into the job body. Those of a whole file point nowhere."""
    return [fault.under("/instance") if fault.pointer else fault for fault in faults]


def _no_stored_network(_instance_id: str) -> NoReturn:
    detail = "A stored network is known only to its server. Use `greenloop.client`."
    raise input_error("unknown_reference", "/instance_id", detail)


@collection_paused()
def _as_json(body: Mapping[str, Any]) -> Any:
    """A copy of a body in JSON's own types. Raises InvalidInputError at each value that has none."""
    faults: list[Fault] = []
    try:
        copy = _converted(body, (), faults)
    except RecursionError:
        raise input_error("invalid_json", "", "The input contains itself, or is nested too deeply.") from None
    if faults:
        raise InvalidInputError(faults)
    return copy


def _converted(value: Any, path: tuple[object, ...], faults: list[Fault]) -> Any:
    """Copy a value, with tuples and NumPy's arrays as lists, and NumPy's scalars as Python's."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [_converted(each, (*path, index), faults) for index, each in enumerate(value)]
    if isinstance(value, Mapping):
        for key in (key for key in value if not isinstance(key, str)):
            faults.append(Fault("wrong_type", pointer(*path, key), f"The key {shown(key)} must be text."))
        return {str(key): _converted(each, (*path, key), faults) for key, each in value.items()}
    detail = f"A value of type {type(value).__name__} cannot be read. Give a dict, a list, text or a number."
    faults.append(Fault("wrong_type", pointer(*path), detail))
    return None
