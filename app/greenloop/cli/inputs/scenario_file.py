"""Reads a sheet of scenarios, for the commands solve, evaluate, appraise and study."""

from dataclasses import replace
from typing import BinaryIO

from greenloop.cli.environment import read_settings
from greenloop.cli.inputs.request_file import RequestFile, located_errors
from greenloop.network.faults import Fault
from greenloop.network.scenarios.outlines import SCENARIOS
from greenloop.schemas.scenarios import with_scenarios
from greenloop.sheets.scenarios.reading import ScenarioSheet, import_scenarios


def read_sheet(name: str, data: bytes) -> ScenarioSheet:
    """A file's scenarios, or the end of the command with their faults."""
    with located_errors(name):
        return import_scenarios(data, read_settings())


def with_sheet(request: RequestFile, file: BinaryIO | None) -> RequestFile:
    """The request, planning for the scenarios of `file` if there is one."""
    if file is None:
        return request
    name = str(file.name)
    sheet = read_sheet(name, file.read())
    return replace(
        placed_in(request, name, sheet, SCENARIOS), body=with_scenarios(request.body, sheet.scenarios)
    )


def placed_in(request: RequestFile, name: str, sheet: ScenarioSheet, prefix: str) -> RequestFile:
    """The request, with the faults under the pointer `prefix` shown at their cells in the file `name`."""

    def place(pointer: str) -> str | None:
        cell = sheet.locate(Fault("", pointer, ""), prefix).cell
        return f"{name}, {cell}" if cell else request.plan_place(pointer)

    return replace(request, plan_place=place)
