"""The registry of network families, and `generate`, which draws a job body from one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from greenloop.generators import carbon_tax, continental, discounts, omnichannel, reliability, retail, routing
from greenloop.generators.draws import Draws
from greenloop.network.document import Row
from greenloop.network.faults import Fault, InvalidInputError, shown, suggestion


@dataclass(frozen=True)
class Family:
    """A kind of generated network: its sizes, its objectives, and the function that draws one."""

    description: str
    sizes: tuple[str, ...]
    """Every size, or some typical ones where the size is a count."""
    default_size: str
    objectives: tuple[str, ...]
    build: Callable[[str, Draws], Row]
    max_customers: int = 0
    """If above 0, any number of customers up to this one is a valid size."""

    def has_size(self, size: str) -> bool:
        is_count = size.isascii() and size.isdecimal() and len(size) <= len(str(self.max_customers))
        return size in self.sizes or (is_count and 1 <= int(size) <= self.max_customers)

    @property
    def sizes_in_words(self) -> str:
        if self.max_customers:
            return f"a number of customers from 1 to {self.max_customers}"
        return ", ".join(self.sizes)


FAMILIES = {
    "omnichannel": Family(
        "Online and traditional retailers, and a second market for defects (JIEI 18(1), 2022).",
        tuple(omnichannel.SIZES),
        "small",
        ("profit", "emissions"),
        omnichannel.build,
    ),
    "discounts": Family(
        "Sites that open and close over time, quantity discounts, stock and backlog (Rahmaty, 2023).",
        tuple(discounts.SIZES),
        "1",
        ("cost", "emissions"),
        discounts.build,
    ),
    "carbon_tax": Family(
        "Fuzzy demand, a carbon tax, buy-back and resale to suppliers (Fallahtafti and Weckman).",
        ("paper",),
        "paper",
        ("profit", "emissions"),
        carbon_tax.build,
    ),
    "routing": Family(
        "Two levels of tours, with returns picked up for recycling (Zarean Dowlat Abadi et al., 2022).",
        tuple(routing.SIZES),
        "1",
        ("cost", "emissions"),
        routing.build,
    ),
    "reliability": Family(
        "Five objectives, whole trips and single sourcing (Fakhrzad, Talebzadeh and Goodarzian, 2018).",
        tuple(reliability.SIZES),
        "small",
        ("cost", "emissions", *reliability.METRICS),
        reliability.build,
    ),
    "continental": Family(
        "A planner's network on a map: plants, depots and recyclers of an appliance maker.",
        ("40", "200", "1000", "10000"),
        "40",
        ("cost", "emissions"),
        continental.build,
        max_customers=1_000_000,
    ),
    "retail": Family(
        "A chain of stores over 12 months: two levels of depots, stock, single sourcing and whole trucks.",
        tuple(retail.SIZES),
        "small",
        ("cost", "emissions"),
        retail.build,
    ),
}

ALIASES = {
    "paper-000": "omnichannel",
    "paper-001": "discounts",
    "paper-002": "carbon_tax",
    "paper-003": "routing",
    "paper-004": "reliability",
}


def generate(family: str, size: str | None = None, seed: int = 1) -> dict[str, Any]:
    """Draw a job body with a feasible network of a family. The same arguments give the same body."""
    family = ALIASES.get(family, family)
    if faults := _faults(family, size, seed):
        raise InvalidInputError(faults)
    chosen = FAMILIES[family]
    size = size or chosen.default_size
    name = f"{family}-{size}-{seed}"
    heading = {"format": 1, "name": name, "description": f"{chosen.description} The data is random."}
    instance = heading | chosen.build(size, Draws(seed))
    return {"name": name, "objectives": list(chosen.objectives), "instance": instance}


def _faults(family: str, size: str | None, seed: int) -> list[Fault]:
    faults = []
    if family not in FAMILIES:
        detail = f"There is no family {shown(family)}. The families are {', '.join(FAMILIES)}."
        faults.append(Fault("unknown_family", "/family", detail + suggestion(family, FAMILIES)))
    elif size is not None and not FAMILIES[family].has_size(size):
        detail = f"The family {family} has no size {shown(size)}. It takes {FAMILIES[family].sizes_in_words}."
        faults.append(Fault("unknown_size", "/size", detail))
    if seed < 0:
        faults.append(Fault("negative_seed", "/seed", f"The seed is {seed}, but must be 0 or more."))
    return faults
