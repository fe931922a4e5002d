"""The least penalty of a fixed plan in closed form, where a watershed's allowances nest.

Allowances nest when any two cover separate sources, or one covers all that the other does
(sector in zone, zone, basin). The cheapest way to meet them is then a greedy fill: give room to
the source with the dearest penalty first. Everything here works on all scenarios at once.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from rsra_kernel.model.program import name_weights
from rsra_kernel.model.watershed import Watershed


class Nest:
    """How the allowances of a watershed sit inside each other."""

    def __init__(self, watershed: Watershed) -> None:
        self.covers = covers = watershed.covers
        self._weight = name_weights(watershed.recourse_keys)
        count, ones = len(covers), sparse.csr_array(covers.astype(int))
        shared = (ones @ ones.T).toarray()
        size = shared.diagonal()
        within = shared == size[:, None]
        crossed = ((shared > 0) & ~within & ~within.T).any(axis=1)
        pollutant = watershed.recourse.pollutant
        self.pollutants = [np.flatnonzero(pollutant == k) for k in pollutant.unique()]
        """The sources of each pollutant."""
        self.crossing = pollutant.isin(watershed.rows.pollutant[crossed]).to_numpy()
        """By source: whether its pollutant has two allowances that cross, and so needs the LP."""

        order = np.argsort(size, kind="stable")
        self.parent = np.full(count, -1)
        """By allowance: the smallest other that contains it, or −1."""
        for n, inner in enumerate(order):
            outer = order[n + 1 :][within[inner, order[n + 1 :]]]
            self.parent[inner] = outer[0] if len(outer) else -1
        # By source, the allowances over it, padded with one past the last that has endless room.
        self._over = np.full((covers.shape[1], max(covers.sum(axis=0).max(initial=0), 1)), count)
        for source, column in enumerate(covers.T):
            self._over[source, : column.sum()] = np.flatnonzero(column)

    def excess(self, load: np.ndarray, price: np.ndarray, allowance: np.ndarray) -> np.ndarray:
        """The load that each source must cut, by row of `allowance` and source.

        `load` and `price` are by source, or by row and source as in a Monte Carlo run. Of two
        sources with one price, the first by name is cut first.
        """
        room = _with_endless_room(allowance).T.copy()
        cut = np.broadcast_to(load, (len(allowance), len(self._over))).T.copy()
        order = np.lexsort((np.broadcast_to(-self._weight, price.shape), -price))
        row = np.arange(len(allowance)) if price.ndim > 1 else slice(None)
        for source in order.T:
            over = self._over[source].T, row
            left = room[over]
            kept = np.minimum(cut[source, row], left.min(axis=0))
            room[over] = left - kept
            cut[source, row] -= kept
        return cut.T

    def unavoidable(
        self, load: np.ndarray, price: np.ndarray, allowance: np.ndarray, cut: np.ndarray
    ) -> np.ndarray:
        """What each source must cut even if it comes first among those with its price."""
        room, least = _with_endless_room(allowance), np.zeros(cut.shape)
        for level in np.unique(price)[::-1]:
            tied = np.flatnonzero(price == level)
            least[:, tied] = load[tied] - room[:, self._over[tied]].min(axis=2)
            room[:, :-1] -= (load[tied] - cut[:, tied]) @ self.covers[:, tied].T
        return np.clip(least, 0, cut)


def _with_endless_room(allowance: np.ndarray) -> np.ndarray:
    return np.hstack([allowance, np.full((len(allowance), 1), np.inf)])


nest_of = lru_cache(maxsize=4)(Nest)
