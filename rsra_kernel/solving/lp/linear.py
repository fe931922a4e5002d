"""A linear program in the user's units, with lexicographic objectives and lazy constraints."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rsra_kernel.solving.lp.certificate import NOISE, Optimum, proven, upper_bound
from rsra_kernel.solving.lp.matrix import Matrix, fitted
from rsra_kernel.solving.lp.scaling import RescaledObjective, ScaledSession
from rsra_kernel.solving.lp.session import Rows, Vertex
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.support.errors import SolverError

TIE = 1e-9
"""Two values tie if they differ by less than this share of the sum of their terms' magnitudes."""
DECISIVE = 1e-3
"""A dual value above this share of the largest cost outweighs all that the solver cannot see."""
RESIZES = 24
"""A solve is rescaled and repeated at most this many times."""

AddLazy = Callable[[np.ndarray], bool]
"""Given a solution, adds the lazy constraints that it violates, and says whether there were any."""


class Score(NamedTuple):
    """The value of an objective, and its turnover: the sum of its terms' magnitudes."""

    value: float
    turnover: float

    @classmethod
    def of(cls, objective: np.ndarray, values: np.ndarray) -> "Score":
        terms = objective * values[: len(objective)]
        return cls(float(terms.sum()), float(abs(terms).sum()))

    def against(self, other: float) -> int:
        """1, 0 or −1 as it is above, tied with or below `other`."""
        lead = self.value - other
        return 0 if abs(lead) <= TIE * self.turnover else int(np.sign(lead))


def compare(scores: Sequence[Score], others: Sequence[float]) -> int:
    """1, 0 or −1 as `scores` are lexicographically above, tied with or below `others`."""
    return next(filter(None, map(Score.against, scores, others)), 0)


