"""Scaling: a linear program as the solver sees it, with every number of like magnitude."""

from typing import Any

import numpy as np

from rsra_kernel.solving.lp.certificate import NOISE
from rsra_kernel.solving.lp.matrix import Matrix
from rsra_kernel.solving.lp.session import IntegerSolution, Rows, Task, Vertex
from rsra_kernel.solving.lp.solvers import Solver

LEVEL = 1e3
"""Typical values and the largest cost are scaled to this, so that the solvers' own tolerance
of 1e-7 amounts to 1e-10 of anything the user sees."""
FAR = 1e6 * LEVEL
"""A finite bound beyond this is clipped to it. If it then binds, the solve is rescaled."""
NEGLIGIBLE, FAINT = 1e-11, 1e-7
"""Shares of a row's largest entry: one below the first is dropped; the second is a poor pivot."""


class ScaledSession:
    """A solver's session, with each column divided by its `size` and each row by its largest term.

    A solver can call a program infeasible when it is a rounding error from feasible, or when it
    would have to pivot on a faint entry. A `careful` session checks such a verdict: it relaxes
    every row by less than the certificate's tolerance, and scales up those with faint entries.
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

    def basis(self) -> Any:
        """The final basis of the last solve, for `resume`."""
        return self._edition, self._session.basis()

    def resume(self, basis: Any) -> None:
        """Warm-start the next solve, if the basis is one of these rows in this scaling."""
        if basis is not None and basis[0] is self._edition:
            self._session.resume(basis[1])

    def maximise(
        self, cost: np.ndarray, columns: np.ndarray, rows: np.ndarray, cutoff: float
    ) -> Vertex | None:
        """Solve the LP. All is in the user's units, and no cost times its size may be far above 1.

        Each dual value comes back as the change in the objective for a move of one typical size.
        """
        if (
            found := self._session.maximise(self._task(cost, columns, rows, cutoff, LEVEL))
        ) is None:
            return None
        duals = found.duals / LEVEL
        duals[len(cost) :] *= self._boost
        return Vertex(found.values * self.size / LEVEL, duals, found.finished)

    def maximise_integer(
        self,
        cost: np.ndarray,
        columns: np.ndarray,
        rows: np.ndarray,
        cutoff: float,
        binary: np.ndarray,
    ) -> IntegerSolution | None:
        """As `maximise`, with these columns binary. They must have a size of 1, and keep it."""
        found = self._session.maximise_integer(self._task(cost, columns, rows, cutoff, 1), binary)
        return found and IntegerSolution(
            found.values * self.size, found.unproven and found.unproven / LEVEL
        )

    def _task(
        self, cost: np.ndarray, columns: np.ndarray, rows: np.ndarray, cutoff: float, level: float
    ) -> Task:
        """The figures as the solver is to see them, with a typical value at `level`."""
        columns, rows = _near(level * columns / self.size), _near(level * rows / self.row_size)
        if self.careful:
            rows = (rows + level * 1e-11 * np.array([[-1], [1]])) * self._boost
        seconds = self.solver.seconds_left()
        return Task(LEVEL * cost * self.size, columns, rows, level * LEVEL * cutoff, seconds)


def _near(bounds: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(bounds), bounds, np.clip(bounds, -FAR, FAR))


class RescaledObjective:
    """Rescale an ill-conditioned objective, largest costs first.

    A solver sees about ten digits. Say a unit of x earns 5, and a unit of y costs 10¹². In the
    first round it cannot see the 5, and may leave x anywhere. But it does find that y is 0, with a
    large reduced cost, so every optimum has y at 0. Fix y there and take its cost out, and the 5 is
    the largest cost left. The second round, with that scaled up, settles x. Most objectives need
    just one round.
    """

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
        """Take out what the `duals` of the fixed rows account for, and all columns not `free`."""
        charge, terms = self._A.priced(duals, len(self.left))
        self.duals, self._behind = self.duals + duals, self._behind + terms
        left = self.left - charge
        self.left = np.where(free & (abs(left) > NOISE * self._behind), left, 0)
        largest = abs(self.left * self._size).max()
        self.unit = min(self.unit / 10, max(largest, self._needed(values)))
