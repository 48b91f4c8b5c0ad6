"""The scenarios of a job as networks, and the objectives that only such a job has."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from greenloop.network.arrays import Bools, Floats, Network, Sense

if TYPE_CHECKING:  # The client reads documents that name this module, and loads no SciPy.
    from greenloop.network.scenarios.outlines import Outline

AT_RISK = {"cost_at_risk": "cost", "emissions_at_risk": "emissions", "shortage_at_risk": "shortage"}
"""Each is the conditional value at risk (CVaR) of an objective that is minimised."""


@dataclass(frozen=True)
class Scenario:
    """One future: how the job states it, and its network."""

    outline: "Outline"
    probability: float
    network: Network

    @property
    def name(self) -> str:
        return self.outline.name


@dataclass(frozen=True)
class ScenarioSet:
    """The scenarios that one design must serve. Their probabilities sum to 1."""

    members: Sequence[Scenario]
    risk_level: float

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def probabilities(self) -> Floats:
        return np.array([scenario.probability for scenario in self.members])

    @cached_property
    def at_risk(self) -> dict[str, str]:
        """The entries of `AT_RISK` whose names no metric of the network has taken."""
        return {name: of for name, of in AT_RISK.items() if name not in self.members[0].network.objectives}

    def underlying(self, objectives: Iterable[str]) -> list[str]:
        """The objectives of a single scenario whose means or tails these are, each once."""
        return list(dict.fromkeys(self.at_risk.get(name, name) for name in objectives))

    def may_be_unseen(self, objectives: Iterable[str]) -> Bools:
        """The scenarios whose recourse may not count in some objective: all, if one is at risk."""
        return (self.probabilities == 0) | any(name in self.at_risk for name in objectives)

    def with_at_risk(self, network: Network) -> Network:
        """A network that also knows the sense and the unit of each objective at risk."""
        senses: dict[str, Sense] = dict.fromkeys(self.at_risk, "min")
        units = {name: network.units[of] for name, of in self.at_risk.items() if of in network.units}
        return replace(network, objectives=network.objectives | senses, units=network.units | units)

    def only(self, members: Sequence[Scenario]) -> "ScenarioSet":
        """Some of the scenarios, as equally likely."""
        return replace(self, members=[replace(each, probability=1 / len(members)) for each in members])