class LinearProgram:
    """Columns and rows, each between two bounds that may be changed between solves.

    `columns` and `rows` hold the bounds: the lower in their first row, the upper in their second.
    `size` is each column's typical magnitude. Every solve is scaled by it, and certified
    afterwards.
    """

    def __init__(self, solver: Solver) -> None:
        self.solver, self._scaled = solver, ScaledSession(solver)
        self.columns, self.rows, self.size = np.empty((2, 0)), np.empty((2, 0)), np.empty(0)
        self.matrix, self._uneven = Matrix.empty(), np.empty(0, dtype=bool)
        self.idle = np.empty(0)
        """By row: for how many solves in a row its dual value has been 0."""
        self.duals = np.empty(0)
        """By row: the dual values of the first objective in the last solve."""
        self._fixed = np.empty(0), np.empty(0)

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
        self._fixed = self._fixed[0], self._fixed[1][kept[: len(self._fixed[1])]]
        self._scaled.keep_rows(kept)

    def maximise(
        self,
        objectives: Sequence[np.ndarray],
        incumbent: Sequence[float] = (),
        add_lazy: AddLazy = lambda values: False,
    ) -> np.ndarray | None:
        """Maximise the objectives lexicographically, and return the values of the columns.

        Returns None if the LP is infeasible, or as soon as it is known to fall short of the
        `incumbent` scores. Each optimum is kept exactly, with no tolerance for later objectives to
        trade away: every column and row with a nonzero dual value is fixed at its bound, which by
        complementary slackness leaves just the optimal face.
        """
        self._fixed = np.empty(0), np.empty(0)
        if any((low > high).any() for low, high in (self.columns, self.rows)):
            return None
        self._use(self._fitted(np.maximum(self.size, abs(np.clip(0, *self.columns)))), False)
        for stage, objective in enumerate(objectives):
            target = incumbent[stage] if stage < len(incumbent) else -np.inf
            if (found := self._pursue(objective, target, add_lazy, first=not stage)) is None:
                return None
            if Score.of(objective, found.values).against(target) > 0:
                incumbent = ()  # It is ahead, whatever the later objectives come to.
            values, self._fixed = found.values, found.fixed
            self.idle[np.isfinite(found.fixed[1])] = 0  # Later objectives rely on these rows.
            if not stage:
                self.duals = found.duals
        return values

    def basis(self) -> Any:
        """The final basis of the last solve, for `resume`."""
        return self._scaled.basis()

    def resume(self, basis: Any) -> None:
        self._scaled.resume(basis)

    def face(self) -> tuple[np.ndarray, np.ndarray]:
        """The bounds of the columns and of the rows, narrowed to the optimal face so far."""
        return _fixing(self.columns, self._fixed[0]), _fixing(self.rows, self._fixed[1])

    def _fitted(self, size: np.ndarray) -> np.ndarray:
        if not (uneven := self._uneven).any():
            return size
        return fitted(self.matrix.only(uneven), self.rows[:, uneven], self.columns, size)

    def _use(self, size: np.ndarray, careful: bool) -> None:
        """Rebuild the scaled program with these column sizes, unless it has them already."""
        if careful != self._scaled.careful or not np.array_equal(size, self._scaled.size):
            self._scaled = ScaledSession(self.solver, careful)
            self._scaled.add_columns(size)
            self._scaled.add_rows(self.matrix)

    def _pursue(
        self, objective: np.ndarray, target: float, add_lazy: AddLazy, first: bool
    ) -> Optimum | None:
        """The certified optimum of one objective; None if there is none, or it is below `target`.

        If the certificate fails, each column is rescaled by the value that it took, and solved
        again.
        """
        cutoff, resizes = target - 1e-6 * abs(target) if first else -np.inf, 0
        while resizes <= RESIZES:
            cost = padded(objective, len(self.size))
            if (found := self._optimum(cost, cutoff, must_exist=not first)) is None:
                return None
            if first:
                self.idle = (self.idle + 1) * (found.duals == 0)
            beaten = Score.of(objective, found.values).against(target) < 0
            size = np.minimum(self.size, self._scaled.size)
            if not beaten and add_lazy(found.values):
                self._use(self._fitted(self._scaled.size), self._scaled.careful)
            elif proven(self.matrix, cost, *self.face(), size, found):
                return None if beaten else found
            else:
                self._use(np.maximum(abs(found.values), 1e-3 * size), self._scaled.careful)
                resizes += 1
        raise SolverError("The solver's answer could not be proven to be the best.")

    def _optimum(self, cost: np.ndarray, cutoff: float, must_exist: bool) -> Optimum | None:
        """Optimise one objective in rounds, largest costs first: see `RescaledObjective`."""
        (columns, rows), size = self.face(), self._scaled.size
        rescaled = RescaledObjective(cost, size, columns[0] < columns[1], self.matrix)
        while True:
            unit = rescaled.unit
            vertex = self._solve(rescaled.left / unit, columns, rows, cutoff / unit, must_exist)
            if vertex is None:
                return None
            values = _on_bounds(vertex.values, columns, size)
            duals = unit * vertex.duals[len(cost) :] / self._scaled.row_size
            if rescaled.seen_whole(values):
                fixed = _tight(vertex, columns, rows, TIE)
                return Optimum(values, rescaled.duals + duals, fixed, resolution=TIE * unit)
            fixed_columns, fixed_rows = _tight(vertex, columns, rows, DECISIVE)
            columns, rows = _fixing(columns, fixed_columns), _fixing(rows, fixed_rows)
            rescaled.magnify(
                values, np.where(np.isnan(fixed_rows), 0, duals), columns[0] < columns[1]
            )
            cutoff, must_exist = -np.inf, True

    def _solve(
        self,
        cost: np.ndarray,
        columns: np.ndarray,
        rows: np.ndarray,
        cutoff: float,
        must_exist: bool,
    ) -> Vertex | None:
        """One solve; None if nothing reaches `cutoff`. A doubtful verdict is checked."""
        try:
            found = self._scaled.maximise(cost, columns, rows, cutoff)
            if found is not None and not found.finished:
                duals = found.duals[len(cost) :] / self._scaled.row_size
                if upper_bound(self.matrix, cost, columns, rows, duals) < cutoff + 1e-7 * abs(
                    cutoff
                ):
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
        return self._solve(cost, columns, rows, cutoff, must_exist)


def padded(vector: np.ndarray, length: int) -> np.ndarray:
    """`vector`, with zeros for the columns that have been added since it was made."""
    return np.append(vector, np.zeros(length - len(vector)))


def _pair(low: Any, high: Any, count: int) -> np.ndarray:
    bounds = np.empty((2, count))
    bounds[0], bounds[1] = low, high
    return bounds


def _on_bounds(values: np.ndarray, columns: np.ndarray, size: np.ndarray) -> np.ndarray:
    """A value that is outside a bound, or within rounding of it, is put on it."""
    values = np.clip(values, *columns)
    for bound in columns:
        values = np.where(abs(values - bound) <= NOISE * size, bound, values)
    return values


def _fixing(bounds: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    bounds, where = bounds.copy(), np.flatnonzero(np.isfinite(fixed))
    bounds[:, where] = fixed[where]
    return bounds


def _tight(
    vertex: Vertex, columns: np.ndarray, rows: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """The bound of each column and row whose dual is over `least` of the largest cost; else NaN."""
    bounds = np.concatenate([columns, rows], axis=1)
    fixed = np.where(vertex.duals > 0, bounds[1], bounds[0])
    fixed[(abs(vertex.duals) <= least) & (bounds[0] < bounds[1])] = np.nan
    return fixed[: columns.shape[1]], fixed[columns.shape[1] :]
