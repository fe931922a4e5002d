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
from rsra_kernel.solving.linear import TIE

SAME = 1e-12
"""Two prices or weights this close differ only by rounding."""


class Tier(NamedTuple):
    """Allowances that share no source, and cover equally many."""

    allowances: np.ndarray
    entries: np.ndarray
    """By allowance: its places in `Pollution.weight`."""


class Nest:
    """How the allowances of a watershed sit inside each other."""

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

        height = np.zeros(len(size), dtype=int)
        for a in order[self.parent[order] >= 0]:
            height[self.parent[a]] = max(height[self.parent[a]], height[a] + 1)
        nested = ~self.crossing[covers.indices[covers.indptr[:-1]]]
        self.tiers = []
        for level, count in sorted(set(zip(height[nested], size[nested], strict=True))):
            members = np.flatnonzero(nested & (height == level) & (size == count))
            self.tiers.append(Tier(members, covers.indptr[members, None] + np.arange(count)))

    def fill(
        self, load: np.ndarray, kept: np.ndarray | float = 1.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """By year and source: the share of `load` that is kept, which is at most `kept`.

        Also the most that it could keep for the same penalty, if tied sources gave way to it.
        """
        pollution = self.pollution
        kept = np.broadcast_to(kept, load.shape).copy()
        most = kept.copy()
        for tier in self.tiers:
            sources = pollution.layout.covers.indices[tier.entries]
            weight = pollution.weight[:, tier.entries]
            arriving, before = load[:, sources] * weight, kept[:, sources]
            with np.errstate(divide="ignore", invalid="ignore"):
                price = np.where(weight > 0, pollution.price[:, sources] / weight, np.inf)
            room = pollution.allowance[:, tier.allowances, None]
            after, alone = _share_out(arriving, before, price, room)
            kept[:, sources] = after
            most[:, sources] = np.where(alone, after, most[:, sources])
        return kept, most


def _share_out(
    load: np.ndarray, kept: np.ndarray, price: np.ndarray, room: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the room to the dearest first. Arrays are by year, allowance and source.

    Returns the share that each keeps, and whether it was cut with no equal to share the cut.
    """
    sent, order = load * kept, np.argsort(-price, axis=-1)
    running = np.cumsum(np.take_along_axis(sent, order, axis=-1), axis=-1)
    fitting = (running <= room * (1 + TIE)).sum(axis=-1, keepdims=True)
    # The price at which the room runs out; −1 if it never does.
    ranked = np.concatenate(
        [np.take_along_axis(price, order, axis=-1), -np.ones_like(price[..., :1])], -1
    )
    margin = np.take_along_axis(ranked, fitting, axis=-1)
    dearer = (price > margin * (1 + SAME)) | (load == 0)
    tied = ~dearer & (price >= margin * (1 - SAME))

    # Tied sources each keep one share of their load, but for those already cut below it.
    left = np.maximum(room - _total(sent * dearer), 0)
    below = np.zeros(tied.shape, dtype=bool)
    while True:
        sharing = _total(load * (tied & ~below))
        level = (left - _total(sent * below)) / np.where(sharing > 0, sharing, np.inf)
        if not (newly := tied & ~below & (kept < level)).any():
            break
        below |= newly
    after = np.where(dearer | below, kept, tied * np.clip(level, 0, kept))
    return after, ~dearer & (~tied | (_total(tied) == 1) | (left == 0))


def _total(terms: np.ndarray) -> np.ndarray:
    return terms.sum(axis=-1, keepdims=True)
