"""Facility location as a job body: sites that supply one item straight to customers."""

from dataclasses import dataclass
from typing import Any

Matrix = list[list[float]]

ITEM = "goods"


@dataclass(frozen=True)
class Costs:
    """One objective's coefficients."""

    opening: list[float]
    """By site."""
    serving: Matrix
    """By customer and site, for the customer's whole demand."""


@dataclass(frozen=True)
class LocationProblem:
    name: str
    demands: list[float]
    objectives: list[Costs]
    """The first is `cost`, the second `emissions`, and the rest are metrics."""
    single_source: bool
    capacities: list[float] | None = None

    def job_body(self) -> dict[str, Any]:
        metrics = [_metric(index) for index in range(2, len(self.objectives))]
        sites, customers = range(len(self.objectives[0].opening)), range(len(self.demands))
        instance = {
            "name": self.name,
            "items": [{"id": ITEM}],
            "sites": [*map(self._site, sites), *map(self._customer, customers)],
            "supplies": [{"site": "facilities", "item": ITEM}],
            "demands": [self._demand(customer) for customer in customers],
            "lanes": [self._lane(site, customer) for site in sites for customer in customers],
            "metrics": [{"id": metric} for metric in metrics],
        }
        objectives = ["cost", "emissions", *metrics][: len(self.objectives)]
        return {"name": self.name, "objectives": objectives, "instance": instance}

    def _site(self, site: int) -> dict[str, Any]:
        row = {"id": f"site{site + 1}", "group": "facilities"}
        capacity = {} if self.capacities is None else {"capacity": self.capacities[site]}
        return row | capacity | _charges("fixed", [costs.opening[site] for costs in self.objectives])

    def _customer(self, customer: int) -> dict[str, Any]:
        return {"id": f"customer{customer + 1}", "single_source": self.single_source}

    def _demand(self, customer: int) -> dict[str, Any]:
        return {"site": f"customer{customer + 1}", "item": ITEM, "quantity": self.demands[customer]}

    def _lane(self, site: int, customer: int) -> dict[str, Any]:
        rates = [costs.serving[customer][site] / self.demands[customer] for costs in self.objectives]
        return {"from": f"site{site + 1}", "to": f"customer{customer + 1}"} | _charges("unit", rates)


def _charges(kind: str, values: list[float]) -> dict[str, Any]:
    charges: dict[str, Any] = dict(zip((f"{kind}_cost", f"{kind}_emissions"), values, strict=False))
    metrics = {_metric(index): values[index] for index in range(2, len(values))}
    return charges | ({"metrics": metrics} if metrics else {})


def _metric(index: int) -> str:
    return f"objective{index + 1}"
