"""The benchmark sets: each file's job, and what is published about it."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.readers import MalformedFileError, read_forget, read_holmberg, read_orlib, read_voptlib

Body = dict[str, Any]
Point = tuple[float, ...]

LARGEST_SMALL_HOLMBERG = 51


@dataclass(frozen=True)
class Case:
    name: str
    body: Body
    reference: float
    """The optimum of the first objective."""
    front: list[Point] | None = None
    """The complete front, where there are several objectives."""


def _optima(folder: Path) -> dict[str, float]:
    path = folder / "values.csv"
    with path.open(encoding="utf-8-sig", newline="") as file:
        try:
            return {row["name"]: float(row["value"]) for row in csv.DictReader(file)}
        except (KeyError, TypeError, ValueError) as error:
            raise MalformedFileError(f"{path}: every row needs a `name` and a numeric `value`.") from error


def _front(path: Path) -> list[Point]:
    try:
        _, *rows = filter(None, csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
        return [tuple(map(float, row)) for row in rows]
    except ValueError as error:
        raise MalformedFileError(
            f"{path}: expected a header, then a row of numbers for each point."
        ) from error


def _orlib(data: Path, large: bool) -> Iterator[Case]:
    folder = data / "orlib-cap"
    for name, optimum in _optima(folder).items():
        stem, _, capacity = name.partition("_")
        if bool(capacity) == large:
            yield Case(name, read_orlib(folder / f"{stem}.txt", float(capacity) if large else None), optimum)


def _holmberg(data: Path, large: bool) -> Iterator[Case]:
    folder = data / "holmberg-sscflp"
    for name, optimum in _optima(folder).items():
        if (int(name.removeprefix("p")) > LARGEST_SMALL_HOLMBERG) == large:
            yield Case(name, read_holmberg(folder / f"{name}.txt"), optimum)


def _fronts(folder: Path, suffix: str, read: Callable[[Path], Body]) -> Iterator[Case]:
    for name in _optima(folder):
        front = _front(folder / f"{name}.front.csv")
        yield Case(name, read(folder / f"{name}{suffix}") | {"points": "all"}, min(front)[0], front)


SETS: dict[str, Callable[[Path], Iterator[Case]]] = {
    "orlib": lambda data: _orlib(data, large=False),
    "orlib-large": lambda data: _orlib(data, large=True),
    "holmberg": lambda data: _holmberg(data, large=False),
    "holmberg-large": lambda data: _holmberg(data, large=True),
    "voptlib": lambda data: _fronts(data / "voptlib-biuflp", ".txt", read_voptlib),
    "forget": lambda data: _fronts(data / "forget21-mo-uflp", ".fgt", read_forget),
}
