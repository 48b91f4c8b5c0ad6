"""Imports a network from an untrusted file.

A few kilobytes can make a workbook's reader allocate gigabytes and abort, so it runs in a subprocess.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from zipfile import ZIP_STORED

from greenloop.network.document import Row, collection_paused, parse_json
from greenloop.network.faults import Fault, InvalidInputError, printable
from greenloop.network.load import load
from greenloop.settings import Settings
from greenloop.sheets.files.archive import is_spreadsheet, zip_bytes
from greenloop.sheets.files.cells import TooLargeError, file_refusal
from greenloop.sheets.networks.fault_log import capped_per_column
from greenloop.sheets.networks.reading import Reading, read_tables
from greenloop.sheets.networks.source_map import SourceMap
from greenloop.sheets.networks.sources import holds_table
from greenloop.subprocesses import OutOfMemoryError, OutOfTimeError, call_in_subprocess

T = TypeVar("T")
_UNPACKED_SHARE = 0.25


@dataclass(frozen=True)
class Imported:
    """A document read from a file, with the source of its rows. It is not yet validated as a network."""

    document: Any
    places: SourceMap = field(default_factory=SourceMap)
    warnings: list[Fault] = field(default_factory=list)


def read_path(path: Path) -> bytes:
    """The content of a file, or of a folder as a zip of its files. Raises OSError.

    A folder's files that hold no table are left empty, since only their names are reported.
    """
    if not path.is_dir():
        return path.read_bytes()
    files = sorted(file for file in path.iterdir() if file.is_file())
    contents = {printable(file.name): file.read_bytes() if holds_table(file) else b"" for file in files}
    return zip_bytes(contents, ZIP_STORED)


def import_file(name: str, data: bytes, settings: Callable[[], Settings]) -> Imported:
    """Read a file as tables or as JSON, whichever it holds. `settings` is called only for tables."""
    return import_network(data, settings()) if holds_tables(name, data) else Imported(parse_json(data))


def holds_tables(name: str, start: bytes) -> bool:
    """Whether a file is a workbook or a zip, by its name and first bytes. A lone CSV file is refused."""
    if is_spreadsheet(start, name):
        return True
    if name.lower().endswith((".csv", ".tsv")):
        raise file_refusal("One CSV file is only one table. Give a zip or a folder that holds them all.")
    return False


def import_network(data: bytes, settings: Settings) -> Imported:
    """Read a workbook or a zip of CSV files in a subprocess, within the settings' import limits."""
    return accepted(read_in_subprocess(partial(read_tables, data), settings))


def accepted(reading: Reading) -> Imported:
    """The document of a reading that has no faults. Otherwise raises them, with the network's own."""
    log, places = reading.log, reading.places
    if log.faults:
        further = _further_faults(reading.document, log.faults) if log.is_complete else []
        raise InvalidInputError(capped_per_column(places.locate(log.faults + further)))
    return Imported(reading.document, places, log.warnings)


def _further_faults(document: Row, known: list[Fault]) -> list[Fault]:
    """The network's validation faults, without those that only repeat that a cell was not read."""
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
def read_in_subprocess(read: Callable[[int], T], settings: Settings) -> T:
    """Call a reader within the import limits. It is told how many bytes it may unpack."""
    memory, seconds = settings.max_import_memory, settings.max_import_seconds
    try:
        return call_in_subprocess(partial(read, int(memory * _UNPACKED_SHARE)), memory, seconds)
    except OutOfTimeError:
        raise TooLargeError(
            f"Reading the file takes over {seconds:g} s, the GREENLOOP_MAX_IMPORT_SECONDS."
        ) from None
    except OutOfMemoryError:
        raise TooLargeError(
            f"Reading the file takes over {memory:,} bytes of memory, the GREENLOOP_MAX_IMPORT_MEMORY. "
            "If it is small, look for a stray cell far from its tables."
        ) from None
