"""Import a network from a file that no one has vouched for.

A few kilobytes can make a workbook's reader allocate gigabytes and abort, so it runs in a process of its own.
"""

import math
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from greenloop.network.document import Row, parse_json
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.network.garbage import collection_paused
from greenloop.network.load import load
from greenloop.settings import Settings
from greenloop.sheets.files.archive import is_spreadsheet
from greenloop.sheets.files.cells import TooLargeError, file_refusal
from greenloop.sheets.networks import child
from greenloop.sheets.networks.findings import thinned
from greenloop.sheets.networks.places import Places
from greenloop.sheets.networks.reading import Reading

_READERS = threading.BoundedSemaphore(2)
_OUT_OF_MEMORY = (child.OUT_OF_MEMORY, -signal.SIGABRT, -signal.SIGKILL)


@dataclass(frozen=True)
class Imported:
    """A document whose cells could all be read. It has not been checked as a network."""

    document: Row
    places: Places = field(default_factory=Places)
    warnings: list[Fault] = field(default_factory=list)


def import_file(name: str, data: bytes, settings: Callable[[], Settings]) -> Imported:
    """Tables or JSON, whichever the file holds. Only tables need the settings."""
    if is_spreadsheet(data, name):
        return import_network(data, settings())
    if name.lower().endswith((".csv", ".tsv")):
        raise file_refusal("One CSV file is only one table. Give a zip or a folder that holds them all.")
    return Imported(parse_json(data))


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


def _read_apart(data: bytes, memory: int, seconds: float) -> Reading:
    command = [sys.executable, "-P", "-m", child.__name__, str(int(memory)), str(math.ceil(seconds))]
    try:
        with _READERS:
            done = subprocess.run(command, input=data, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise TooLargeError(
            f"Reading the file takes over {seconds:g} s, the GREENLOOP_MAX_IMPORT_SECONDS."
        ) from None
    if done.returncode in _OUT_OF_MEMORY:
        raise TooLargeError(
            f"Reading the file takes over {memory:,} bytes of memory, the GREENLOOP_MAX_IMPORT_MEMORY. "
            "If it is small, look for a stray cell far from its tables."
        )
    if done.returncode:
        raise RuntimeError(f"The reader of tables failed:\n{done.stderr.decode(errors='replace')}")
    return _unpickled(done.stdout)


@collection_paused()
def _unpickled(output: bytes) -> Reading:
    answer = pickle.loads(output)
    if isinstance(answer, Reading):
        return answer
    raise answer if isinstance(answer, TooLargeError) else InvalidInputError(answer)
