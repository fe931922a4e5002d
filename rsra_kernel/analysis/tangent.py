"""How an optimum moves when a limit moves a little.

Near an optimum only the rows that bind matter. Keep those, let the unknowns be the *changes* in x
and y, and put the change in one limit on the right-hand side. The best change in f is then the
exact one-sided derivative. A solver's dual value is that too when it is unique, but at a kink it
is any number between the two slopes, and each solver picks its own.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.solving import recheck
from rsra_kernel.solving.linear import TIE, LinearProgram
from rsra_kernel.solving.query import Query, sizes
from rsra_kernel.solving.search import Point, Rules, search
from rsra_kernel.solving.solvers import Solver

REACH = 1e4
"""Changes are boxed in at this many typical sizes, so that every node of the search is bounded."""


class Tangent:
    """The binding rows of `query` at its optimum (x, y), as a linear program in the changes."""

    def __init__(
        self,
        program: Program,
        query: Query,
        x: np.ndarray,
        y: dict[str, np.ndarray],
        solver: Solver,
    ) -> None:
        self.program, self.query, self.lp = program, query, LinearProgram(solver)
        (x_size, y_size, self._money), H = sizes(program), len(program.p)
        y_size = np.tile(y_size, H)
        self._add_columns(x - program.x_low, program.x_high - x, x_size)
        self._y = {b: self._add_columns(y[b].ravel(), np.inf, y_size) for b in query.bounds}
        self._binding, self._benefit, rows = [], {}, []
        for bound in query.bounds:
            sub = program.submodel(bound)
            over, slack = recheck.first_stage(program, x, bound)
            short, give = recheck.second_stage(program, x, y[bound], bound)
            T, W = ([Ms[h % len(Ms)] for h in range(H)] for Ms in (sub.T, sub.W))
            block = sparse.vstack(
                [self._wide(-sub.A), self._wide(sparse.vstack(T), bound, sparse.block_diag(W))],
                format="csr",
            )
            self._binding.append(np.flatnonzero(np.append(over >= -slack, short >= -give)))
            rows.append(block[self._binding[-1]])
            costs = sparse.block_diag([e[None] for e in sub.e])
            self._benefit[bound] = self._wide(np.tile(sub.c, (H, 1)), bound, -costs)
        self._rows = self.lp.add_rows(sparse.vstack(rows, format="csr"), 0, np.inf)
        if query.linked:
            self._add_links(y, y_size)
        self._add_risk_rows(x, y)
        self.f = {bound: program.p @ self._benefit[bound] for bound in query.bounds}

    def binds(self, tighter: np.ndarray) -> bool:
        """Whether any row that `tighter` moves is binding."""
        return any(tighter[binding].any() for binding in self._binding)

    def slopes(
        self, tighter: np.ndarray, step: float, beat: Sequence[float] = ()
    ) -> dict[str, float]:
        """By bound, the change in f per unit of `tighter`; empty if no plan nearby allows it.

        `tighter` has an entry for each row of A, then for each scenario and row of T. `step` is a
        typical size for that change, and `beat` the slope that the first goal must reach.
        """
        query, program = self.query, self.program
        self.lp.rows[0, self._rows] = step * np.concatenate([tighter[b] for b in self._binding])
        goals = query.vectors({("f", bound): f for bound, f in self.f.items()})
        H, limited = len(program.p), list(query.limits)
        change = tighter[len(program.limits) :].reshape(H, -1)

        def relax(met: np.ndarray, missed: np.ndarray, beat: Sequence[float]) -> Point | None:
            if (met & self._below).any():
                return None
            self.lp.rows[0, self._reach] = np.where(met[self._on_target], 0, -np.inf)
            if (values := self.lp.maximise(goals, beat)) is None:
                return None
            shortfall = np.where(self._below, np.inf, -1.0)
            noise = TIE * (self._money + abs(self._risk_rows) @ abs(values))
            shortfall[self._on_target] = -self._risk_rows @ values - noise
            return Point(values, shortfall)

        def worse(switch: int) -> np.ndarray:
            still = (change >= change[switch % H]).all(axis=1)
            return query.worse(program, limited, switch) & np.tile(still, len(limited))

        rules = Rules(
            np.kron(np.eye(len(limited)), program.p),
            np.array([epsilon for _, epsilon in query.limits.values()]),
            worse,
            np.arange(2 * H * (query.linked and bool(limited))).reshape(2, -1),
        )
        floor = [slope * step - 100 * TIE * self._money for slope in beat]
        values = search(relax, rules, goals, floor, lambda point: point.values)
        return {} if values is None else {b: float(f @ values) / step for b, f in self.f.items()}

    def _add_columns(
        self, down: np.ndarray, up: np.ndarray | float, size: np.ndarray
    ) -> np.ndarray:
        """Changes that are free on each side where the variable has room."""
        low, high = (REACH * size * (room > recheck.SLACK * size) for room in (down, up))
        return self.lp.add_columns(-low, high, size)

    def _wide(self, on_x: object, bound: str = "", on_y: object = None) -> sparse.csr_array:
        """Rows over all the columns, from their parts on x and on one bound's y."""
        first = sparse.csr_array(on_x)
        rest = [
            sparse.csr_array(on_y if b == bound else (first.shape[0], len(columns)))
            for b, columns in self._y.items()
        ]
        return sparse.hstack([first, *rest], format="csr")

    def _add_links(self, y: dict[str, np.ndarray], size: np.ndarray) -> None:
        signs = self.program.link_signs().ravel()
        gap = abs(y[PESSIMISTIC] - y[OPTIMISTIC]).ravel()
        level = np.flatnonzero((gap <= recheck.SLACK * size) & (signs != 0))
        pick = sparse.eye_array(self.lp.columns.shape[1], format="csr")
        rise = pick[self._y[PESSIMISTIC][level]] - pick[self._y[OPTIMISTIC][level]]
        self.lp.add_rows(sparse.csr_array(rise * signs[level, None]), 0, np.inf)

    def _add_risk_rows(self, x: np.ndarray, y: dict[str, np.ndarray]) -> None:
        """A scenario below η stays a miss, and one above stays met. One on η may go either way."""
        margins, rows = [np.empty(0)], [sparse.csr_array((0, self.lp.columns.shape[1]))]
        for bound, (eta, _) in self.query.limits.items():
            margin = self.program.submodel(bound).benefits(x, y[bound]) - eta
            margins.append(margin / recheck.money_slack(self.program, x, y[bound], bound))
            rows.append(self._benefit[bound])
        margin = np.concatenate(margins)
        self._below, self._on_target = margin < -1, np.flatnonzero(abs(margin) <= 1)
        self._risk_rows = sparse.vstack(rows, format="csr")[self._on_target]
        self._reach = self.lp.add_rows(self._risk_rows, -np.inf, np.inf)
