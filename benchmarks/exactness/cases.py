"""The case that a seed stands for: a network, the units that Greenloop gets it in, and a job."""

from dataclasses import dataclass, replace
from itertools import count
from random import Random
from typing import Any

from benchmarks.exactness import depot_enumeration, tour_enumeration
from benchmarks.exactness.cache import Cache
from benchmarks.exactness.judge import HEURISTIC
from benchmarks.exactness.references import Enumerated, Oracle, Point, Reference, sign_of
from benchmarks.networks import random_tours
from benchmarks.networks.random_depots import EXTREMES, KINDS, random_depots
from benchmarks.networks.random_networks import OBJECTIVES, random_network
from benchmarks.networks.units import Units, rescaled, separable_items

Row = dict[str, Any]

SEEDS_PER_NETWORK = 4
"""Neighbouring seeds share a network, and so its reference."""
ROTATION = (
    *KINDS,
    *(f"mixed_{kind}" for kind in KINDS),
    "features",
    "features",
    "features",
    "features",
    "tours",
)
FAMILIES = tuple(dict.fromkeys(ROTATION))
TIME_LIMIT, ROUTING_TIME_LIMIT = 10, 3
"""On tours, `auto` gives its heuristic a share of the limit, however small the network is."""
MAX_NUMBER = 1e14
"""The format takes numbers below 10¹⁵."""


@dataclass(frozen=True)
class Case:
    seed: int
    family: str
    network: Row
    """In the units of its reference."""
    extremes: tuple[str, ...]
    units: Units
    settings: Row
    threads: int
    as_large: str | None
    """`large` takes the path of large models, and `aggregated` their pooled lanes and summed periods too."""

    @property
    def by_prices(self) -> bool:
        """Whether its bounds come from the interior-point method, and its sites from clustered customers."""
        return self.seed % 4 == 3

    @property
    def body(self) -> Row:
        return self.settings | {"instance": rescaled(self.network, self.units)}

    @property
    def factors(self) -> dict[str, float]:
        """For each objective, Greenloop's value over the reference's."""
        return {name: sign_of(name) * self.units.of_objective(name) for name in self.settings["objectives"]}

    def as_reported(self, point: Point) -> dict[str, float]:
        return {
            name: value * factor for (name, factor), value in zip(self.factors.items(), point, strict=True)
        }

    def reference(self, cache: Cache) -> Reference:
        objectives = self.settings["objectives"]
        if self.family == "features":
            return Oracle(self.network, objectives, cache)
        columns = [depot_enumeration.OBJECTIVES.index(name) for name in objectives]
        segments = cache.answer(self.network, self._segments)
        return Enumerated([tuple(tuple(end[k] for k in columns) for end in ends) for ends in segments])

    def _segments(self) -> list[list[list[float]]]:
        if self.family == "tours":
            points = tour_enumeration.front(_tour_case(self.seed // SEEDS_PER_NETWORK))
            return [[list(point)] * 2 for point in points]
        return [[list(map(float, end)) for end in ends] for ends in depot_enumeration.segments(self.network)]


def family_of(seed: int) -> str:
    return ROTATION[seed // SEEDS_PER_NETWORK % len(ROTATION)]


def case_of(seed: int) -> Case:
    family, number = family_of(seed), seed // SEEDS_PER_NETWORK
    shared, draw = Random(f"network {number}"), Random(f"job {seed}")
    extremes = tuple(shared.sample(EXTREMES, shared.choice([1, 1, 2]))) if family.startswith("mixed_") else ()
    if family == "features":
        network, objectives = _with_all_features(shared)
    elif family == "tours":
        network, objectives = random_tours.as_network(_tour_case(number)), _objectives(draw, 2)
    else:
        network = random_depots(number, family.removeprefix("mixed_"), extremes)
        objectives = _objectives(draw, 2 if family.endswith("continuous") else 3)
    as_large = draw.choice(["large", "aggregated"]) if seed % 2 else None
    settings = _settings(draw, family, objectives, is_large=bool(as_large))
    units = _units(draw, network, is_mixed=bool(extremes))
    return Case(seed, family, network, extremes, units, settings, draw.randint(1, 2), as_large)


def _tour_case(number: int) -> random_tours.Case:
    """Every other one is symmetric, since the bounds then use undirected edges."""
    case = random_tours.random_case(number)
    return random_tours.symmetric(case) if number // len(ROTATION) % 2 else case


def _with_all_features(draw: Random) -> tuple[Row, list[str]]:
    """A front takes many solves, so the more objectives, the fewer periods."""
    objectives = draw.sample(OBJECTIVES, draw.choice([1, 1, 1, 1, 2, 2, 3]))
    if draw.random() < 0.5 and not {"cost", "profit"} & set(objectives):
        objectives[0] = "cost"
    networks = map(random_network, count(draw.randrange(10**9)))
    return next(each for each in networks if each["periods"] <= 4 - len(objectives)), objectives


def _objectives(draw: Random, known: int) -> list[str]:
    names = list(depot_enumeration.OBJECTIVES[: min(known, draw.choice([1, 1, 2, 2, 2, 3]))])
    return draw.sample(names, len(names)) if draw.random() < 0.3 else names


def _settings(draw: Random, family: str, objectives: list[str], is_large: bool) -> Row:
    method = "auto" if is_large else draw.choice(["auto", "epsilon", "epsilon", "weighted", "lp_metric"])
    limit = ROUTING_TIME_LIMIT if (family, method) == ("tours", "auto") else TIME_LIMIT
    settings = {"method": method, "objectives": objectives, "time_limit": limit}
    if family == "tours" and is_large:
        settings["options"] = HEURISTIC
    if method == "lp_metric":
        settings["options"] = {"p": draw.choice([1, "inf", "inf"])}
    if len(objectives) > 1:
        choices: list[int | str] = [3, 4]
        if method in ("auto", "epsilon") and not family.endswith(("features", "continuous")):
            choices = (
                [4, 12, 20] if is_large else [4, 12, "all", "all"]
            )  # "all" has no path for large models.
        settings["points"] = draw.choice(choices)
    return settings | draw.choice([{}, {"gap": 0}])


def _units(draw: Random, network: Row, is_mixed: bool) -> Units:
    """Ordinary quantities of 1 to 100 become 10⁻³ to 10⁹. Those of mixed scales already span that range."""

    def factor(low: int, high: int) -> float:
        if draw.random() < 0.2:
            return 1
        return float(
            f"{draw.choice([1, 1, 2.5, 7.3])}e{draw.randint(low, high - 1)}"
            if draw.random() < 0.8
            else f"1e{high}"
        )

    while True:
        units = Units(1 if is_mixed else factor(-3, 7), factor(-6, 6), factor(-6, 6))
        if "distances" in network and not any("lat" in site for site in network["sites"]):
            units = replace(units, distance=draw.choice([1, 1, 1e-3, 1e3]))
        if draw.random() < 0.4:
            own = [(items, units.quantity * draw.choice([1e-3, 1e3])) for items in separable_items(network)]
            items = {item: unit for items, unit in own for item in items if 1e-3 <= unit <= 1e7}
            units = replace(units, items=items)
        if _largest(rescaled(network, units)) <= MAX_NUMBER:
            return units


def _largest(value: Any) -> float:
    if isinstance(value, dict | list):
        return max(map(_largest, value.values() if isinstance(value, dict) else value), default=0)
    return 0 if isinstance(value, str) else abs(value)
