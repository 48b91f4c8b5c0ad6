"""Turns the arguments of `greenloop.solve` into a validated job."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np

from greenloop.network.document import collection_paused
from greenloop.network.faults import Fault, InvalidInputError, input_error, pointer, shown
from greenloop.network.scenarios.outlines import SCENARIOS
from greenloop.schemas.instance import as_job_body
from greenloop.schemas.jobs.body import Submission, read_job_body
from greenloop.schemas.scenarios import with_scenarios
from greenloop.settings import Settings
from greenloop.sheets.files.cells import TooLargeError, file_refusal
from greenloop.sheets.networks.importing import Imported, import_file, read_path
from greenloop.sheets.scenarios.reading import ScenarioSheet, import_scenarios

T = TypeVar("T")
Source = Mapping[str, Any] | str | os.PathLike[str]
"""A network or a job body, or the path of a file or folder that holds one."""

# pandas' objects are not converted here: a dropped index or a NaN taken as "no limit" would go unnoticed.
_ADVICE = {
    "DataFrame": "Give its rows as dicts: `[row.dropna().to_dict() for _, row in frame.iterrows()]`.",
    "Series": "Give `series.tolist()` or `series.to_dict()`.",
    "Plan": "Give `plan.tables`.",
}


def read_job(
    source: Source, settings: Mapping[str, Any], machine: Settings
) -> tuple[Submission, list[Fault]]:
    """Validate a network with a job's settings, and return the job and its warnings.

    Raises InvalidInputError. Every pointer is into the job body, and tables add the sheet, row and column.
    """
    if "instance" in settings:
        raise input_error("unknown_field", "/instance", "Give the network as the first argument.")
    if isinstance(source, str | os.PathLike):
        imported = _read_file(os.fsdecode(source), machine)
    else:
        imported = Imported(source)
    body = as_job_body(imported.document, {name: v for name, v in settings.items() if name != "scenarios"})
    sheet = None if settings.get("scenarios") is None else _read_scenarios(settings["scenarios"], machine)

    def located(fault: Fault) -> Fault:
        return imported.places.locate_in_job(sheet.locate(fault, SCENARIOS) if sheet else fault)

    try:
        submission = read_job_body(
            _as_json(with_scenarios(body, sheet.scenarios) if sheet else body), _no_stored_network
        )
    except InvalidInputError as error:
        raise InvalidInputError(map(located, error.faults)) from None
    of_job = map(located, submission.warnings)
    return submission, [*_in_job(imported.warnings), *of_job]


def _read_file(path: str, machine: Settings) -> Imported:
    return _read(path, lambda name, data: import_file(name, data, lambda: machine))


def _read_scenarios(path: Any, machine: Settings) -> ScenarioSheet:
    if not isinstance(path, str | os.PathLike):
        detail = "`scenarios` is the path of a workbook or a CSV file. Give a list within `uncertainty`."
        raise input_error("wrong_type", "/scenarios", detail)
    return _read(os.fsdecode(path), lambda _, data: import_scenarios(data, machine))


def _read(path: str, parse: Callable[[str, bytes], T]) -> T:
    """Parse a file or a folder, from its name and its content."""
    if path.lstrip().startswith('{"') or "\n" in path:
        raise file_refusal(f"{shown(path)} is not a path. Parse JSON text with `json.loads` first.")
    if not path or "\0" in path:  # `Path("")` would be the working folder.
        raise file_refusal(f"{shown(path)} is not a path.")
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises for a name such as "~$a.xlsx")
    try:
        return parse(file.name, read_path(file))
    except OSError as error:
        raise file_refusal(f"Cannot read {shown(path, 200)}: {error.strerror}.") from None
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
    """Copy a value into Python's built-in types.

    No subclass may stay, such as an Enum of the caller's script, which the solver process could not unpickle.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return str.__str__(value)  # `str` gives an Enum's name, and not its value.
    if isinstance(value, int | float):
        return int(value) if isinstance(value, int) else float(value)
    if isinstance(value, list | tuple):
        return [_converted(each, (*path, index), faults) for index, each in enumerate(value)]
    if isinstance(value, Mapping):
        return {
            _key(key, path, faults): _converted(each, (*path, key), faults) for key, each in value.items()
        }
    advice = _ADVICE.get(kind := type(value).__name__, "Give a dict, a list, text, an int or a float.")
    faults.append(Fault("wrong_type", pointer(*path), f"A value of type {kind} cannot be read. {advice}"))
    return None


def _key(key: object, path: tuple[object, ...], faults: list[Fault]) -> str:
    if isinstance(key, str):
        return str.__str__(key)
    faults.append(Fault("wrong_type", pointer(*path, key), f"The key {shown(key)} must be text."))
    return str(key)
