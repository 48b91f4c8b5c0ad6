"""Public benchmark files as job bodies."""

from benchmarks.readers.forget import read_forget
from benchmarks.readers.holmberg import read_holmberg
from benchmarks.readers.mauri import read_mauri
from benchmarks.readers.nguyen import read_nguyen
from benchmarks.readers.numbers import MalformedFileError
from benchmarks.readers.orlib import read_orlib
from benchmarks.readers.prodhon import read_prodhon
from benchmarks.readers.relog import read_relog
from benchmarks.readers.schneider import read_schneider
from benchmarks.readers.voptlib import read_voptlib

__all__ = [
    "MalformedFileError",
    "read_forget",
    "read_holmberg",
    "read_mauri",
    "read_nguyen",
    "read_orlib",
    "read_prodhon",
    "read_relog",
    "read_schneider",
    "read_voptlib",
]
