"""An objective whose costs may differ by more than a solver can see, shown to it in rounds.

A solver sees about ten digits. Say a unit of x earns 5, and a unit of y costs 10¹². In the first
round it cannot see the 5, and may leave x anywhere. But it does find that y is 0, with a large dual
value, so every optimum has y at 0. Hold y there and take its cost out, and the 5 is the largest
cost left. The second round, with that magnified, settles x. Most objectives need just one round.
"""

import numpy as np

from rsra_kernel.solving.certificate import NOISE
from rsra_kernel.solving.matrix import Matrix


class Objective:
    """The costs that the rounds so far have not accounted for."""

    def __init__(self, cost: np.ndarray, size: np.ndarray, free: np.ndarray, A: Matrix) -> None:
        self._cost, self._size, self._A = cost, size, A
        self.left = cost
        self.duals = np.zeros(A.count)
        """By row: the dual values that account for the rest of the cost."""
        terms = abs(cost) * size
        self.unit = terms.max() or 1.0
        """The largest term that is left, in which the solver is to count."""
        self._smallest = terms[free & (terms > 0)].min(initial=np.inf)
        self._behind = abs(cost)

    def _needed(self, values: np.ndarray) -> float:
        """A unit in which the solver would see both the objective's value and its smallest term."""
        return min(float(abs(self._cost) @ abs(values)) or np.inf, 1e4 * self._smallest)

    def seen_whole(self, values: np.ndarray) -> bool:
        """Whether the round that gave `values` was fine enough to be the last."""
        return self.unit <= 10 * self._needed(values) or not self.left.any()

    def magnify(self, values: np.ndarray, duals: np.ndarray, free: np.ndarray) -> None:
        """Take out what the `duals` of the rows now held explain, and all columns not `free`."""
        charge, terms = self._A.priced(duals, len(self.left))
        self.duals, self._behind = self.duals + duals, self._behind + terms
        left = self.left - charge
        self.left = np.where(free & (abs(left) > NOISE * self._behind), left, 0)
        largest = abs(self.left * self._size).max()
        self.unit = min(self.unit / 10, max(largest, self._needed(values)))
