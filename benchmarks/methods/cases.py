"""The networks of each suite."""

import json
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.speed.cases import Case, from_file
from greenloop.generators import generate
from greenloop.network.arrays import Floats

EXACT_FRONTS = ("omnichannel-small-1", "carbon_tax-paper-1", "continental-40-1")
LARGE = "discounts-6-1"
LARGE_BEST_KNOWN = 49_545_819
TUNING_NETWORKS = ["continental:100:2", "omnichannel:medium:2"]
"""Not those of the other suites, so that no method is tuned on its own test."""


def with_exact_fronts(folder: Path) -> list[Case]:
    return [from_file(_front_file(folder, name)) for name in EXACT_FRONTS]


def exact_front(folder: Path, name: str) -> Floats:
    """In the objectives' own signs."""
    return np.array(json.loads(_front_file(folder, name).read_bytes())["expect"]["front"])


def large(folder: Path) -> Case:
    return from_file(folder / "speed" / f"{LARGE}.json.gz")


def from_argument(text: str) -> Case:
    """A file, or a generated network as `family`, `family:size` or `family:size:seed`."""
    if Path(text).is_file() or Path(text).suffix:
        return from_file(Path(text))
    family, size, seed = [*text.split(":", 2), "", ""][:3]
    if seed and not seed.isdecimal():
        raise OSError(f"{text} is neither a file nor family:size:seed.")
    return Case(text, partial(generate, family, size or None, int(seed or 1)))


def _front_file(folder: Path, name: str) -> Path:
    return folder / "fronts" / f"{name}.json"
