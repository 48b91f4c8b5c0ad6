"""The activities that improve an objective without limit, read from the model's endless directions."""

from collections.abc import Iterator

import numpy as np

from greenloop.analysis.diagnosis.remedy import Remedy, Spot, figure, in_periods, rounded
from greenloop.analysis.diagnosis.written import Written
from greenloop.model.builder import values_at
from greenloop.model.cone import Cone
from greenloop.model.model import Model
from greenloop.model.solver import Effort
from greenloop.network.arrays import Floats, Ints, Network
from greenloop.network.faults import shown
from greenloop.plan.plan import Plan

_MOST_NAMED = 4


class Rays:
    def __init__(self, model: Model, written: Written, effort: Effort) -> None:
        self._model, self._written, self._cone = model, written, Cone(model.milp, effort)
        layout, activities = model.layout, model.layout.activities
        own = {"processes": activities.run, "supplies": activities.supply, "stocks": activities.stock}
        self._tables = {name: (layout.places(each), np.arange(len(each))) for name, each in own.items()}
        """For each table: its columns by (row, period), and each row's key."""
        self._tables["links"] = (layout.places(layout.flow), model.network.lanes.link)

    def remedies(self, objective: str, plan: Plan | None) -> Iterator[Remedy]:
        """Stops each ray at the activity that gains most, until none is left."""
        cost = self._model.objectives[objective]
        while (ray := self._cone.improving(cost)) is not None:
            costs = {spot: values_at(cost * ray, self._columns(spot)).sum() for spot in self._spots(ray)}
            spot, *others = sorted(costs, key=costs.__getitem__)[:_MOST_NAMED]
            amounts = values_at(ray, self._columns(spot))
            periods = np.flatnonzero(amounts.any(axis=0)).tolist()
            detail = self._detail(objective, spot, periods, -(cost @ ray) / amounts.sum(), others)
            yield Remedy("unlimited_gain", spot, detail, *self._capacity(spot, plan), None, periods, others)
            self._cone.stop(self._columns(spot))

    def _spots(self, ray: Floats) -> Iterator[Spot]:
        for name, (columns, keys) in self._tables.items():
            for key in np.unique(keys[values_at(ray, columns).any(axis=1)]).tolist():
                yield Spot(name, key, "capacity")

    def _columns(self, spot: Spot) -> Ints:
        columns, keys = self._tables[spot.table]
        return columns[keys == spot.key]

    def _detail(self, objective: str, spot: Spot, periods: list[int], gain: float, others: list[Spot]) -> str:
        subject, unit = self._written.subject(spot), "run" if spot.table == "processes" else "unit"
        beside = (
            f" Nothing bounds {' or '.join(map(self._written.subject, others))} either." if others else ""
        )
        rate = f"without limit{in_periods(periods)}, by {figure(gain)} a {unit}"
        return f"{subject[0].upper()}{subject[1:]} improves {shown(objective)} {rate}.{beside}"

    def _capacity(self, spot: Spot, plan: Plan | None) -> tuple[str, object]:
        """In words, and as a value: all demand, or more if a known plan needs it."""
        network = self._model.network
        most = rounded(max(_used(network, spot, plan) if plan else 0, network.demands.quantity.sum()) or 1, 1)
        unlimited = np.isinf(getattr(network, spot.table).capacity[spot.key])
        change = f"Give it a `capacity`. {figure(most)} is only a stand-in for the true figure."
        return change, dict.fromkeys(np.flatnonzero(unlimited).tolist(), most)


def _used(network: Network, spot: Spot, plan: Plan) -> float:
    if spot.table == "links":
        lane, quantity = plan.flows.lane, plan.flows.quantity
        size = quantity * network.items.size[network.lanes.item[lane]]
        return float(size[network.lanes.link[lane] == spot.key].sum())
    amounts = {"processes": plan.runs, "supplies": plan.supplies, "stocks": plan.stocks}
    return float(amounts[spot.table][spot.key].max())
