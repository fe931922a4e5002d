"""A linear program as a solver sees it: in units in which every number is of like size."""

from typing import Any

import numpy as np

from rsra_kernel.solving.matrix import Matrix
from rsra_kernel.solving.solvers import Rows, Solver, Vertex

LEVEL = 1e3
"""Typical values and the largest cost are scaled to this, so that the solvers' own tolerance
of 1e-7 amounts to 1e-10 of anything the user sees."""
FAR = 1e6 * LEVEL
"""A bound beyond this is brought in to it. If it then binds, the check fails and units grow."""
NEGLIGIBLE, FAINT = 1e-11, 1e-7
"""Shares of a row's largest entry: one below the first is left out; the second is hard to see."""


class Scaled:
    """A solver's session, with each column measured by its `size` and each row by its largest term.

    A solver can call a program infeasible when it is a rounding error from feasible, or when it
    would have to pivot on a faint entry. A `careful` session gives the second opinion: it eases
    every row by less than the check will notice, and magnifies those with faint entries.
    """

    def __init__(self, solver: Solver, careful: bool = False) -> None:
        self.solver, self.careful, self._session = solver, careful, solver.session()
        self.size, self.row_size, self._boost = np.empty(0), np.empty(0), np.empty(0)
        self._edition = object()
        self.faint = np.empty(0, dtype=bool)
        """By row: whether it has a faint entry."""

    def add_columns(self, size: np.ndarray) -> None:
        self.size = np.append(self.size, size)
        self._session.add_columns(len(size))

    def add_rows(self, A: Matrix) -> None:
        value = A.value * self.size[A.column]
        size = A.largest(abs(value))
        size[size == 0] = 1
        value /= size[A.row]
        kept = abs(value) > NEGLIGIBLE
        faint = A.sums(kept & (abs(value) < FAINT)) > 0
        boost = np.where(faint & self.careful, 1e4, 1.0)
        starts = np.searchsorted(A.row[kept], np.arange(A.count + 1))
        self._session.add_rows(Rows((value * boost[A.row])[kept], A.column[kept], starts))
        self.row_size, self.faint = np.append(self.row_size, size), np.append(self.faint, faint)
        self._boost = np.append(self._boost, boost)

    def keep_rows(self, kept: np.ndarray) -> None:
        self._session.drop_rows(np.flatnonzero(~kept))
        self.row_size, self.faint = self.row_size[kept], self.faint[kept]
        self._boost, self._edition = self._boost[kept], object()

    def bookmark(self) -> Any:
        """Where the last solve ended, for `resume`."""
        return self._edition, self._session.basis()

    def resume(self, bookmark: Any) -> None:
        """Start the next solve from there, if it is a bookmark of these rows in these units."""
        if bookmark is not None and bookmark[0] is self._edition:
            self._session.resume(bookmark[1])

    def maximise(
        self, cost: np.ndarray, columns: np.ndarray, rows: np.ndarray, floor: float
    ) -> Vertex | None:
        """All in the user's units, where no `cost` times its size may be far above 1.

        Each dual comes back as the change in the objective for a move of one size. The solve may
        stop once the objective is seen to be below `floor`.
        """
        columns, rows = _near(LEVEL * columns / self.size), _near(LEVEL * rows / self.row_size)
        if self.careful:
            rows = (rows + LEVEL * 1e-11 * np.array([[-1], [1]])) * self._boost
        cost, seconds = LEVEL * cost * self.size, self.solver.seconds_left()
        if (
            found := self._session.maximise(cost, columns, rows, LEVEL**2 * floor, seconds)
        ) is None:
            return None
        duals = found.duals / LEVEL
        duals[len(cost) :] *= self._boost
        return Vertex(found.values * self.size / LEVEL, duals, found.finished)


def _near(bounds: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(bounds), bounds, np.clip(bounds, -FAR, FAR))
