"""A linear program in the user's units, scaled on its way to the solver."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rsra_kernel.errors import SolverError
from rsra_kernel.solving.solvers import Rows, Solver, Vertex

LEVEL = 1e3
"""Typical values and the largest cost are scaled to this, so that the solvers' own tolerance
of 1e-7 amounts to 1e-10 of anything the user sees."""
TIE = 1e-9
"""Two values closer than this, relative to the sums behind them, are the same value."""


def typical_sizes(A: sparse.csr_array, rhs: np.ndarray, high: np.ndarray) -> np.ndarray:
    """A size for each column at which the terms of each row are alike, whatever the units.

    The coefficients fix the ratios, by least squares on logarithms. Right-hand sides and upper
    bounds fix only the common level, by a low quantile, so that a 1e30 that stands for "no limit"
    does no harm.
    """
    (m, n), coo = A.shape, A.tocoo()
    coo.eliminate_zeros()
    i, j, log = coo.row, coo.col, np.log(abs(coo.data))
    in_row, in_column = (np.maximum(np.bincount(k, minlength=s), 1) for k, s in ((i, m), (j, n)))
    column = np.zeros(n)
    for _ in range(40):
        row = np.bincount(i, log + column[j], m) / in_row
        column = np.bincount(j, row[i] - log, n) / in_column
    graph = sparse.coo_array((np.ones(len(i)), (i, m + j)), (m + n, m + n))
    count, part = connected_components(graph, directed=False)
    with np.errstate(divide="ignore"):
        level = np.log(abs(np.concatenate([rhs, high]))) - np.concatenate([row, column])
    known = np.isfinite(level)
    shift = pd.Series(level[known]).groupby(part[known]).quantile(0.25)
    size = np.exp(column + shift.reindex(range(count), fill_value=0).to_numpy()[part[m:]])
    return np.where(high > 0, np.minimum(size, high), size)


class LinearProgram:
    """Columns and rows, each between two bounds that may be changed between solves.

    `columns` and `rows` hold the bounds: lows in their first row, highs in their second.
    """

    def __init__(self, solver: Solver) -> None:
        self.solver, self._session = solver, solver.session()
        self.columns, self.rows = np.empty((2, 0)), np.empty((2, 0))
        self._column_unit, self._row_unit = np.empty(0), np.empty(0)
        self.idle = np.empty(0)
        """By row: for how many solves running it has had no dual value."""

    def add_columns(self, low: Any, high: Any, size: np.ndarray) -> np.ndarray:
        """Add a column for each typical `size`; return their positions."""
        first = len(self._column_unit)
        self.columns = np.hstack([self.columns, _pair(low, high, len(size))])
        self._column_unit = np.append(self._column_unit, size / LEVEL)
        self._session.add_columns(len(size))
        return first + np.arange(len(size))

    def add_rows(self, A: sparse.csr_array | Rows, low: Any, high: Any) -> np.ndarray:
        """Add rows over the leading columns; return their positions."""
        first, count = len(self._row_unit), len(A.indptr) - 1
        bounds, row = _pair(low, high, count), np.repeat(np.arange(count), np.diff(A.indptr))
        data, unit = A.data * self._column_unit[A.indices], np.zeros(count)
        np.maximum.at(unit, row, abs(data))
        unit[unit == 0] = 1
        self._session.add_rows(Rows(data / unit[row], A.indices, A.indptr), bounds / unit)
        self.rows, self._row_unit = np.hstack([self.rows, bounds]), np.append(self._row_unit, unit)
        self.idle = np.append(self.idle, np.zeros(count))
        return first + np.arange(count)

    def drop_rows(self, rows: np.ndarray) -> None:
        """Remove rows, given in rising order. Later rows move up."""
        self._session.drop_rows(rows)
        self.rows = np.delete(self.rows, rows, axis=1)
        self._row_unit, self.idle = np.delete(self._row_unit, rows), np.delete(self.idle, rows)

    def maximise(
        self,
        goals: Sequence[np.ndarray],
        beat: Sequence[float] = (),
        refine: Callable[[np.ndarray, int], bool] = lambda values, stage: False,
    ) -> np.ndarray | None:
        """Maximise each goal in turn, among the optima of those before it.

        Returns None if there is no solution, or as soon as it is clear that the goals fall short
        of `beat`. After each solve `refine` may add rows, and says whether it did.

        An optimum is kept exactly, with no tolerance to trade away: whatever has a dual value is
        held at its bound, which leaves just the optimal solutions.
        """
        held_columns, held_rows = np.full(self.columns.shape[1], np.nan), np.empty(0)
        for stage, goal in enumerate(goals):
            cost = np.zeros(len(self._column_unit))
            cost[: len(goal)] = goal
            cost *= self._column_unit
            cost *= LEVEL / (abs(cost).max() or 1)
            while True:
                columns = _holding(self.columns / self._column_unit, held_columns)
                rows = _holding(self.rows / self._row_unit, held_rows)
                vertex = self._session.maximise(cost, columns, rows, self.solver.seconds_left())
                if vertex is None:
                    if stage:
                        raise SolverError("The solver lost an optimum while breaking a tie.")
                    return None
                values = vertex.values * self._column_unit
                if not stage:
                    self.idle = (self.idle + 1) * (vertex.duals[len(values) :] == 0)
                lead = compare(goal, values, beat[stage]) if stage < len(beat) else 1
                if lead < 0:
                    return None
                if not refine(values, stage):
                    break
            if lead > 0:
                beat = ()
            held_columns, held_rows = _tight(vertex, columns, rows)
        return values

    def noise(self, columns: np.ndarray) -> np.ndarray:
        """How far the solver's tolerance lets these columns stray."""
        return 1e-7 * self._column_unit[columns]


def compare(goal: np.ndarray, values: np.ndarray, other: float) -> int:
    """1, 0 or −1 as the goal is above, tied with or below `other`."""
    terms = goal * values[: len(goal)]
    lead = terms.sum() - other
    return 0 if abs(lead) <= TIE * abs(terms).sum() else int(np.sign(lead))


def _pair(low: Any, high: Any, count: int) -> np.ndarray:
    bounds = np.empty((2, count))
    bounds[0], bounds[1] = low, high
    return bounds


def _holding(bounds: np.ndarray, held: np.ndarray) -> np.ndarray:
    where = np.flatnonzero(np.isfinite(held))
    bounds[:, where] = held[where]
    return bounds


def _tight(vertex: Vertex, columns: np.ndarray, rows: np.ndarray) -> list[np.ndarray]:
    """The value at which each column and each row must stay to keep the optimum, else NaN."""
    low, high = np.concatenate([columns, rows], axis=1)
    held = low.copy()
    held[vertex.duals > 0] = high[vertex.duals > 0]
    held[(abs(vertex.duals) <= TIE * LEVEL) & (low < high)] = np.nan
    return np.split(held, [columns.shape[1]])
