"""A linear program with binary columns, for practices that are built whole.

The solver's own branch and bound proposes values for the binaries. Each proposal is then fixed and
solved as an LP, with the lazy constraints and the certificate, so no tolerance of that search
reaches an answer. A no-good cut excludes it from the next search.

The later objectives matter only if a second proposal ties with the best on the first objective.
Showing that none does takes one more search, with the best as its cutoff. That is far quicker than
a search for the second objective with the first as a constraint, which is left for real ties.
"""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy import sparse

from rsra_kernel.solving.lp.linear import TIE, AddLazy, LinearProgram, Score, compare, padded
from rsra_kernel.solving.lp.matrix import Matrix
from rsra_kernel.solving.lp.scaling import ScaledSession
from rsra_kernel.solving.lp.session import IntegerSolution, OutOfTime
from rsra_kernel.solving.lp.solvers import Solver

MARGIN = 1e-7
"""The accuracy of a solver's branch and bound, as a share of the objective's turnover."""
STEEPEST = 1e7
"""A penalty is shown to that search as at most this many times the objective's size."""

Floor = tuple[np.ndarray, float]
"""The constraint coefficients @ columns ≥ side."""


class MixedIntegerProgram(LinearProgram):
    """A `LinearProgram` in which the columns `binary`, if there are any, must be 0 or 1."""

    def __init__(self, solver: Solver) -> None:
        super().__init__(solver)
        self.binary = np.empty(0, dtype=int)
        self.unproven: float | None = None
        """If the last solve ran out of time with a solution: the upper bound on its objective."""
        self._optimal: dict[Hashable, np.ndarray] = {}
        """By key: values of the binaries that are optimal for the first objective."""
        self._unique: set[Hashable] = set()
        """The keys for which no other values are."""

    def maximise(
        self,
        objectives: Sequence[np.ndarray],
        incumbent: Sequence[float] = (),
        add_lazy: AddLazy = lambda values: False,
        key: Hashable = None,
    ) -> np.ndarray | None:
        """As `LinearProgram.maximise`. Solves with one `key` differ only in later objectives."""
        self.unproven, key = None, object() if key is None else key
        if key in self._unique:
            return self._with(self._optimal[key], objectives, add_lazy)
        values = super().maximise(objectives, incumbent, add_lazy)
        if values is None or np.isin(values[self.binary], (0, 1)).all():
            return values
        search = _Proposals(self, objectives, add_lazy, values)
        if key in self._optimal:
            search.consider(self._optimal[key])
        for stage in range(len(objectives)):
            if not search.ties_at(stage, incumbent[0] if incumbent else -np.inf):
                break
        best, self.duals, self.unproven = search.best, search.duals, search.unproven
        if best is None or compare(search.scores, incumbent[:1]) < 0:
            if self.unproven is not None:
                raise OutOfTime
            return None
        if self.unproven is None:
            self._optimal[key] = best[self.binary]
            if stage == 0 and len(objectives) > 1:
                self._unique.add(key)
        return padded(best, len(self.size))

    def _with(
        self, choice: np.ndarray, objectives: Sequence[np.ndarray], add_lazy: AddLazy
    ) -> np.ndarray | None:
        """The LP's optimum with the binaries fixed at `choice`."""
        given = self.columns[:, self.binary]
        self.columns[:, self.binary] = choice
        try:
            return super().maximise(objectives, (), add_lazy)
        finally:
            self.columns[:, self.binary] = given

    def _propose(
        self, objective: np.ndarray, floors: list[Floor], cutoff: float, turnover: float
    ) -> IntegerSolution | None:
        """The solver's best solution within the rows so far and `floors`."""
        size, used = self._scaled.size.copy(), np.isfinite(self.rows).sum(axis=0) > 0
        size[self.binary] = 1
        cost = padded(objective, len(size))
        terms = abs(cost * size)
        unit = max(turnover, np.quantile(terms[terms > 0], 0.1)) if terms.any() else 1.0
        # A smaller penalty only relaxes the program.
        cost = np.where(self.columns[0] >= 0, np.maximum(cost, -STEEPEST * unit / size), cost)
        session = ScaledSession(self.solver)
        session.add_columns(size)
        session.add_rows(self.matrix.only(used))
        for row, _ in floors:
            session.add_rows(Matrix.of(sparse.csr_array(row[None])))
        sides = np.reshape([(side, np.inf) for _, side in floors], (-1, 2)).T
        rows = np.hstack([self.rows[:, used], sides])
        found = session.maximise_integer(
            cost / unit, self.columns, rows, cutoff / unit, self.binary
        )
        return found and found._replace(unproven=found.unproven and found.unproven * unit)


class _Proposals:
    """One solve of a `MixedIntegerProgram`: its incumbent, no-good cuts and objective floors."""

    def __init__(
        self,
        lp: MixedIntegerProgram,
        objectives: Sequence[np.ndarray],
        add_lazy: AddLazy,
        relaxation: np.ndarray,
    ) -> None:
        self.lp, self.objectives, self.add_lazy = lp, objectives, add_lazy
        self.best: np.ndarray | None = None
        self.duals, self.scores = lp.duals, self._scores(relaxation)
        self.unproven: float | None = None
        self._relaxed = self.scores[0].value
        self._floors: list[Floor] = []

    def _scores(self, values: np.ndarray) -> list[Score]:
        return [Score.of(objective, values) for objective in self.objectives]

    def consider(self, choice: np.ndarray) -> list[Score] | None:
        """Solve with the binaries at `choice`, keep the better, and add its no-good cut."""
        lp = self.lp
        self._floors.append((np.bincount(lp.binary, 1 - 2 * choice), 1 - choice.sum()))
        if (values := lp._with(choice, self.objectives, self.add_lazy)) is None:
            return None
        scores = self._scores(values)
        if self.best is None or compare(scores, [score.value for score in self.scores]) > 0:
            self.best, self.scores, self.duals = values, scores, lp.duals
        return scores

    def ties_at(self, stage: int, incumbent: float) -> bool:
        """Optimise one objective. Returns whether the next has a tie among proposals to break."""
        lp, objective, last = self.lp, self.objectives[stage], stage == len(self.objectives) - 1
        while True:
            before, rows = None if self.best is None else self.scores, lp.matrix.count
            value, turnover = self.scores[stage]
            cutoff = max(value if before else -np.inf, -np.inf if stage else incumbent)
            cutoff -= MARGIN * turnover
            found = lp._propose(objective, self._floors, cutoff, turnover)
            if found is not None and found.unproven is not None:
                return self._stop(found)
            if found is None or (claimed := Score.of(objective, found.values).value) < cutoff:
                return False
            scores = self.consider(found.values[lp.binary].round() + 0.0)
            if self.best is None:
                continue
            value, turnover = self.scores[stage]
            # Past the first objective, a claim may rest on the slack in an earlier one's floor.
            earlier = [score.value for score in self.scores[:stage]]
            sound = stage and scores and rows == lp.matrix.count and not compare(scores, earlier)
            optimal = sound or claimed <= value + MARGIN * turnover
            if optimal and (last or (before and not before[stage].against(value))):
                self._floors.append((objective, value - TIE * turnover))
                return not last

    def _stop(self, found: IntegerSolution) -> bool:
        """Time has run out. A solution is of use only to a search for one objective."""
        if len(self.objectives) > 1:
            raise OutOfTime
        with self.lp.solver.untimed():
            self.consider(found.values[self.lp.binary].round() + 0.0)
        self.unproven = min(found.unproven or 0.0, self._relaxed)
        return False
