"""Optimality cuts in closed form: subgradients of the penalty, which is piecewise linear in x.

Rank a pollutant's penalties from dearest to cheapest. A layer is the sources at or above one
penalty, and its step is the drop to the next penalty. Where allowances nest,

    penalty = Σ over layers of step × (the least load that the layer alone must cut)

With pigs (6 kg, fined 5) and corn (8 kg, fined 3) under an allowance of 4 kg, one layer is the
pigs, with a step of 2, and it must cut 2 kg. The other is both, with a step of 3, and it must cut
10 kg. That makes 34, as does the greedy fill: 8 kg of corn and 2 kg of pigs.

Under one allowance a layer must cut the larger of two amounts: its load less the allowance, and
what the allowances inside that one already make it cut. Which of the two is larger sets the slope.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rsra_kernel.model.lookups import incidence
from rsra_kernel.solving.recourse.greedy import AllowanceTree


class Layers:
    """One bound's penalty, layer by layer, for allowances that nest and count whole loads.

    A cell is a layer under an allowance that it can exceed. Its loads are kept in money: they are
    multiplied by the layer's step.
    """

    def __init__(self, tree: AllowanceTree, highest: np.ndarray) -> None:
        """`highest` is the most that each source can discharge in each scenario."""
        pollution = tree.pollution
        price, pollutant = pollution.price[0], pollution.layout.sources.pollutant.to_numpy()
        members, steps = [], []
        for name in dict.fromkeys(pollutant):
            levels = np.unique(price[(pollutant == name) & (price > 0)])
            steps += np.diff(levels, prepend=0).tolist()
            members += [(pollutant == name) & (price >= level) for level in levels]
        self.count = len(steps)
        member, covers = np.reshape(members, (self.count, len(price))), pollution.covers()
        can_exceed = (member * highest.max(axis=0)) @ covers.T > pollution.allowance.min(axis=0)
        layer, allowance, self._tiers = _in_tiers(can_exceed, tree.parent)

        step = np.array(steps)[layer, None]
        self._allowance = np.ascontiguousarray(step * pollution.allowance.T[allowance])
        # An entry for each part of each source in each cell.
        parts = covers[allowance].multiply(step * member[layer]) @ pollution.layout.parts_of
        entries = sparse.coo_array(parts)
        entries.eliminate_zeros()
        self._layer, self._cell, self._x = layer, entries.row, pollution.layout.package[entries.col]
        self._load = np.ascontiguousarray((entries.data * pollution.yearly_rate[:, entries.col]).T)
        """By entry: the load of a unit of its x, in each year or in all."""
        self._in_cell = incidence(self._cell, len(layer))
        self._slope = layer[self._cell] * len(pollution.layout.packages) + self._x

    def pieces(
        self, x: np.ndarray, scenarios: np.ndarray | slice, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By layer, the piece `slope @ x − offset` of its weighted penalty that holds at x."""
        yearly, allowance = self._load.shape[1] > 1, self._allowance[:, scenarios]
        load = self._load[:, scenarios] if yearly else self._load
        counted = self._deciding(self._in_cell @ (load * x[self._x, None]) - allowance).astype(
            float
        )
        # By entry: what a unit more of x is fined, over the years in which its cell decides.
        if yearly:
            fined = (counted[self._cell] * load) @ weights
        else:
            fined = (counted @ weights)[self._cell] * load[:, 0]
        slope = np.bincount(self._slope, fined, self.count * len(x))
        counted *= allowance
        return slope.reshape(-1, len(x)), np.bincount(self._layer, counted @ weights, self.count)

    def _deciding(self, over: np.ndarray) -> np.ndarray:
        """By cell and scenario: whether the cell's own allowance is what sets its cut."""
        decides, inside = np.empty(over.shape, dtype=bool), 0.0
        for tier in reversed(self._tiers):  # From the innermost out, keep the larger amount.
            cut = over[tier.cells]
            np.greater(cut, inside, out=decides[tier.cells])
            np.maximum(cut, inside, out=cut)
            if tier.gather is not None:
                inside = tier.gather @ cut
        overruled = decides[self._tiers[0].cells]
        for tier in self._tiers[1:]:  # A cell that decides overrules those inside it.
            overruled = overruled[tier.parent]
            decides[tier.cells] &= ~overruled
            overruled |= decides[tier.cells]
        return decides


class CellTier(NamedTuple):
    """The cells at one depth, with each one's parent in the tier above and the sum by parent."""

    cells: slice
    parent: np.ndarray
    gather: sparse.csr_array | None


def _in_tiers(
    is_cell: np.ndarray, outer: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[CellTier]]:
    """The layer and the allowance of each cell, outermost first, and their tiers."""
    layer, allowance = is_cell.nonzero()
    number = np.full((len(is_cell), len(outer) + 1), -1)
    number[layer, allowance] = np.arange(len(layer))
    above = outer[allowance]
    while (skipped := (above >= 0) & (number[layer, above] < 0)).any():
        above[skipped] = outer[above[skipped]]
    parent = number[layer, above]
    order = last = np.flatnonzero(parent < 0)
    tiers = [CellTier(slice(0, len(order)), order[:0], None)]
    while len(inner := np.flatnonzero(np.isin(parent, last))):
        up, count = np.searchsorted(last, parent[inner]), len(inner)
        gather = sparse.csr_array((np.ones(count), (up, np.arange(count))), (len(last), count))
        tiers.append(CellTier(slice(len(order), len(order) + count), up, gather))
        order, last = np.append(order, inner), inner
    return layer[order], allowance[order], tiers
