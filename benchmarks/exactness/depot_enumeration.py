"""Tries every design of a network from `random_depots`, in exact arithmetic. It uses nothing of Greenloop."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, product
from math import ceil
from typing import Any

from benchmarks.exactness.flows import Arc, cheapest_flow

Row = dict[str, Any]
Values = tuple[Fraction, Fraction, Fraction]

OBJECTIVES = ("cost", "emissions", "risk")
DECISIVE = Fraction(10**60)
"""A weight that outweighs any difference between two plans' other terms."""


def segments(network: Row) -> list[tuple[Values, Values]]:
    """For each design, the line segments of its efficient values. A single plan is both ends of one."""
    found = set()
    for sites, lanes in _designs(network):
        corners = _Design(network, sites, lanes).corners()
        found |= set(pairwise(corners if len(corners) > 1 else corners * 2))
    return sorted(found)


def _exact(row: Row, field: str, default: Fraction | int = 0) -> Fraction:
    return Fraction(str(row[field])) if field in row else Fraction(default)


def _designs(network: Row) -> Iterator[tuple[list[Row], list[Row]]]:
    """Each choice of open sites and of single sources, as the sites and lanes that it may use."""
    customers = {row["site"] for row in network["demands"]}
    states = [
        (True,) if site["id"] in customers or site.get("status") == "open" else (False, True)
        for site in network["sites"]
    ]
    for state in product(*states):
        sites = [site for site, is_open in zip(network["sites"], state, strict=True) if is_open]
        ids, single = {site["id"] for site in sites}, [s["id"] for s in sites if s.get("single_source")]
        lanes = [lane for lane in network["lanes"] if {lane["from"], lane["to"]} <= ids]
        for chosen in product(*([lane for lane in lanes if lane["to"] == site] for site in single)):
            yield sites, [lane for lane in lanes if lane["to"] not in single] + list(chosen)


class _Design:
    """Whole trips are counted once the flows are known, which is exact only if the design settles them."""

    def __init__(self, network: Row, sites: list[Row], lanes: list[Row]) -> None:
        self._total = total = sum((_exact(row, "quantity") for row in network["demands"]), Fraction(0))
        self._fixed = [
            sum(_exact(site, field) for site in sites) for field in ("fixed_cost", "fixed_emissions")
        ]
        self._risk = sum((_exact(site.get("metrics", {}), "risk") for site in sites), Fraction(0))
        self._arcs: list[tuple[str, str, Fraction, Row]] = []
        for site in sites:
            ends, least = (f"into {site['id']}", site["id"]), _exact(site, "min_throughput")
            self._arcs.append((*ends, _exact(site, "capacity", total + least) - least, {}))
            self._arcs += [(*ends, least, {"is_required": True})] * bool(least)
        for row in network["supplies"]:
            self._arcs.append(("source", f"into {row['site']}", _exact(row, "capacity", total), row))
        self._arcs += [(lane["from"], f"into {lane['to']}", total, lane) for lane in lanes]
        for row in network["demands"]:
            self._arcs.append((row["site"], "sink", _exact(row, "quantity"), {}))
            if row.get("shortage") == "lost":
                self._arcs.append(("source", row["site"], total, {"unit_cost": row["shortage_cost"]}))
        self._rates = [(_exact(row, "unit_cost"), _exact(row, "unit_emissions")) for *_, row in self._arcs]
        single = {site["id"] for site in sites if site.get("single_source")}
        self._is_settled = len(network["supplies"]) == 1 and single >= {r["site"] for r in network["demands"]}

    def corners(self) -> list[Values]:
        """Of the efficient cost and emissions, cheapest first."""
        has_choice = not self._is_settled and any(emitted for _, emitted in self._rates)
        cheapest = self._best(DECISIVE if has_choice else Fraction(1), Fraction(1))
        if cheapest is None or not has_choice:
            return [cheapest] if cheapest else []
        cleanest = self._best(Fraction(1), DECISIVE)
        return (
            [cheapest] if cleanest == cheapest else [cheapest, *self._between(cheapest, cleanest), cleanest]
        )

    def _between(self, left: Values, right: Values) -> list[Values]:
        on_cost, on_emissions = left[1] - right[1], right[0] - left[0]
        middle = self._best(on_cost, on_emissions)
        if on_cost * (middle[0] - left[0]) + on_emissions * (middle[1] - left[1]) == 0:
            return []
        return [*self._between(left, middle), middle, *self._between(middle, right)]

    def _best(self, on_cost: Fraction, on_emissions: Fraction) -> Values | None:
        reward = DECISIVE**2  # Fills each minimum throughput, if any flow can.
        arcs = [
            Arc(
                start, end, room, -reward if "is_required" in row else on_cost * cost + on_emissions * emitted
            )
            for (start, end, room, row), (cost, emitted) in zip(self._arcs, self._rates, strict=True)
        ]
        flows = cheapest_flow(arcs, "source", "sink", self._total)
        return None if flows is None else self._values(flows)

    def _values(self, flows: list[Fraction]) -> Values | None:
        cost, emissions = self._fixed
        for (*_, room, row), rates, flow in zip(self._arcs, self._rates, flows, strict=True):
            if "is_required" in row and flow < room:
                return None
            cost, emissions = cost + rates[0] * flow, emissions + rates[1] * flow
            if row.get("whole_trips"):
                cost += _exact(row, "trip_cost") * ceil(flow / _exact(row, "vehicle_capacity"))
        return cost, emissions, self._risk
