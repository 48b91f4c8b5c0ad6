"""The benchmark sets: each file's job, and what is published about it."""

import csv
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.readers import (
    MalformedFileError,
    read_forget,
    read_holmberg,
    read_mauri,
    read_nguyen,
    read_orlib,
    read_prodhon,
    read_schneider,
    read_voptlib,
)

Body = dict[str, Any]
Point = tuple[float, ...]

LARGEST_SMALL_HOLMBERG = 51
SECONDS, SHORT_SECONDS = 120, 60


@dataclass(frozen=True)
class Group:
    """Files that are judged together, by their mean gap to the reference."""

    name: str
    most_customers: float
    most_gap: float
    most_proven_gap: float = math.inf
    """The target for the mean of the gaps that the jobs prove. Without one, each job just needs a gap."""
    time_limit: float = SHORT_SECONDS


PRODHON_GROUPS = (Group("up to 100 customers", 100, 0.01, 0.08), Group("over 100 customers", math.inf, 0.025))
NGUYEN_GROUPS = (Group("two levels", math.inf, 0.01),)
SCHNEIDER_GROUPS = (Group("large location-routing", math.inf, 0.006, time_limit=SECONDS),)
MAURI_GROUPS = (Group("two stages", math.inf, 0.005, 0.015),)


@dataclass(frozen=True)
class Case:
    name: str
    body: Body
    reference: float
    """The optimum of the first objective, or the best value listed."""
    front: list[Point] | None = None
    """The complete front, where there are several objectives."""
    is_proven: bool = True
    group: Group | None = None
    time_limit: float = SECONDS

    def job(self, time_limit: float | None = None) -> Body:
        return self.body | {"gap": 0, "time_limit": time_limit or self.time_limit}


def _listing(folder: Path) -> list[dict[str, str]]:
    with (folder / "values.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def _optima(folder: Path) -> dict[str, float]:
    try:
        return {row["name"]: float(row.get("best_known") or row["value"]) for row in _listing(folder)}
    except (KeyError, TypeError, ValueError) as error:
        problem = "every row needs a `name` and a numeric `value` or `best_known`"
        raise MalformedFileError(f"{folder / 'values.csv'}: {problem}.") from error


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


def _best_known(
    folder: Path, suffix: str, read: Callable[[Path], Body], groups: tuple[Group, ...]
) -> Iterator[Case]:
    """The smallest first."""
    references = _optima(folder)
    proven = {row["name"] for row in _listing(folder) if row.get("proven") == "yes"}
    bodies = {name: read(folder / f"{name}{suffix}") for name in references}
    for customers, name in sorted((len(body["instance"]["demands"]), name) for name, body in bodies.items()):
        group = next(group for group in groups if customers <= group.most_customers)
        yield Case(
            name,
            bodies[name],
            references[name],
            is_proven=name in proven,
            group=group,
            time_limit=group.time_limit,
        )


SETS: dict[str, Callable[[Path], Iterator[Case]]] = {
    "orlib": lambda data: _orlib(data, large=False),
    "orlib-large": lambda data: _orlib(data, large=True),
    "holmberg": lambda data: _holmberg(data, large=False),
    "holmberg-large": lambda data: _holmberg(data, large=True),
    "voptlib": lambda data: _fronts(data / "voptlib-biuflp", ".txt", read_voptlib),
    "forget": lambda data: _fronts(data / "forget21-mo-uflp", ".fgt", read_forget),
    "prodhon": lambda data: _best_known(data / "clrp-prodhon", ".dat", read_prodhon, PRODHON_GROUPS),
    "nguyen": lambda data: _best_known(data / "2elrp-nguyen", ".txt", read_nguyen, NGUYEN_GROUPS),
    "schneider": lambda data: _best_known(data / "clrp-schneider", ".json", read_schneider, SCHNEIDER_GROUPS),
    "mauri": lambda data: _best_known(data / "mauri-two-stage", ".txt", read_mauri, MAURI_GROUPS),
}
