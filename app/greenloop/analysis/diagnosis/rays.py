"""Finds the activities that improve an objective without limit, from the model's unbounded rays."""

from collections.abc import Iterator

import numpy as np

from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy, figure, in_periods, rounded
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.model.algebra import values_at
from greenloop.model.backends import Cone, SolveLimits
from greenloop.model.model import Model
from greenloop.network.arrays import Floats, Ints, Network
from greenloop.network.faults import shown
from greenloop.plan.plan import Plan

_MAX_NAMED = 4


class Rays:
    """The recession cone of a model, whose improving rays are blocked one by one with capacities."""

    def __init__(self, model: Model, source: JobSource, limits: SolveLimits) -> None:
        self._model, self._source, self._cone = model, source, Cone(model.milp, limits)
        layout, activities = model.layout, model.layout.activities
        own = {"processes": activities.run, "supplies": activities.supply, "stocks": activities.stock}
        self._tables = {name: (layout.places(each), np.arange(len(each))) for name, each in own.items()}
        """For each table: its columns by (row, period), and each row's key."""
        self._tables["links"] = (layout.places(layout.flow), model.network.lanes.link)

    def remedies(self, objective: str, plan: Plan | None) -> Iterator[Remedy]:
        """A capacity for the activity that gains most on each improving ray, until no ray is left."""
        cost = self._model.objectives[objective]
        while (ray := self._cone.improving(cost)) is not None:
            costs = {ref: values_at(cost * ray, self._columns(ref)).sum() for ref in self._refs(ray)}
            ref, *others = sorted(costs, key=costs.__getitem__)[:_MAX_NAMED]
            amounts = values_at(ray, self._columns(ref))
            periods = np.flatnonzero(amounts.any(axis=0)).tolist()
            gain, unit = -(cost @ ray) / amounts.sum(), "run" if ref.table == "processes" else "unit"
            rate = f"without limit{in_periods(periods)}, by {figure(gain)} a {unit}"
            detail = self._detail(ref, f"improves {shown(objective)} {rate}", others)
            yield Remedy("unlimited_gain", ref, detail, *self._capacity(ref, plan), None, periods, others)
            self._cone.stop(self._columns(ref))

    def _refs(self, ray: Floats) -> Iterator[FieldRef]:
        """The `capacity` of each activity that grows along the ray."""
        for name, (columns, keys) in self._tables.items():
            for key in np.unique(keys[values_at(ray, columns).any(axis=1)]).tolist():
                yield FieldRef(name, key, "capacity")

    def _columns(self, ref: FieldRef) -> Ints:
        columns, keys = self._tables[ref.table]
        return columns[keys == ref.key]

    def _detail(self, ref: FieldRef, effect: str, others: list[FieldRef]) -> str:
        subject, *rest = map(self._source.subject, (ref, *others))
        beside = f" Nothing bounds {' or '.join(rest)} either." if rest else ""
        return f"{subject[0].upper()}{subject[1:]} {effect}.{beside}"

    def _capacity(self, ref: FieldRef, plan: Plan | None) -> tuple[str, object]:
        """A stand-in capacity, in words and by period: all demand, or more if a known plan needs it."""
        network = self._model.network
        most = rounded(max(_used(network, ref, plan) if plan else 0, network.demands.quantity.sum()) or 1, 1)
        unlimited = np.isinf(getattr(network, ref.table).capacity[ref.key])
        change = f"Give it a `capacity`. {figure(most)} is only a stand-in for the true figure."
        return change, dict.fromkeys(np.flatnonzero(unlimited).tolist(), most)


def _used(network: Network, ref: FieldRef, plan: Plan) -> float:
    """A capacity for this key that is enough for the plan."""
    if ref.table == "links":
        lane, quantity = plan.flows.lane, plan.flows.quantity
        size = quantity * network.items.size[network.lanes.item[lane]]
        return float(size[network.lanes.link[lane] == ref.key].sum())
    amounts = {"processes": plan.runs, "supplies": plan.supplies, "stocks": plan.stocks}
    return float(amounts[ref.table][ref.key].max())
