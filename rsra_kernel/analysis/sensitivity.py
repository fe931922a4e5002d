"""How an optimum moves when a limit moves a little.

Near an optimum only the rows that bind matter. Keep those, let the unknowns be the *changes* in x
and y, and put the change in one limit on the right-hand side. The best change in f is then the
exact one-sided derivative. A solver's dual value is that too when it is unique, but at a kink it
is any number between the two slopes, and each solver picks its own.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from rsra_kernel.model.limits import Chance, Cvar, Reliability, tail
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.solving.lp.linear import TIE, LinearProgram, Score
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.query import Query
from rsra_kernel.solving.search.scenarios import Node, Relaxation, search

REACH = 1e4
"""Changes are boxed in at this many typical sizes, so that every node of the search is bounded."""


class Sensitivity:
    """The binding rows of `query` at its optimum `plan`, as a linear program in the changes.

    A change in the limits is a vector `tighter`, with an entry for each row of A, and then for each
    scenario and row of T.
    """

    def __init__(self, plan: Performance, query: Query, solver: Solver) -> None:
        self.plan, self.query, self.lp = plan, query, LinearProgram(solver)
        self.program = program = plan.program
        x, H = plan.x, len(program.p)
        y_size = np.tile(program.sizes.y, H)
        self._add_columns(x - program.x_low, program.x_high - x, program.sizes.x)
        self._y = {b: self._add_columns(plan.y[b].ravel(), np.inf, y_size) for b in query.bounds}
        self._binding, self._benefit, self._T, rows = [], {}, {}, []
        for bound in query.bounds:
            sub = program.submodel(bound)
            (over, slack), (short, give) = plan.first_stage(bound), plan.second_stage(bound)
            self._T[bound], W = sub.stacked(np.arange(H))
            block = sparse.vstack([self._wide(-sub.A), self._wide(self._T[bound], bound, W)], "csr")
            self._binding.append(np.flatnonzero(np.append(over >= -slack, short >= -give)))
            rows.append(block[self._binding[-1]])
            costs = sparse.block_diag([e[None] for e in sub.e])
            self._benefit[bound] = self._wide(np.tile(sub.c, (H, 1)), bound, -costs)
        self._rows = self.lp.add_rows(sparse.vstack(rows, format="csr"), 0, np.inf)
        self.f = {bound: program.p @ self._benefit[bound] for bound in query.bounds}
        if query.linked:
            self._add_links(y_size)
        self._add_switches()
        for limit in query.limits:
            if isinstance(limit, Cvar):
                self._add_cvar(limit)

    def binds(self, tighter: np.ndarray) -> bool:
        """Whether any row that `tighter` moves is binding."""
        return any(tighter[binding].any() for binding in self._binding)

    def slopes(
        self, tighter: np.ndarray, step: float, beat: Sequence[float] = ()
    ) -> dict[str, float]:
        """By bound, the change in f per unit of `tighter`; empty if no plan nearby allows it.

        `step` is a typical size for that change, and `beat` the slope that the first goal must
        reach.
        """
        query, H, money = self.query, len(self.program.p), self.program.sizes.money
        self.lp.rows[0, self._rows] = step * np.concatenate([tighter[b] for b in self._binding])
        side = step * np.append(tighter, 0)[self._moved_by]
        goals = query.vectors(lambda term: self.f[term[1]])

        def relax(node: Node, beat: Sequence[float]) -> Relaxation | None:
            if (node.held & self._missed).any():
                return None
            self.lp.rows[0, self._switched] = np.where(node.held[self._switch], side, -np.inf)
            if (values := self.lp.maximise(goals, beat)) is None:
                return None
            width = self._edges.shape[1]
            noise = TIE * (abs(self._edges) @ (abs(values) + self.lp.size)[:width])
            depth = np.where(self._missed, np.inf, -1.0)
            np.maximum.at(depth, self._switch, side - self._edges @ values[:width] - noise)
            return Relaxation(values, [Score.of(goal, values) for goal in goals], depth)

        rules = query.rules(self.program)
        change = tighter[-self.program.submodel(OPTIMISTIC).w.size :].reshape(H, -1)

        def worse(switch: int) -> np.ndarray:
            still = (change >= change[switch % H]).all(axis=1)
            return rules.worse(switch) & np.tile(still, len(query.counted))

        floor = [slope * step - 100 * TIE * money for slope in beat]
        best = search(relax, replace(rules, worse=worse), self.lp.solver, floor).best
        if best is None:
            return {}
        return {bound: Score.of(f, best.answer).value / step for bound, f in self.f.items()}

    def _add_columns(
        self, down: np.ndarray, up: np.ndarray | float, size: np.ndarray
    ) -> np.ndarray:
        """Changes that are free on each side where the variable has room."""
        low, high = (REACH * size * (room > SLACK * size) for room in (down, up))
        return self.lp.add_columns(-low, high, size)

    def _wide(self, on_x: Any, bound: str = "", on_y: Any = None) -> sparse.csr_array:
        """Rows over x and every y, from their parts on x and on one bound's y."""
        first = sparse.csr_array(on_x)
        rest = [
            sparse.csr_array(on_y if b == bound else (first.shape[0], len(columns)))
            for b, columns in self._y.items()
        ]
        return sparse.hstack([first, *rest], format="csr")

    def _add_links(self, size: np.ndarray) -> None:
        signs, y = self.program.link_signs().ravel(), self.plan.y
        gap = abs(y[PESSIMISTIC] - y[OPTIMISTIC]).ravel()
        level = np.flatnonzero((gap <= SLACK * size) & (signs != 0))
        pick = sparse.eye_array(self.lp.columns.shape[1], format="csr")
        rise = pick[self._y[PESSIMISTIC][level]] - pick[self._y[OPTIMISTIC][level]]
        self.lp.add_rows(sparse.csr_array(rise * signs[level, None]), 0, np.inf)

    def _add_switches(self) -> None:
        """A miss stays a miss, and a year with room stays met. One on the edge may go either way.

        Each row of `_edges` must not fall if its switch is held. It moves with one entry of
        `tighter`, or with none: −1.
        """
        plan, H = self.plan, len(self.program.p)
        edges, switches, moved_by = [self._wide(np.empty((0, len(plan.x))))], [], []
        for n, limit in enumerate(self.query.counted):
            bound, sub = limit.bound, self.program.submodel(limit.bound)
            if isinstance(limit, Chance):
                (h,) = np.nonzero(abs(plan.benefits(bound) - limit.eta) <= plan.slack(bound))
                edges.append(self._benefit[bound][h])
                moved_by += [-1] * len(h)
            elif isinstance(limit, Reliability):
                count = len(self.program.rows)
                load, allowance = -sub.Tx(plan.x)[:, :count], -sub.w[:, :count]
                h, a = np.nonzero(abs(load - allowance) <= SLACK * load)
                edges.append(self._wide(self._T[bound][h * sub.w.shape[1] + a]))
                moved_by += (len(sub.b) + h * sub.w.shape[1] + a).tolist()
            switches += (n * H + h).tolist()
        self._edges = sparse.vstack(edges, format="csr")
        self._switch, self._moved_by = np.array(switches, int), np.array(moved_by, int)
        self._switched = self.lp.add_rows(self._edges, -np.inf, np.inf)
        self._missed = np.ravel([limit.depth(plan) for limit in self.query.counted]) > 0

    def _add_cvar(self, limit: Cvar) -> None:
        """If it binds: years below the threshold stay in the tail, and those on it may fall in."""
        plan, p, money = self.plan, self.program.p, self.program.sizes.money
        benefit, slack = plan.benefits(limit.bound), plan.slack(limit.bound)
        weights = tail(benefit, p, limit.epsilon)
        if limit.highest(plan) > limit.eta + weights @ slack:
            return
        margin = benefit - benefit[weights > 0].max()
        below, on = weights * (margin < -slack), np.flatnonzero(abs(margin) <= slack)
        change, box = self._benefit[limit.bound], REACH**2 * money
        (threshold,) = self.lp.add_columns(-box, box, np.array([money]))
        shortfall = self.lp.add_columns(0, box, np.full(len(on), money))
        pick = sparse.eye_array(len(self.lp.size), format="csr")
        change = change @ pick[: change.shape[1]]
        self.lp.add_rows(pick[shortfall] + change[on] - pick[[threshold] * len(on)], 0, np.inf)
        mean = below @ change
        mean[threshold], mean[shortfall] = (
            1 - below.sum(),
            -p[on] / (limit.epsilon or p[p > 0].min()),
        )
        self.lp.add_rows(sparse.csr_array(mean[None]), 0, np.inf)
