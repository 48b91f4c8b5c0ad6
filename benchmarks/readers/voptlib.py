"""vOptLib's uncapacitated facility location files with two objectives (Fernández and Puerto, 2003)."""

from pathlib import Path
from typing import Any

from benchmarks.readers.location import Costs, LocationProblem
from benchmarks.readers.numbers import Numbers


def read_voptlib(path: Path) -> dict[str, Any]:
    numbers = Numbers(path)
    customers, sites = numbers.count("the number of customers"), numbers.count("the number of sites")
    serving = [numbers.matrix(customers, sites, "a cost of serving a customer") for _ in range(2)]
    costs = [Costs(numbers.row(sites, "an opening cost"), matrix) for matrix in serving]
    numbers.finish()
    return LocationProblem(path.stem, [1] * customers, costs, single_source=True).job_body()
