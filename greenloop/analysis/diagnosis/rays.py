"""The activities that improve an objective without limit, read from the model's endless directions."""

from collections.abc import Iterator

import numpy as np

from greenloop.analysis.diagnosis.remedy import Remedy, Spot, figure, in_periods, rounded
from greenloop.analysis.diagnosis.written import Written
from greenloop.model.builder import values_at
from greenloop.model.cone import Cone
from greenloop.model.model import Model
from greenloop.model.solver import Effort
from greenloop.network.arrays import Floats, Ints
from greenloop.network.faults import listed, shown
from greenloop.plan.plan import Plan

_MOST_NAMED = 4


class Rays:
    def __init__(self, model: Model, effort: Effort) -> None:
        self._model, self._cone = model, Cone(model.milp, effort)
        layout, network = model.layout, model.network
        activities = layout.activities
        self._tables: dict[str, tuple[Ints, Ints]] = {
            name: (layout.places(columns), np.arange(len(columns)) if keys is None else keys)
            for name, columns, keys in (
                ("processes", activities.run, None),
                ("supplies", activities.supply, None),
                ("links", layout.flow, network.lanes.link),
                ("stocks", activities.stock, None),
            )
        }
        """For each table: its columns by (row, period), and each row's key."""

    def remedies(self, objectives: list[str], written: Written, plan: Plan | None) -> Iterator[Remedy]:
        """Stops each ray at the activity that gains most, until none is left."""
        for objective in objectives:
            while (ray := self._cone.improving(self._model.objectives[objective])) is not None:
                gain = -self._model.objectives[objective] * ray
                spots = sorted(self._spots(ray), key=lambda spot: -values_at(gain, self._columns(spot)).sum())
                columns = self._columns(spots[0])
                yield self._remedy(objective, spots[:_MOST_NAMED], ray, written, plan)
                self._cone.stop(columns)

    def _spots(self, ray: Floats) -> Iterator[Spot]:
        for name, (columns, keys) in self._tables.items():
            for key in np.unique(keys[values_at(ray, columns).any(axis=1)]).tolist():
                yield Spot(name, key, "capacity")

    def _columns(self, spot: Spot) -> Ints:
        columns, keys = self._tables[spot.table]
        return columns[keys == spot.key]

    def _remedy(
        self, objective: str, spots: list[Spot], ray: Floats, written: Written, plan: Plan | None
    ) -> Remedy:
        spot, columns = spots[0], self._columns(spots[0])
        periods = np.flatnonzero(values_at(ray, columns).any(axis=0)).tolist()
        gain = (
            -values_at(self._model.objectives[objective] * ray, columns).sum() / values_at(ray, columns).sum()
        )
        rate = f", by {figure(gain)} a {'run' if spot.table == 'processes' else 'unit'}" if gain > 0 else ""
        others = spots[1:]
        beside = (
            f" Nothing bounds {listed([written.subject(each) for each in others], 3)} either."
            if others
            else ""
        )
        detail = (
            f"{written.subject(spot)} improves {shown(objective)} without limit{in_periods(periods)}{rate}."
        )
        capacity, given = _stand_in(self._model, spot, plan), written.value(spot) is not None
        change = f"Give it a `capacity`. {figure(capacity)} is only a stand-in for the true figure."
        unlimited = np.flatnonzero(
            np.isinf(getattr(self._model.network, spot.table).capacity[spot.key])
        ).tolist()
        value = dict.fromkeys(unlimited, capacity) if given else capacity
        return Remedy("unlimited_gain", spot, f"T{detail[1:]}{beside}", change, value, None, periods, others)


def _stand_in(model: Model, spot: Spot, plan: Plan | None) -> float:
    """All demand, or more if that is what a known plan needs."""
    network, used = model.network, 0.0
    if plan is not None and spot.table == "links":
        flows, lanes = plan.flows, network.lanes
        used = float(
            (flows.quantity * network.items.size[lanes.item[flows.lane]])
            @ (lanes.link[flows.lane] == spot.key)
        )
    elif plan is not None:
        used = {"processes": plan.runs, "supplies": plan.supplies, "stocks": plan.stocks}[spot.table][
            spot.key
        ].max()
    return rounded(max(used, network.demands.quantity.sum(), 1), 1)
