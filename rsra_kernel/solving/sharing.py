"""Of all the cheapest ways to cut, the most even: so who pays depends on no name and no solver."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rsra_kernel.solving.linear import LinearProgram
from rsra_kernel.solving.solvers import Solver


class Face:
    """The optimal solutions of a linear program whose columns are shares, and one of them."""

    def __init__(self, A: sparse.csr_array, lp: LinearProgram, shares: np.ndarray) -> None:
        self.A, self.shares = A, shares.copy()
        self.columns, self.rows = lp.face()
        self._pattern = sparse.csr_array(A != 0).astype(float)

    def even_out(self, among: np.ndarray, solver: Solver) -> None:
        """Lower the highest of these shares as far as it will go, then the next, and so on.

        Groups of columns that no row ties together each have a level of their own, so that all
        move in one solve.
        """
        while len(moving := np.flatnonzero(among[free := self._free()])):
            rows = np.flatnonzero(self._pattern[:, free].sum(axis=1))
            A, here = self.A[rows][:, free], self.shares[free]
            graph = sparse.block_array([[None, A.T], [A, None]]) != 0
            labels = connected_components(graph, directed=False)[1][moving]
            groups, group = np.unique(labels, return_inverse=True)

            lp = LinearProgram(solver)
            lp.add_columns(self.columns[0, free], self.columns[1, free], np.ones(len(free)))
            levels = lp.add_columns(-np.inf, np.inf, np.ones(len(groups)))
            # Stated from the present solution, so that rounding cannot rule that out.
            room = self.rows[:, rows] - self.A[rows] @ self.shares
            room[:, self.rows[0, rows] == self.rows[1, rows]] = 0
            lp.add_rows(A, A @ here + np.minimum(room[0], 0), A @ here + np.maximum(room[1], 0))
            pick = sparse.eye_array(len(lp.size), format="csr")
            caps = lp.add_rows(pick[levels[group]] - pick[moving], 0, np.inf)
            values = lp.maximise([-pick[levels].sum(axis=0)])
            assert values is not None

            self.shares[free] = values[: len(free)]
            columns, bounds = lp.face()
            self.columns[:, free] = columns[:, : len(free)]
            self.rows[:, rows[bounds[0, : len(rows)] == bounds[1, : len(rows)]]] = 0
            settled = free[moving[bounds[1, caps] == 0]]
            self.columns[:, settled] = self.shares[settled]

    def _free(self) -> np.ndarray:
        """The columns that may still move. One that is alone in an equation may not."""
        free, equation = self.columns[0] < self.columns[1], self.rows[0] == self.rows[1]
        while (alone := equation & (self._pattern @ free == 1)).any():
            free &= alone @ self._pattern == 0
        return np.flatnonzero(free)
