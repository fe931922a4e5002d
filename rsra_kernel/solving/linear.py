"""A linear program in the user's units: scaled for the solver, and checked on its way back."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rsra_kernel.errors import SolverError
from rsra_kernel.solving.certificate import NOISE, Optimum, ceiling, proven
from rsra_kernel.solving.matrix import Matrix, fitted
from rsra_kernel.solving.scaled import Scaled
from rsra_kernel.solving.solvers import Rows, Solver, Vertex

TIE = 1e-9
"""Two values closer than this, relative to the sums behind them, are the same value."""
RESIZES = 24


class Score(NamedTuple):
    """The value of a goal, and the size of the sums behind it."""

    value: float
    turnover: float

    @classmethod
    def of(cls, goal: np.ndarray, values: np.ndarray) -> "Score":
        terms = goal * values[: len(goal)]
        return cls(float(terms.sum()), float(abs(terms).sum()))

    def against(self, other: float) -> int:
        """1, 0 or −1 as it is above, tied with or below `other`."""
        lead = self.value - other
        return 0 if abs(lead) <= TIE * self.turnover else int(np.sign(lead))


class LinearProgram:
    """Columns and rows, each between two bounds that may be changed between solves.

    `columns` and `rows` hold the bounds: lows in their first row, highs in their second. `size` is
    each column's typical size.
    """

    def __init__(self, solver: Solver) -> None:
        self.solver, self._scaled = solver, Scaled(solver)
        self.columns, self.rows, self.size = np.empty((2, 0)), np.empty((2, 0)), np.empty(0)
        self.matrix, self._uneven = Matrix.empty(), np.empty(0, dtype=bool)
        self.idle = np.empty(0)
        """By row: for how many solves running it has had no dual value."""
        self._held = np.empty(0), np.empty(0)

    def add_columns(self, low: Any, high: Any, size: np.ndarray) -> np.ndarray:
        """Add a column for each typical `size`; return their positions."""
        first = len(self.size)
        self.columns = np.hstack([self.columns, _pair(low, high, len(size))])
        self.size = np.append(self.size, size)
        self._scaled.add_columns(size)
        return first + np.arange(len(size))

    def add_rows(self, A: Rows, low: Any, high: Any) -> np.ndarray:
        """Add rows over the leading columns; return their positions."""
        first, new = self.matrix.count, Matrix.of(A)
        self.matrix = self.matrix.above(new)
        self.rows = np.hstack([self.rows, _pair(low, high, new.count)])
        self._uneven = np.append(self._uneven, new.uneven(self.size))
        self.idle = np.append(self.idle, np.zeros(new.count))
        self._scaled.add_rows(new)
        return first + np.arange(new.count)

    def keep_rows(self, kept: np.ndarray) -> None:
        """Remove all other rows. Later rows move up."""
        self.matrix, self.rows = self.matrix.only(kept), self.rows[:, kept]
        self._uneven, self.idle = self._uneven[kept], self.idle[kept]
        self._scaled.keep_rows(kept)

    def maximise(
        self,
        goals: Sequence[np.ndarray],
        beat: Sequence[float] = (),
        refine: Callable[[np.ndarray], bool] = lambda values: False,
    ) -> np.ndarray | None:
        """Maximise each goal in turn, among the optima of those before it.

        Returns None if there is no solution, or as soon as it is clear that the goals fall short
        of `beat`. After each solve `refine` may add rows, and says whether it did.

        An optimum is kept exactly, with no tolerance to trade away: whatever has a dual value is
        held at its bound, which leaves just the optimal solutions. Each optimum is proven. If the
        proof fails, every column is measured by the value that it took, and the solve is repeated.
        """
        self._held = np.empty(0), np.empty(0)
        self._use(self._fitted(np.maximum(self.size, abs(np.clip(0, *self.columns)))), False)
        for stage, goal in enumerate(goals):
            resizes = 0
            while True:
                cost = np.append(goal, np.zeros(len(self.size) - len(goal)))
                floor = beat[0] - 1e-6 * abs(beat[0]) if beat and not stage else -np.inf
                if (found := self._optimum(cost, floor, must_exist=stage > 0)) is None:
                    return None
                values, size = found.values, np.minimum(self.size, self._scaled.size)
                if not stage:
                    self.idle = (self.idle + 1) * (found.duals == 0)
                lead = Score.of(goal, values).against(beat[stage]) if stage < len(beat) else 1
                if lead >= 0 and refine(values):
                    self._use(self._fitted(self._scaled.size), self._scaled.careful)
                elif proven(self.matrix, cost, *self.face(), size, found):
                    break
                elif (resizes := resizes + 1) <= RESIZES:
                    self._use(np.maximum(abs(values), 1e-3 * size), self._scaled.careful)
                else:
                    raise SolverError("The solver's answer could not be proven to be the best.")
            if lead < 0:
                return None
            beat, self._held = beat if lead == 0 else (), found.held
        return values

    def bookmark(self) -> Any:
        """Where the last solve ended, so that a later one that is like it can start there."""
        return self._scaled.bookmark()

    def resume(self, bookmark: Any) -> None:
        self._scaled.resume(bookmark)

    def face(self) -> tuple[np.ndarray, np.ndarray]:
        """The bounds of the columns and of the rows, narrowed to the optima found so far."""
        return _holding(self.columns, self._held[0]), _holding(self.rows, self._held[1])

    def _fitted(self, size: np.ndarray) -> np.ndarray:
        if not (uneven := self._uneven).any():
            return size
        return fitted(self.matrix.only(uneven), self.rows[:, uneven], self.columns, size)

    def _use(self, size: np.ndarray, careful: bool) -> None:
        """Give the solver the program afresh in these units, unless it has them already."""
        if careful != self._scaled.careful or not np.array_equal(size, self._scaled.size):
            self._scaled = Scaled(self.solver, careful)
            self._scaled.add_columns(size)
            self._scaled.add_rows(self.matrix)

    def _optimum(self, cost: np.ndarray, floor: float, must_exist: bool) -> Optimum | None:
        """Solve for the largest costs, hold what they decide, and magnify what is left.

        A solver sees ten digits of the objective. Beside a penalty of 10¹² it cannot see a benefit
        of 1, nor beside that a scenario of probability 10⁻¹². Most programs need just one round.
        """
        (columns, rows), size = self.face(), self._scaled.size
        duals, left, behind = np.zeros(self.matrix.count), cost, abs(cost)
        reach = behind * size
        largest = reach.max() or 1.0
        smallest = reach[(reach > 0) & (columns[0] < columns[1])].min(initial=np.inf)
        while vertex := self._solve(left / largest, columns, rows, floor / largest, must_exist):
            values = np.clip(vertex.values, *columns)
            for bound in columns:  # A value within rounding of a bound is on it.
                values = np.where(abs(values - bound) <= NOISE * size, bound, values)
            own = vertex.duals[len(cost) :] * largest / self._scaled.row_size
            needed = min(abs(cost) @ abs(values) or np.inf, 1e4 * smallest)
            if largest <= 10 * needed or not left.any():
                held = _tight(vertex, columns, rows, TIE)
                return Optimum(values, duals + own, held, TIE * largest)

            held_columns, held_rows = _tight(vertex, columns, rows, 1e-3)
            columns, rows = _holding(columns, held_columns), _holding(rows, held_rows)
            own[np.isnan(held_rows)] = 0
            charge, terms = self.matrix.priced(own, len(cost))
            duals, left, behind = duals + own, left - charge, behind + terms
            left[(abs(left) <= NOISE * behind) | (columns[0] == columns[1])] = 0
            largest = min(largest / 10, max(abs(left * size).max(), needed))
            floor, must_exist = -np.inf, True
        return None

    def _solve(
        self,
        cost: np.ndarray,
        columns: np.ndarray,
        rows: np.ndarray,
        floor: float,
        must_exist: bool,
    ) -> Vertex | None:
        """One solve; None if nothing reaches `floor`. A doubtful verdict gets a second opinion."""
        try:
            found = self._scaled.maximise(cost, columns, rows, floor)
            if found is not None and not found.finished:
                duals = found.duals[len(cost) :] / self._scaled.row_size
                if ceiling(self.matrix, cost, columns, rows, duals) < floor + 1e-7 * abs(floor):
                    return None
                found = self._scaled.maximise(cost, columns, rows, -np.inf)
            if found is None and must_exist:
                raise SolverError("The solver lost an optimum that it had found.")
            if found or self._scaled.careful or np.isinf(rows[:, self._scaled.faint]).all():
                return found
        except SolverError:
            if self._scaled.careful:
                raise
        self._use(self._scaled.size, careful=True)
        return self._solve(cost, columns, rows, floor, must_exist)


def _pair(low: Any, high: Any, count: int) -> np.ndarray:
    bounds = np.empty((2, count))
    bounds[0], bounds[1] = low, high
    return bounds


def _holding(bounds: np.ndarray, held: np.ndarray) -> np.ndarray:
    bounds, where = bounds.copy(), np.flatnonzero(np.isfinite(held))
    bounds[:, where] = held[where]
    return bounds


def _tight(
    vertex: Vertex, columns: np.ndarray, rows: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """The bound of each column and row whose dual is over `least` of the largest cost; else NaN."""
    bounds = np.concatenate([columns, rows], axis=1)
    held = np.where(vertex.duals > 0, bounds[1], bounds[0])
    held[(abs(vertex.duals) <= least) & (bounds[0] < bounds[1])] = np.nan
    return held[: columns.shape[1]], held[columns.shape[1] :]
