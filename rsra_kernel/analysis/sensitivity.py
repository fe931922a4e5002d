"""Right-hand-side sensitivity: the directional derivative of the optimum when a limit moves.

Near an optimum only the binding constraints matter. Keep those, let the unknowns be the *changes*
in x and y, and put the change in one limit on the right-hand side. The best change in f is then the
exact one-sided derivative. A solver's dual value is that too when it is unique, but at a degenerate
optimum it is any number between the two slopes, and each solver picks its own.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rsra_kernel.model.limits import Chance, Cvar, Reliability, tail
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.today import is_cost_study
from rsra_kernel.solving.lp.linear import TIE, LinearProgram, Score
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.query import Query
from rsra_kernel.solving.search.scenarios import Node, Relaxation, search

REACH = 1e4
"""Changes are boxed in at this many typical sizes, so that every node of the search is bounded."""


class Sensitivity:
    """The binding constraints of `query` at its optimum `plan`, as a linear program in the changes.

    A change in the limits is a vector `tighter`, with an entry for each row of A, and then for each
    scenario and row of T.
    """

    def __init__(self, plan: Performance, query: Query, solver: Solver) -> None:
        self.plan, self.query, self.lp = plan, query, LinearProgram(solver)
        self.program = program = plan.program
        # A watershed's recourse can always be had. If it is free too, it constrains nothing.
        self._priced = not is_cost_study(program)
        low, high = program.x_bounds_holding(plan.x)
        self._add_columns(plan.x - low, high - plan.x, program.sizes.x)
        self._moving = {bound: self._may_move(bound) for bound in query.bounds}
        if query.linked:
            either = self._moving[OPTIMISTIC] | self._moving[PESSIMISTIC]
            self._moving = dict.fromkeys(query.bounds, either)
        size = np.broadcast_to(program.sizes.y, self._moving[OPTIMISTIC].shape)
        self._y = {
            bound: self._add_columns(plan.y[bound][moving], np.inf, size[moving])
            for bound, moving in self._moving.items()
        }
        self._benefit = {bound: self._benefit_by_scenario(bound) for bound in query.bounds}
        self.f = {bound: program.p @ benefit for bound, benefit in self._benefit.items()}
        self._binding, rows = zip(*map(self._binding_constraints, query.bounds), strict=True)
        self._rows = self.lp.add_rows(sparse.vstack(rows, format="csr"), 0, np.inf)
        if query.linked:
            self._add_links(size)
        self._add_indicators()
        for limit in query.limits:
            if isinstance(limit, Cvar):
                self._add_cvar(limit)

    @cached_property
    def binding(self) -> np.ndarray:
        """The entries of `tighter` that move a binding constraint."""
        enforced = ~self._missed[self._indicator] & (self._moved_by >= 0)
        return np.unique(np.concatenate([*self._binding, self._moved_by[enforced]]))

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
            if (node.enforced & self._missed).any():
                return None
            self.lp.rows[0, self._indicator_rows] = np.where(
                node.enforced[self._indicator], side, -np.inf
            )
            if (values := self.lp.maximise(goals, beat)) is None:
                return None
            width = self._marginal.shape[1]
            noise = TIE * (abs(self._marginal) @ (abs(values) + self.lp.size)[:width])
            depth = np.where(self._missed, np.inf, -1.0)
            np.maximum.at(depth, self._indicator, side - self._marginal @ values[:width] - noise)
            return Relaxation(values, [Score.of(goal, values) for goal in goals], depth)

        rules = query.rules(self.program)
        change = tighter[-self.program.submodel(OPTIMISTIC).w.size :].reshape(H, -1)

        def worse(indicator: int) -> np.ndarray:
            still = (change >= change[indicator % H]).all(axis=1)
            return rules.dominated(indicator) & np.tile(still, len(query.chance_constraints))

        floor = [slope * step - 100 * TIE * money for slope in beat]
        best = search(relax, replace(rules, dominated=worse), self.lp.solver, floor).best
        if best is None:
            return {}
        return {bound: Score.of(f, best.answer).value / step for bound, f in self.f.items()}

    def _may_move(self, bound: str) -> np.ndarray:
        """By scenario and y: whether it needs a column.

        A watershed's y that is 0, under no binding allowance, could only cost more by moving.
        """
        y, shed = self.plan.y[bound], self.program
        if not (isinstance(shed, Watershed) and self._priced):
            return np.full(y.shape, self._priced)
        short, give = self.plan.second_stage(bound)
        binding = (short >= -give)[:, : len(shed.rows)]
        return (y > 0) | (binding @ shed.layout.covers > 0)[:, shed.layout.source]

    def _benefit_by_scenario(self, bound: str) -> sparse.csr_array:
        sub = self.program.submodel(bound)
        moving = self._moving[bound]
        (h, _), count = np.nonzero(moving), moving.sum()
        costs = sparse.csr_array((-sub.e[moving], (h, np.arange(count))), (len(moving), count))
        return self._wide(np.tile(sub.c, (len(moving), 1)), bound, costs)

    def _binding_constraints(self, bound: str) -> tuple[np.ndarray, sparse.csr_array]:
        """The binding constraints of one submodel: their entries of `tighter`, and their rows."""
        sub, (over, slack) = self.program.submodel(bound), self.plan.first_stage(bound)
        rows, binds = [self._wide(-sub.A)], [over >= -slack]
        if self._priced:
            T, W = sub.stacked(np.arange(len(self.program.p)))
            short, give = self.plan.second_stage(bound)
            W = W[:, self._moving[bound].ravel()]
            rows.append(self._wide(T, bound, W))
            tight = short >= -give
            if isinstance(self.program, Watershed):  # y ≤ x says nothing of a y that stays at 0.
                tight[:, len(self.program.rows) :] &= self._moving[bound]
            binds.append(tight.ravel())
        binding = np.flatnonzero(np.concatenate(binds))
        return binding, sparse.vstack(rows, "csr")[binding]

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
        moving, y = self._moving[OPTIMISTIC], self.plan.y
        signs, gap = self.program.link_signs()[moving], abs(y[PESSIMISTIC] - y[OPTIMISTIC])[moving]
        level = np.flatnonzero((gap <= SLACK * size[moving]) & (signs != 0))
        pick = sparse.eye_array(self.lp.columns.shape[1], format="csr")
        rise = pick[self._y[PESSIMISTIC][level]] - pick[self._y[OPTIMISTIC][level]]
        self.lp.add_rows(sparse.csr_array(rise * signs[level, None]), 0, np.inf)

    def _add_indicators(self) -> None:
        """Add the chance constraints of the scenarios that the plan meets with no slack.

        A miss stays a miss, and a scenario with slack stays met. A marginal one may go either way:
        its row of `_marginal` must not fall if its indicator is enforced. Each row moves with one
        entry of `tighter`, or with none (−1).
        """
        plan, H = self.plan, len(self.program.p)
        marginal, indicators, moved_by = [self._wide(np.empty((0, len(plan.x))))], [], []
        for n, limit in enumerate(self.query.chance_constraints):
            bound, sub = limit.bound, self.program.submodel(limit.bound)
            if isinstance(limit, Chance):
                (h,) = np.nonzero(abs(plan.benefits(bound) - limit.eta) <= plan.slack(bound))
                marginal.append(self._benefit[bound][h])
                moved_by += [-1] * len(h)
            elif isinstance(limit, Reliability):
                count = len(self.program.rows)
                load, allowance = -sub.Tx(plan.x)[:, :count], -sub.w[:, :count]
                h, a = np.nonzero(abs(load - allowance) <= SLACK * load)
                marginal += [self._wide(sub.matrices(k)[0][a[h == k]]) for k in np.unique(h)]
                moved_by += (len(sub.b) + h * sub.w.shape[1] + a).tolist()
            indicators += (n * H + h).tolist()
        self._marginal = sparse.vstack(marginal, format="csr")
        self._indicator, self._moved_by = np.array(indicators, int), np.array(moved_by, int)
        self._indicator_rows = self.lp.add_rows(self._marginal, -np.inf, np.inf)
        violations = [limit.violation(plan) for limit in self.query.chance_constraints]
        self._missed = np.ravel(violations) > 0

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
        mean[threshold] = 1 - below.sum()
        mean[shortfall] = -p[on] / (limit.epsilon or p[p > 0].min())
        self.lp.add_rows(sparse.csr_array(mean[None]), 0, np.inf)
