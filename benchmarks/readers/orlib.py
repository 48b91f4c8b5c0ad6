"""OR-Library's capacitated warehouse location files (Beasley). A demand may be split between sites."""

from pathlib import Path
from typing import Any

from benchmarks.readers.location import Costs, LocationProblem
from benchmarks.readers.numbers import Numbers


def read_orlib(path: Path, capacity: float | None = None) -> dict[str, Any]:
    """`capacity` stands in for that word, which the large files have in place of a number."""
    numbers = Numbers(path)
    sites, customers = numbers.count("the number of sites"), numbers.count("the number of customers")
    capacities, opening, demands, serving = [], [], [], []
    for site in range(1, sites + 1):
        capacities.append(_capacity(numbers, f"the capacity of site {site}", capacity))
        opening.append(numbers.number(f"the fixed cost of site {site}"))
    for customer in range(1, customers + 1):
        demands.append(numbers.positive(f"the demand of customer {customer}"))
        serving.append(numbers.row(sites, f"a cost of customer {customer}"))
    numbers.finish()
    costs = [Costs(opening, serving)]
    return LocationProblem(path.stem, demands, costs, single_source=False, capacities=capacities).job_body()


def _capacity(numbers: Numbers, what: str, chosen: float | None) -> float:
    word = numbers.word(what)
    if word.lower() != "capacity":
        return numbers.parse(word, what)
    if chosen is None:
        raise numbers.error(f"{what} is left open, so a capacity must be given")
    return chosen
