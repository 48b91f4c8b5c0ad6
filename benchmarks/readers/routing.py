"""Location-routing as a job body: one item passes down levels of vehicle tours."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, product
from typing import Any

from benchmarks.readers.location import ITEM

Row = dict[str, Any]


@dataclass(frozen=True)
class Level:
    """The tours from one group of sites to the next."""

    mode: str
    depots: list[Row]
    stops: list[Row]
    vehicle_capacity: float
    tour_cost: float
    scale: int
    """A leg costs this times its straight length, rounded up."""

    def mode_row(self) -> Row:
        return {
            "id": self.mode,
            "vehicle_capacity": self.vehicle_capacity,
            "trip_cost": self.tour_cost,
            "trip_cost_per_distance": 1,
            "tours": {"depots": self.depots[0]["group"]},
        }

    def lane_row(self) -> Row:
        return {"from": self.depots[0]["group"], "to": self.stops[0]["group"], "mode": self.mode}

    def distance_rows(self) -> Iterator[Row]:
        for a, b in chain(product(self.depots, self.stops), combinations(self.stops, 2)):
            length = self.scale * math.hypot(a["x"] - b["x"], a["y"] - b["y"])
            # A whole length that floating point leaves a hair too long must not be rounded up.
            yield {"from": a["id"], "to": b["id"], "mode": self.mode, "distance": math.ceil(round(length, 9))}


def site(group: str, index: int, position: list[float], **fields: object) -> Row:
    x, y = position
    return {"id": f"{group}{index + 1}", "group": group, "x": x, "y": y, **fields}


def job_body(name: str, levels: list[Level], demands: list[float]) -> dict[str, Any]:
    """The first level's depots have the goods, and the last level's stops have the demands."""
    instance = {
        "name": name,
        "items": [{"id": ITEM}],
        "modes": [level.mode_row() for level in levels],
        "sites": [*levels[0].depots, *(stop for level in levels for stop in level.stops)],
        "supplies": [{"site": levels[0].depots[0]["group"], "item": ITEM}],
        "demands": [
            {"site": customer["id"], "item": ITEM, "quantity": quantity}
            for customer, quantity in zip(levels[-1].stops, demands, strict=True)
        ],
        "lanes": [level.lane_row() for level in levels],
        "distances": [row for level in levels for row in level.distance_rows()],
    }
    return {"name": name, "objectives": ["cost"], "instance": instance}
