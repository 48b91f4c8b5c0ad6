"""Uncapacitated facility location with three or more objectives (Forget, Gadegaard and Nielsen, 2022).

A file is a general binary programme: k × k columns that assign customers, then k that open sites.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.readers.location import Costs, LocationProblem
from benchmarks.readers.numbers import Numbers

AT_MOST, EQUALS = 1, 2


def read_forget(path: Path) -> dict[str, Any]:
    numbers = Numbers(path)
    columns, rows, objectives = (
        numbers.count(f"the number of {what}") for what in ("variables", "constraints", "objectives")
    )
    size = math.isqrt(columns)
    if not columns == rows == size * size + size:
        raise numbers.error(f"{columns} variables and {rows} constraints are not both k × k + k")
    for _ in range(objectives):
        if (sense := numbers.word("an objective's sense")).lower() != "minsum":
            raise numbers.error(f"an objective's sense is {sense[:30]!r}, but must be 'minsum'")
    costs = [_costs(row, size) for row in numbers.matrix(objectives, columns, "an objective coefficient")]
    for expected in _location_constraints(size):
        if numbers.row(len(expected), "a value of the constraints") != expected:
            raise numbers.error("this is not a constraint of uncapacitated facility location")
    numbers.finish()
    return LocationProblem(path.stem, [1] * size, costs, single_source=True).job_body()


def _costs(row: list[float], size: int) -> Costs:
    *serving, opening = (row[start : start + size] for start in range(0, len(row), size))
    return Costs(opening, serving)


def _location_constraints(size: int) -> Iterator[list[int]]:
    """The lines that must follow the objectives: the matrix, the right-hand sides, and the bounds."""
    assignments, columns = size * size, range(size * size + size)
    for customer in range(size):
        yield [int(column // size == customer) for column in columns]
    for assignment in range(assignments):
        opening = assignments + assignment % size
        yield [(column == assignment) - (column == opening) for column in columns]
    yield from [[EQUALS, 1]] * size + [[AT_MOST, 0]] * assignments
    yield from ([bound] * len(columns) for bound in (0, 1))
