"""Single-source capacitated facility location files (Holmberg, Rönnqvist and Yuan, 1999)."""

from pathlib import Path
from typing import Any

from benchmarks.readers.location import Costs, LocationProblem
from benchmarks.readers.numbers import Numbers


def read_holmberg(path: Path) -> dict[str, Any]:
    numbers = Numbers(path)
    sites, customers = numbers.count("the number of sites"), numbers.count("the number of customers")
    capacities, opening = _transposed(numbers.matrix(sites, 2, "a site's capacity or fixed cost"))
    demands = [numbers.positive(f"the demand of customer {index + 1}") for index in range(customers)]
    costs = [Costs(opening, _transposed(numbers.matrix(sites, customers, "a cost of serving a customer")))]
    numbers.finish()
    return LocationProblem(path.stem, demands, costs, single_source=True, capacities=capacities).job_body()


def _transposed(matrix: list[list[float]]) -> list[list[float]]:
    return [list(column) for column in zip(*matrix, strict=True)]
