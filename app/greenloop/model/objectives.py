"""Objectives as vectors, with their protection against a budget of uncertain moves."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.accounts import Account
from greenloop.model.builder import Builder
from greenloop.model.linear import Linear
from greenloop.network.arrays import Floats, Ints


@dataclass(frozen=True)
class Protection:
    """The sum of the `budget` largest harms is the least budget × level + Σ max(0, harm − level).

    See Bertsimas and Sim, "The Price of Robustness", Operations Research 52 (2004).
    """

    harms: csr_array
    budget: float
    level: int
    excess: Ints

    @classmethod
    def add(cls, builder: Builder, name: str, harms: csr_array, budget: float) -> "Protection":
        count = harms.shape[0]

        def label(key: int) -> list[str]:
            return [name, str(key + 1)]

        level = builder.columns("harm_level", lambda _: [name], np.ones((1, 1), dtype=bool))
        excess = builder.columns("harm_excess", label, np.ones((count, 1), dtype=bool))
        covered = Linear.of(excess) + Linear.of(np.broadcast_to(level, excess.shape))
        builder.switches.add("protection", label, covered - Linear.of_rows(harms), lower=0)
        protection = cls(harms, min(budget, count), int(level[0, 0]), excess[:, 0])
        builder.settlers.append(protection.settle)
        return protection

    def settle(self, x: Floats) -> None:
        harm = self.harms @ x[: self.harms.shape[1]]
        x[self.level] = _level(harm, self.budget)
        x[self.excess] = np.maximum(harm - x[self.level], 0)

    def added_to(self, likely: Floats) -> Floats:
        protected = likely.copy()
        protected[self.level], protected[self.excess] = self.budget, 1
        return protected


def value_of(account: Account, budget: float | None, x: Floats) -> float:
    x = x[: len(account.likely)]
    harm = account.harms @ x
    level = _level(harm, budget or 0)
    return float(account.likely @ x + (budget or 0) * level + np.maximum(harm - level, 0).sum())


def _level(harm: Floats, budget: float) -> float:
    """The largest harm that the budget does not cover in full."""
    return max(0.0, float(-np.partition(-harm, int(budget))[int(budget)])) if int(budget) < len(harm) else 0.0
