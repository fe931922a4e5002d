"""The least penalty of a fixed plan in closed form, where a watershed's allowances nest.

Allowances nest when any two cover separate sources, or one covers all that the other does and
weighs them in the same proportions: a sector in a zone, a zone, an outlet below it. The cheapest
way to meet them is then to go from the innermost out, and let each cut its cheapest load first.

Say a zone may send 10 kg and the basin 12. The zone holds corn (8 kg, fined 3) and pigs (6 kg,
fined 5), and a town outside it sends 4 kg, fined 3. The zone cuts 4 kg of corn. The basin is still
2 kg over, and corn and town are equally cheap. Corn has already given up half its load and the town
none, so the town gives up the 2 kg, which is half of its load too.

Everything here works on all years at once.
"""

from typing import NamedTuple

import numpy as np

from rsra_kernel.model.pollution import Pollution
from rsra_kernel.solving.lp.linear import TIE

SAME = 1e-12
"""Two prices or weights this close differ only by rounding."""


class AllowanceTier(NamedTuple):
    """Allowances that share no source, and cover equally many."""

    allowances: np.ndarray
    entries: np.ndarray
    """A column for each allowance: its places in `Pollution.weight`."""


class AllowanceTree:
    """The forest in which each of a watershed's allowances lies inside its parent."""

    def __init__(self, pollution: Pollution) -> None:
        self.pollution, covers = pollution, pollution.layout.covers
        pollutant = pollution.layout.sources.pollutant
        size = np.diff(covers.indptr)
        # Of two that cover the same sources, the one with smaller weights is downstream.
        order = np.lexsort((-pollution.covers().sum(axis=1), size))
        rank = np.argsort(order)

        # List each source's allowances from the smallest up. Neighbours are inner and outer.
        allowance = np.repeat(np.arange(len(size)), size)
        by_source = np.lexsort((rank[allowance], covers.indices))
        same_source = np.diff(covers.indices[by_source]) == 0
        inner, outer = by_source[:-1][same_source], by_source[1:][same_source]
        around = np.full(len(allowance), -1)
        around[inner] = allowance[outer]
        self.parent = around[covers.indptr[:-1]]
        """By allowance: the smallest other that contains it, or −1."""

        # They nest if an allowance's sources all agree on its parent, and on the share passed.
        weight, passed = pollution.weight, np.ones(pollution.weight.shape)
        with np.errstate(divide="ignore", invalid="ignore"):
            passed[:, inner] = weight[:, outer] / weight[:, inner]
        passed[:, inner] = np.where(weight[:, outer] == 0, 0, passed[:, inner])
        first = passed[:, covers.indptr[allowance]]
        agree = np.isclose(passed, first, SAME, 0) & np.isfinite(passed)
        crosses = (around != self.parent[allowance]) | ~agree.all(axis=0)
        self.crossing = pollutant.isin(pollutant.iloc[covers.indices[crosses]]).to_numpy()
        """By source: whether its pollutant has two allowances that cross, and so needs the LP."""

        violates_if_relaxed = np.zeros(len(size), dtype=int)
        for a in order[self.parent[order] >= 0]:
            violates_if_relaxed[self.parent[a]] = max(
                violates_if_relaxed[self.parent[a]], violates_if_relaxed[a] + 1
            )
        nested = ~self.crossing[covers.indices[covers.indptr[:-1]]]
        self.tiers = []
        for level, count in sorted(
            set(zip(violates_if_relaxed[nested], size[nested], strict=True))
        ):
            members = np.flatnonzero(nested & (violates_if_relaxed == level) & (size == count))
            self.tiers.append(
                AllowanceTier(members, covers.indptr[members] + np.arange(count)[:, None])
            )

    def fill(
        self, load: np.ndarray, kept: np.ndarray | float = 1.0, taken: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """By year and source: the share of `load` that is kept, which is at most `kept`.

        Also the most that it could keep for the same penalty, if tied sources gave way to it.
        `taken` is the part of each allowance that other loads have used.
        """
        pollution = self.pollution
        rooms = np.maximum(pollution.allowance - taken, 0).T
        # Years go last, so that every step works on long runs of numbers.
        kept = np.broadcast_to(kept, load.shape).T.copy()
        most, load = kept.copy(), np.ascontiguousarray(load.T)
        for tier in self.tiers:
            sources = pollution.layout.covers.indices[tier.entries]
            weight = pollution.weight.T[tier.entries]
            with np.errstate(divide="ignore", invalid="ignore"):
                price = np.where(weight > 0, pollution.price.T[sources] / weight, np.inf)
            room = rooms[tier.allowances]
            after, alone = _share_out(load[sources] * weight, kept[sources], price, room)
            kept[sources], most[sources] = after, np.where(alone, after, most[sources])
        return kept.T, most.T


def _share_out(
    load: np.ndarray, kept: np.ndarray, price: np.ndarray, room: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the room to the dearest first. Arrays are by source, allowance and year.

    Returns the share that each keeps, and whether it was cut with no equal to share the cut.
    """
    sent, order = load * kept, np.argsort(-price, axis=0)
    too_much = np.cumsum(_ranked(sent, order), axis=0) > room * (1 + TIE)
    # The price at which the room runs out; −1 if it never does.
    margin = np.where(too_much, _ranked(price, order), -1).max(axis=0)
    dearer = (price > margin * (1 + SAME)) | (load == 0)
    tied = ~dearer & (price >= margin * (1 - SAME))

    # Tied sources each keep one share of their load, but for those already cut below it.
    left = np.maximum(room - (sent * dearer).sum(axis=0), 0)
    alone = ~dearer & (~tied | (tied.sum(axis=0) == 1) | (left == 0))
    untouched = dearer
    while True:
        sharing = (load * tied).sum(axis=0)
        level = np.maximum(left, 0) / np.where(sharing > 0, sharing, np.inf)
        if not (below := tied & (kept < level)).any():
            return np.where(untouched, kept, tied * level), alone
        left, tied, untouched = left - (sent * below).sum(axis=0), tied & ~below, untouched | below


def _ranked(values: np.ndarray, order: np.ndarray) -> np.ndarray:
    if order.shape[-1] == 1:  # One order for all years is far quicker to apply.
        return values[order[..., 0], np.arange(order.shape[1])]
    return np.take_along_axis(values, order, axis=0)
