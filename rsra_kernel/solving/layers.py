"""The greedy fill's penalty as a function of the plan: convex, and piecewise linear.

Rank a pollutant's penalties from dearest to cheapest. A layer is the sources at or above one
penalty, and its step is the drop to the next penalty. Where allowances nest,

    penalty_h(x) = Σ over layers of step × (the least load that the layer alone must cut)

and under one allowance a layer must cut the larger of two amounts: its load less the allowance,
and what the allowances inside that one already make it cut.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.nested import nest_of


class Layers:
    """One bound's penalty, layer by layer. A cell is a layer under an allowance it can exceed."""

    def __init__(self, shed: Watershed, bound: str) -> None:
        nest, price, rate = nest_of(shed), shed.price(bound), shed.rate(bound)
        members, steps = [], []
        for sources in nest.pollutants:
            levels = np.unique(price[sources][price[sources] > 0])
            steps += np.diff(levels, prepend=0).tolist()
            members += [np.isin(np.arange(len(price)), sources) & (price >= v) for v in levels]
        member = sparse.csr_array(np.reshape(members, (len(steps), len(price))).astype(float))
        covers, limit = sparse.csr_array(nest.covers.astype(float)), shed.allowance(bound)
        most = (member @ sparse.diags_array(rate * shed.x_high[shed.owner]) @ covers.T).toarray()
        layer, allowance, self._tiers = _in_tiers(most > limit.min(axis=0), nest.parent)
        self.count, self._targets, self._layer = len(steps), len(shed.x_low), layer

        # Loads and allowances are kept in money: multiplied by the layer's step.
        step, shape = np.array(steps)[layer], (len(rate), self._targets)
        per_unit = sparse.csr_array((rate, (np.arange(len(rate)), shed.owner)), shape)
        self._load = sparse.diags_array(step) @ member[layer].multiply(covers[allowance]) @ per_unit
        self._allowance = np.ascontiguousarray(step[:, None] * limit.T[allowance])
        entries = self._load.tocoo()
        self._entries = entries.row, layer[entries.row] * self._targets + entries.col, entries.data

    def penalties(self, x: np.ndarray) -> np.ndarray:
        """The penalty in each scenario."""
        return self._cuts(x, slice(None))[0][self._tiers[0].cells].sum(axis=0)

    def pieces(
        self, x: np.ndarray, scenarios: slice, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By layer, the piece `slope @ x − offset` of its weighted penalty that holds at x."""
        _, sets = self._cuts(x, scenarios)
        overruled = sets[self._tiers[0].cells]
        for tier in self._tiers[1:]:
            overruled = overruled[tier.parent]
            sets[tier.cells] &= ~overruled
            overruled |= sets[tier.cells]
        counted, (cell, place, load) = sets.astype(float), self._entries
        slope = np.bincount(place, load * (counted @ weights)[cell], self.count * self._targets)
        counted *= self._allowance[:, scenarios]
        offset = np.bincount(self._layer, counted @ weights, self.count)
        return slope.reshape(-1, self._targets), offset

    def _cuts(self, x: np.ndarray, scenarios: slice) -> tuple[np.ndarray, np.ndarray]:
        """By cell and scenario: the cut, and whether the cell's own allowance is what sets it."""
        cut = (self._load @ x)[:, None] - self._allowance[:, scenarios]
        sets, inside = np.empty(cut.shape, dtype=bool), 0.0
        for tier in reversed(self._tiers):
            own = cut[tier.cells]
            np.greater(own, inside, out=sets[tier.cells])
            np.maximum(own, inside, out=own)
            if tier.gather is not None:
                inside = tier.gather @ own
        return cut, sets


class Tier(NamedTuple):
    """The cells at one depth, with each one's parent in the tier above and the sum by parent."""

    cells: slice
    parent: np.ndarray
    gather: sparse.csr_array | None


def _in_tiers(is_cell: np.ndarray, outer: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[Tier]]:
    """The layer and the allowance of each cell, outermost first, and their tiers."""
    layer, allowance = is_cell.nonzero()
    number = np.full((len(is_cell), len(outer) + 1), -1)
    number[layer, allowance] = np.arange(len(layer))
    above = outer[allowance]
    while (skipped := (above >= 0) & (number[layer, above] < 0)).any():
        above[skipped] = outer[above[skipped]]
    parent = number[layer, above]
    order = last = np.flatnonzero(parent < 0)
    tiers = [Tier(slice(0, len(order)), order[:0], None)]
    while len(inner := np.flatnonzero(np.isin(parent, last))):
        up, count = np.searchsorted(last, parent[inner]), len(inner)
        gather = sparse.csr_array((np.ones(count), (up, np.arange(count))), (len(last), count))
        tiers.append(Tier(slice(len(order), len(order) + count), up, gather))
        order, last = np.append(order, inner), inner
    return layer[order], allowance[order], tiers
