"""The greedy step for sites that may have only one source or one destination."""

from dataclasses import dataclass

import numpy as np

from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import find, sums
from greenloop.search.lp import FixedDesignLp
from greenloop.search.lp.reduction import Reduction


@dataclass(frozen=True)
class Partners:
    """The flows of sites that must choose one partner. A site with both rules counts as two choosers."""

    columns: Ints
    chooser: Ints
    partner: Ints
    noise: Floats
    """For each flow, the most that counts as nothing."""
    amount: Floats
    """The goods that 1 of each stands for."""

    @classmethod
    def of(cls, model: Model, reduction: Reduction) -> "Partners":
        """For the columns of a program of the model. A binary that stands for flows counts as one."""
        layout, sites, ends = reduction.layout, model.network.sites, reduction.layout.sites()
        is_flow, parts = layout.variables("flow"), []
        rules = {"source": sites.single_source, "destination": sites.single_destination}
        for side, (name, is_single) in enumerate(rules.items()):
            # A flow's sites are (from, to), and a binary's are (chooser, partner).
            own, other = np.where(is_flow & (side == 0), ends[::-1], ends)
            stands_in = layout.variables(name) & reduction.replaces_flows
            chosen = np.flatnonzero((is_flow & is_single[own]) | stands_in)
            parts.append((chosen, 2 * own[chosen] + side, other[chosen]))
        columns, chooser, partner = map(np.concatenate, zip(*parts, strict=True))
        noise = np.where(is_flow[columns], model.noise[reduction.columns[columns]], 1e-9)
        goods = model.layout.variables("flow") * 1.0
        amount = goods[reduction.columns] if reduction.to_model is None else goods @ reduction.to_model
        return cls(columns, chooser, partner, noise, amount[columns])

    def among(self, columns: Ints) -> "Partners":
        """The flows that are among these columns, numbered by their position there."""
        place = find(columns, self.columns)
        kept = place >= 0
        return Partners(
            place[kept], self.chooser[kept], self.partner[kept], self.noise[kept], self.amount[kept]
        )

    def assign(self, lp: FixedDesignLp) -> bool:
        """Give each site its best partner with room, until none is split. False if stuck.

        As in first-fit decreasing, the large ones stay where they are, and only smaller ones make room.
        """
        while (split := self._largest_split(lp.x)) is not None:
            chooser, volume = split
            is_settled = (volume > volume[chooser])[self.chooser] & (
                self.partner != self._chosen(lp.x[self.columns] > self.noise)
            )
            unused = self.columns[is_settled & (lp.lp.upper[self.columns] > 0)]
            lp.lp.bound_columns(unused, np.zeros(len(unused)), np.zeros(len(unused)))
            own = self.chooser == chooser
            columns, partner = self.columns[own], self.partner[own]
            ranked = partner[np.lexsort((lp.cost[columns], -sums(partner, lp.x[columns])[partner]))]
            if not any(lp.fix(columns[partner != each], 0) for each in dict.fromkeys(ranked.tolist())):
                return False
        return lp.fix(self._unchosen(lp.x), 0)

    def _largest_split(self, x: Floats) -> tuple[int, Floats] | None:
        """That chooser, and the volume of each."""
        used = x[self.columns] > self.noise
        is_split = used & (self.partner != self._chosen(used))
        if not is_split.any():
            return None
        split, volume = self.chooser[is_split], sums(self.chooser, x[self.columns] * self.amount)
        return int(split[volume[split].argmax()]), volume

    def _unchosen(self, x: Floats) -> Ints:
        return self.columns[self.partner != self._chosen(x[self.columns] > self.noise)]

    def _chosen(self, used: Bools) -> Ints:
        """For each flow, one partner that its chooser uses, or -1."""
        chosen = np.full(self.chooser.max(initial=0) + 1, -1)
        chosen[self.chooser[used]] = self.partner[used]
        return chosen[self.chooser]
