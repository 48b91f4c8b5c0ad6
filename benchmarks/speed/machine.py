"""The hardware and software that the figures belong to."""

import platform
import re
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import psutil

from greenloop.settings import Settings

PACKAGES = ("greenloop", "highspy", "pyomo", "numpy", "scipy")


def cores() -> int:
    """What a server without settings gives each solve."""
    return Settings(threads=None, concurrency=1).threads_per_solve


def describe_machine() -> str:
    hardware = f"{_processor()}, {cores()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB"
    software = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    return f"{hardware}, {platform.system()}. Python {platform.python_version()}, {software}."


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()
