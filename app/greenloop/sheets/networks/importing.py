"""Import a network from a file that no one has vouched for.

A few kilobytes can make a workbook's reader allocate gigabytes and abort, so it runs in a process of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from greenloop.apart import OutOfMemoryError, OutOfTimeError, call_apart
from greenloop.network.document import Row, parse_json
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.network.garbage import collection_paused
from greenloop.network.load import load
from greenloop.settings import Settings
from greenloop.sheets.files.archive import is_spreadsheet
from greenloop.sheets.files.cells import TooLargeError, file_refusal
from greenloop.sheets.networks.findings import thinned
from greenloop.sheets.networks.places import Places
from greenloop.sheets.networks.reading import Reading, read_tables

_UNPACKED_SHARE = 0.25


@dataclass(frozen=True)
class Imported:
    """A document whose cells could all be read. It has not been checked as a network."""

    document: Row
    places: Places = field(default_factory=Places)
    warnings: list[Fault] = field(default_factory=list)


def import_file(name: str, data: bytes, settings: Callable[[], Settings]) -> Imported:
    """Tables or JSON, whichever the file holds. Only tables need the settings."""
    return import_network(data, settings()) if holds_tables(name, data) else Imported(parse_json(data))


def holds_tables(name: str, start: bytes) -> bool:
    """By a file's name and its first bytes."""
    if is_spreadsheet(start, name):
        return True
    if name.lower().endswith((".csv", ".tsv")):
        raise file_refusal("One CSV file is only one table. Give a zip or a folder that holds them all.")
    return False


def import_network(data: bytes, settings: Settings) -> Imported:
    return accepted(_read_apart(data, settings.max_import_memory, settings.max_import_seconds))


def accepted(reading: Reading) -> Imported:
    """Raises the faults of the cells together with those of the network."""
    findings, places = reading.findings, reading.places
    if findings.faults:
        further = _further_faults(reading.document, findings.faults) if findings.is_whole else []
        raise InvalidInputError(thinned(places.locate(findings.faults + further)))
    return Imported(reading.document, places, findings.warnings)


def _further_faults(document: Row, known: list[Fault]) -> list[Fault]:
    """Without those that only repeat that a cell was not read."""
    unread = {fault.pointer for fault in known}
    try:
        load(document)
    except InvalidInputError as error:
        return [fault for fault in error.faults if unread.isdisjoint(_ancestors(fault.pointer))]
    return []


def _ancestors(pointer: str) -> list[str]:
    steps = pointer.split("/")
    return ["/".join(steps[:count]) for count in range(2, len(steps) + 1)]


@collection_paused()
def _read_apart(data: bytes, memory: int, seconds: float) -> Reading:
    try:
        return call_apart(partial(read_tables, data, int(memory * _UNPACKED_SHARE)), memory, seconds)
    except OutOfTimeError:
        raise TooLargeError(
            f"Reading the file takes over {seconds:g} s, the GREENLOOP_MAX_IMPORT_SECONDS."
        ) from None
    except OutOfMemoryError:
        raise TooLargeError(
            f"Reading the file takes over {memory:,} bytes of memory, the GREENLOOP_MAX_IMPORT_MEMORY. "
            "If it is small, look for a stray cell far from its tables."
        ) from None
