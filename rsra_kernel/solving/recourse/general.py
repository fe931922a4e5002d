"""The second stage of a general program's fixed plan. Once x is fixed, the scenarios separate."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from rsra_kernel.model.program import Program
from rsra_kernel.model.submodel import Submodel
from rsra_kernel.solving.lp.linear import TIE, LinearProgram
from rsra_kernel.solving.lp.matrix import block_diagonal
from rsra_kernel.solving.lp.session import Rows
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.support.errors import CaseError, Problem

BATCH = 1500
"""Scenarios go to the solver together until their LP has about this many columns."""


class Recourse:
    """The best y for any plan. The linear programs are kept, so the next plan starts warm.

    Two submodels are linked by `signs`: of all the best y for the first, take those that leave the
    best for the second. `size` gives the typical size of each y.
    """

    def __init__(
        self,
        subs: Sequence[Submodel],
        size: np.ndarray,
        solver: Solver,
        signs: np.ndarray | None = None,
    ) -> None:
        self.subs, self.size, self.solver, self.signs = subs, size, solver, signs
        self._programs: dict[tuple[int, int], LinearProgram] = {}

    def best(
        self, x: np.ndarray, ties: np.ndarray | None = None, paying: np.ndarray | None = None
    ) -> np.ndarray:
        """y by submodel, scenario and variable; NaN where there is none.

        Among equals the least `ties @ y` wins. `paying` is the least that the last submodel's
        penalty must be in each scenario.
        """
        H, width = self.subs[0].e.shape
        need = np.array([sub.w - sub.Tx(x) for sub in self.subs])
        noise = TIE * np.array([abs(sub.w) + sub.absolute.Tx(x) for sub in self.subs])
        need[abs(need) <= noise] = 0
        floor = np.full(H, -np.inf) if paying is None else paying

        def solve(batch: np.ndarray) -> np.ndarray:
            lp, stage = self._program(batch), np.eye(len(self.subs))
            costs = [sub.e[batch].ravel() for sub in self.subs]
            costs += [] if ties is None else [np.tile(ties, len(batch))] * len(self.subs)
            objectives = [-np.kron(stage[n % len(stage)], cost) for n, cost in enumerate(costs)]
            # A plan that sits on the edge of what is feasible may be a rounding error outside it.
            for give in (0, 1):
                sides = np.append((need - give * noise)[:, batch], floor[batch])
                lp.rows[0, : len(sides)] = sides
                if (y := lp.maximise(objectives)) is not None:
                    return y.reshape(len(self.subs), len(batch), width)
            if len(batch) == 1:
                return np.full((len(self.subs), 1, width), np.nan)
            return np.concatenate([solve(half) for half in np.array_split(batch, 2)], axis=1)

        batches = np.array_split(np.arange(H), min(H, 1 + len(self.subs) * H * width // BATCH))
        return np.concatenate([solve(batch) for batch in batches], axis=1)

    def _program(self, batch: np.ndarray) -> LinearProgram:
        """Rows: each submodel's second stage, the last one's penalties, and the links."""
        key = batch[0], len(batch)
        if key not in self._programs:
            self._programs[key] = lp = LinearProgram(self.solver)
            y = lp.add_columns(0, np.inf, np.tile(self.size, len(self.subs) * len(batch)))
            Ws = [sub.matrices(h)[1] for sub in self.subs for h in batch]
            lp.add_rows(block_diagonal(Ws), 0, np.inf)
            e = self.subs[-1].e[batch]
            starts = np.arange(len(batch) + 1) * e.shape[1]
            lp.add_rows(Rows(e.ravel(), y[len(y) - e.size :], starts), -np.inf, np.inf)
            if self.signs is not None:
                first, last = (
                    sparse.eye_array(len(y), format="csr")[own] for own in np.split(y, 2)
                )
                lp.add_rows(
                    sparse.diags_array(self.signs[batch].ravel()) @ (last - first), 0, np.inf
                )
        return self._programs[key]


def unbounded(program: Program, bounds: Sequence[str], solver: Solver) -> CaseError:
    """An error that names the y which earn without limit: those of an unbounded ray."""
    size = program.sizes.y
    for bound in bounds:
        sub = program.submodel(bound)
        for h, scenario in enumerate(program.scenarios):
            lp = LinearProgram(Solver(solver.name))
            lp.add_columns(0, size, size)
            lp.add_rows(sub.matrices(h)[1], 0, np.inf)
            ray = lp.maximise([-sub.e[h]])
            if ray is not None and -sub.e[h] @ ray > TIE * abs(sub.e[h]) @ ray:
                return CaseError(
                    Problem(
                        f"y[{j}] ({program.recourse_keys[j]})",
                        f"makes the {bound} submodel unbounded: in scenario {scenario} it "
                        f"earns {-sub.e[h, j]:g} a unit, and no row of W stops it growing.",
                        hint="Add a row that bounds it from above.",
                    )
                    for j in np.flatnonzero((ray > TIE * size) & (sub.e[h] < 0))
                )
    return CaseError(Problem("e", "makes the problem unbounded.", hint="Bound every gain."))
