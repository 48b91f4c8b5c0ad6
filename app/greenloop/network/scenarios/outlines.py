"""Lists the scenarios that a job's `uncertainty` states: written out, drawn, or by the outage shorthand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from greenloop.network.changes.apply import changed_network
from greenloop.network.changes.change import Change
from greenloop.network.changes.selection import unknown_names
from greenloop.network.document import Row
from greenloop.network.faults import Fault, InvalidInputError, input_error, shown
from greenloop.network.sampling import draw_sample
from greenloop.network.scenarios.settings import JobUncertainty, Outages
from greenloop.network.validation.selectors import Names
from greenloop.settings import MAX_SCENARIOS

OUTAGES, SAMPLES, SCENARIOS = (f"/uncertainty/{field}" for field in ("outages", "samples", "scenarios"))
_SUM_TOLERANCE = 1e-4
"""Enough for thirds and sevenths that are written with five decimals."""


@dataclass(frozen=True)
class Outline:
    """A scenario as the job states it."""

    name: str
    place: str
    """Its pointer in the job."""
    changes: Sequence[Change] = ()
    draw: tuple[int, int] | None = None
    """For a sample: the seed and its number."""

    def applied_to(self, network: Row) -> Row:
        """The scenario's network document. Raises the faults of all its changes, which point into the job."""
        faults: list[Fault] = []
        for index, change in enumerate(self.changes):
            try:
                network = changed_network(network, _keeping_the_design(change))
            except InvalidInputError as error:
                place = self.place if self.place == OUTAGES else f"{self.place}/changes/{index}"
                faults += [fault.under(place) for fault in error.faults]
        if faults:
            raise InvalidInputError(faults)
        return draw_sample(network, *self.draw) if self.draw else network

    def about(self, fault: Fault) -> Fault:
        """A fault of the scenario's network, moved to the scenario. Its own pointer goes into its text."""
        detail = f"In the scenario {shown(self.name)}, at /instance{fault.pointer}: {fault.detail}"
        return replace(fault, pointer=self.place, detail=detail)


def sample_outline(seed: int, number: int) -> Outline:
    """The draw that a stress test with this seed gives this number."""
    return Outline(f"sample {number}", SAMPLES, draw=(seed, number))


def list_scenarios(uncertainty: JobUncertainty, sites: Names, seed: int) -> list[tuple[Outline, float]]:
    """A job's scenarios with their probabilities. Raises InvalidInputError."""
    outlines, given = _without_outages(uncertainty, seed)
    if outages := uncertainty.outages:
        lost = list(_outages(outages, sites))
        if not uncertainty.scenarios and outages.probability is not None:
            given = [_rest(outages.probability, len(lost)) / len(outlines)] * len(outlines)
        outlines, given = outlines + lost, given + [outages.probability] * len(lost)
    if faults := [*_count_faults(len(outlines)), *_repeats(outlines), *_probability_faults(outlines, given)]:
        raise InvalidInputError(faults)
    weights = [1 if each is None else each for each in given]
    total = math.fsum(weights)
    return [(outline, weight / total) for outline, weight in zip(outlines, weights, strict=True)]


def _without_outages(uncertainty: JobUncertainty, seed: int) -> tuple[list[Outline], list[float | None]]:
    if listed := uncertainty.scenarios:
        outlines = [
            Outline(each.name, f"{SCENARIOS}/{k}", each.changes or ()) for k, each in enumerate(listed)
        ]
        return outlines, [each.probability for each in listed]
    drawn = [sample_outline(seed, number + 1) for number in range(uncertainty.samples or 0)]
    outlines = drawn or [Outline("base", OUTAGES)]
    return outlines, [None] * len(outlines)


def _outages(outages: Outages, sites: Names) -> Iterator[Outline]:
    if faults := list(unknown_names(outages.site, sites, f"{OUTAGES}/site")):
        raise InvalidInputError(faults)
    for site in (sites.ids[k] for k in sorted(set(sites.pick(outages.site)))):
        change = Change(table="sites", where={"id": site}, field="capacity", set=0, periods=outages.periods)
        yield Outline(f"outage of {site}", OUTAGES, [change])


def _rest(each: float, outages: int) -> float:
    """The probability that there is no outage."""
    if each * outages > 1 + _SUM_TOLERANCE:
        detail = (
            f"{outages} outages of {each:g} each have a probability of {each * outages:g}, which is above 1."
        )
        raise input_error("out_of_range", f"{OUTAGES}/probability", detail)
    return max(1 - each * outages, 0)


def _count_faults(count: int) -> Iterator[Fault]:
    if count > MAX_SCENARIOS:
        detail = f"With its outages the job has {count:,} scenarios, and {MAX_SCENARIOS:,} is the most."
        yield Fault("too_large", OUTAGES, detail)


def _repeats(outlines: list[Outline]) -> Iterator[Fault]:
    first: dict[str, Outline] = {}
    for outline in outlines:
        if (earlier := first.setdefault(outline.name, outline)) is not outline:
            place = outline.place if outline.place == OUTAGES else f"{outline.place}/name"
            yield Fault("repeated_id", place, f"{shown(outline.name)} is the name of {earlier.place} too.")


def _probability_faults(outlines: list[Outline], given: list[float | None]) -> Iterator[Fault]:
    known = [each for each in given if each is not None]
    if len(known) == len(given) and abs(math.fsum(known) - 1) > _SUM_TOLERANCE:
        whose = "scenarios and outages" if outlines[-1].place == OUTAGES else "scenarios"
        yield Fault(
            "out_of_range", SCENARIOS, f"The probabilities of the {whose} sum to {sum(known):g}, not 1."
        )
    for outline, probability in zip(outlines, given, strict=True):
        if known and probability is None:
            detail = "Other scenarios have a `probability`. Give it for all, or for none to make them equal."
            yield Fault("missing_field", f"{outline.place}/probability", detail)


def _keeping_the_design(change: Change) -> Change:
    if change.table == "sites" and change.field in ("status", "timing"):
        detail = (
            f"All scenarios have the same sites open, so none can change `{change.field}`. "
            "For an outage, set `capacity` to 0."
        )
        raise input_error("invalid_choice", "/field", detail)
    return change
