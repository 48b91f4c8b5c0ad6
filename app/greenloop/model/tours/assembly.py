"""Puts one fleet's rows together, once the bounds are derived."""

from dataclasses import dataclass

from greenloop.model.tours.cargo import Cargo
from greenloop.model.tours.estimates import estimate_counts, estimate_driving
from greenloop.model.tours.legs import Legs
from greenloop.model.tours.loads import Loads
from greenloop.model.tours.visiting import Visiting


@dataclass(frozen=True)
class BuiltFleet:
    visiting: Visiting
    delivered: Cargo
    picked_up: Cargo
    legs: Legs | None


def add_tours(visiting: Visiting, with_legs: bool) -> BuiltFleet:
    cargoes = [Cargo(visiting, inward) for inward in (True, False)]
    visiting.add_rows()
    for cargo in cargoes:
        cargo.add_rows()
    estimate_counts(visiting, cargoes)
    legs = Legs(visiting, cargoes) if with_legs else None
    if legs:
        legs.add_rows()
        Loads(visiting, legs).add_rows(*cargoes)
    else:
        estimate_driving(visiting, cargoes)
    return BuiltFleet(visiting, cargoes[0], cargoes[1], legs)
