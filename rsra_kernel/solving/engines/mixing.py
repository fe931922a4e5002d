"""Valid inequalities for the joint chance constraint that a reliability states.

With only the enforced scenarios' constraints, a node's LP knows nothing of the scenarios that are
still open, and its bound is weak. Yet most of them will have to be met.

Take one allowance, and let t be the load under it in a mean year. Say that to meet it in years a, b
and c, t must be at most 10, 12 and 15, and that two years may be missed. One of the three is met,
so t ≤ 15: the quantile bound. With z = 1 for a year that is missed, even

    t ≤ 10 + (12 − 10) z_a + (15 − 12) min(z_a, z_b)

These are the mixing, or star, inequalities of Luedtke, Ahmed and Nemhauser (2010),
doi:10.1007/s10107-008-0247-4. The z are continuous columns that all allowances share, so the LP
weighs which years are best missed. No answer rests on them: the search still enforces each year's
own constraints, and the inequalities only tighten its bounds.
"""

import numpy as np
from scipy import sparse

from rsra_kernel.model.limits import Reliability, leeway
from rsra_kernel.model.watershed import Watershed

VIOLATED = 1e-3
"""An inequality is added once it is violated by this share of its load. Less would gain little."""

Sides = tuple[sparse.csr_array, np.ndarray]
"""The constraints matrix @ columns ≥ side."""


class MixingInequalities:
    """Separation for one reliability. `z` are its indicators' columns in the LP."""

    def __init__(self, shed: Watershed, limit: Reliability, z: np.ndarray) -> None:
        self.z, self._p, self._budget = z, shed.p, leeway(limit.allowed, shed.p)
        pollution = shed.pollution(limit.bound)
        factor = np.broadcast_to(pollution.factor, (len(z), pollution.factor.shape[1]))
        mean_year = sparse.csr_array(pollution.covers() * (shed.p @ factor))
        load = mean_year @ pollution.per_unit()
        capacity = _capacities(shed, limit.bound, factor)

        order = np.argsort(capacity, axis=1, kind="stable")
        capacity = np.take_along_axis(capacity, order, axis=1)
        must_be_met = np.cumsum(shed.p[order], axis=1) > self._budget
        quantile = np.where(must_be_met, capacity, np.inf).min(axis=1, keepdims=True)
        # A limit that stands for "none" would put vast numbers into the LP.
        useful = quantile[:, 0] <= 1e3 * (load @ shed.sizes.x)
        capacity = np.minimum(capacity, quantile)[useful]
        self._load, self._tightest = load[useful], capacity[:, 0]
        self._noise = 1e-8 * (self._load @ shed.sizes.x + capacity[:, -1])
        self._order, self._steps = order[useful, :-1], np.diff(capacity, axis=1)

    def budget(self) -> Sides:
        """Σ p z is within the share that may be missed, and Σ z within the number that may."""
        most = (np.cumsum(np.sort(self._p)) <= self._budget).sum()
        rows = np.zeros((2, self.z[-1] + 1))
        rows[0, self.z], rows[1, self.z] = -self._p, -1
        return sparse.csr_array(rows), -np.array([self._budget, most])

    def violated(self, values: np.ndarray) -> Sides | None:
        """The most violated inequality of each allowance, at these values of the columns."""
        z, load = values[self.z][self._order], self._load @ values[: self._load.shape[1]]
        least = np.minimum.accumulate(z, axis=1)
        allowed = self._tightest + (self._steps * least).sum(axis=1)
        if not len(cut := np.flatnonzero(load - allowed > VIOLATED * load + self._noise)):
            return None
        # Each step goes to the scenario with the least z so far.
        place = np.maximum.accumulate((z == least)[cut] * np.arange(z.shape[1]), axis=1)
        column = self.z[np.take_along_axis(self._order[cut], place, axis=1)]
        row, width = np.indices(column.shape)[0], self.z[-1] + 1
        steps = sparse.csr_array(
            (self._steps[cut].ravel(), (row.ravel(), column.ravel())), (len(cut), width)
        )
        loads = self._load[cut]
        loads.resize(steps.shape)
        return steps - loads, -self._tightest[cut]


def _capacities(shed: Watershed, bound: str, factor: np.ndarray) -> np.ndarray:
    """By allowance and scenario: the greatest load in a mean year that meets it in that scenario.

    Each is a continuous knapsack over the sources' loads. It is exact where the sources under an
    allowance share their factors, and otherwise an upper bound.
    """
    pollution, (least, most) = shed.pollution(bound), shed.base_load_range(bound)
    covers, mean = pollution.covers(), shed.p @ factor
    count, capacity = np.diff(covers.indptr), np.empty(pollution.allowance.shape)
    for n in np.unique(count):  # Arrays are by scenario, allowance and source.
        own = np.flatnonzero(count == n)
        entries = covers.indptr[own, None] + np.arange(n)
        source, share = covers.indices[entries], covers.data[entries]
        value, weight, width = (
            share * mean[source],
            share * factor[:, source],
            (most - least)[source],
        )
        room = pollution.allowance[:, own] - (weight * least[source]).sum(axis=2)
        order = np.argsort(weight / np.where(value > 0, value, np.inf), axis=2)
        gain, need = (
            np.take_along_axis(np.broadcast_to(per_unit * width, order.shape), order, axis=2)
            for per_unit in (value, weight)
        )
        before = np.cumsum(np.insert(need, 0, 0, axis=2), axis=2)[..., :-1]
        left = np.clip(room[..., None] - before, 0, need)
        taken = np.divide(left, need, out=np.ones(need.shape), where=need > 0)
        capacity[:, own] = (value * least[source]).sum(axis=1) + (gain * taken).sum(axis=2)
    return capacity.T
