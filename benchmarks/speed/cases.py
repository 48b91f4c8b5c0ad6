"""The suites, and the job that each of their cases posts."""

import gzip
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.speed.breakages import BREAKAGES
from greenloop.generators import FAMILIES, generate
from greenloop.search.request import Request

Body = dict[str, Any]

SMALL_DISCOUNTS = ("1", "2", "3", "4", "5")
MOST_BASELINE_CUSTOMERS = 1000
PUBLISHED_SUITES = ("prodhon", "nguyen")
"""Sets of `benchmarks.published`, whose files are not in the repository."""
TOURS_SUITES = (*PUBLISHED_SUITES, "paper003-large", "paper003-exact")
SHARED_SETTINGS = ("points", "gap", "time_limit")


@dataclass(frozen=True)
class Case:
    name: str
    make_body: Callable[[], Body]
    """Large networks are made only when their turn comes."""
    has_baseline: bool = True

    def body(self, time_limit: float | None = None) -> Body:
        """With the service's defaults written out, so that the baseline gets the same ones."""
        defaults = Request().model_dump(include=set(SHARED_SETTINGS))
        given = {name: value for name, value in self.make_body().items() if value is not None}
        return defaults | given | ({"time_limit": time_limit} if time_limit else {})


def suites(seed: int) -> dict[str, list[Case]]:
    case = partial(_generated, seed=seed)
    discounts = [
        case("discounts", size, 60 if size in SMALL_DISCOUNTS else 120)
        for size in FAMILIES["discounts"].sizes
    ]
    proven = [("omnichannel", "medium"), ("omnichannel", "large"), ("continental", "200")]
    return {
        "proven": [case(family, size, 600) for family, size in proven],
        "paper001": [*discounts, case("continental", "1000", 120)],
        "build": [
            case("discounts", "13"),
            *(case("continental", size) for size in ("1000", "3000", "10000")),
        ],
        "scale": [case("continental", "10000", 300)],
        "latency": [case("continental", "3", points=1)],
        "diagnosis": [_broken(name, case("continental", "1000")) for name in BREAKAGES],
        "paper003-large": [_by(method, case("routing", "L14")) for method in ("auto", "nsga2", "mosa")],
        "paper003-exact": [case("routing", str(size), 600) for size in range(1, 7)],
    }


def from_file(path: Path) -> Case:
    """A job body, or a case file that holds one under `request`. Either may be gzipped."""
    try:
        data = path.read_bytes()
        document = json.loads(gzip.decompress(data) if path.suffix == ".gz" else data)
    except (ValueError, EOFError, gzip.BadGzipFile) as error:
        raise OSError(f"{path} cannot be read as JSON: {error}") from error
    body = document.get("request", document) if isinstance(document, dict) else None
    if not isinstance(body, dict) or "instance" not in body:
        raise OSError(f"{path} holds no job body with an `instance`.")
    name = path.name.removesuffix(".gz").removesuffix(".json")
    return Case(name, lambda: body, has_baseline=body.get("points") != "all")


def _by(method: str, case: Case) -> Case:
    return Case(f"{case.name}-{method}", lambda: case.make_body() | {"method": method})


def _broken(breakage: str, case: Case) -> Case:
    def body() -> Body:
        made = case.make_body()
        BREAKAGES[breakage](made)
        return made

    return Case(breakage, body, has_baseline=False)


def _generated(family: str, size: str, time_limit: float = 60, points: int = 20, *, seed: int) -> Case:
    return Case(
        f"{family}-{size}",
        lambda: generate(family, size, seed) | {"points": points, "time_limit": time_limit},
        has_baseline=family != "continental" or int(size) <= MOST_BASELINE_CUSTOMERS,
    )
