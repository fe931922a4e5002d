"""The fast engine: cutting planes on the targets alone, for watersheds whose allowances nest.

The master LP holds x and, in place of every y, one column for each layer of the penalty (see
`layers`). That column is bounded below by the linear pieces met so far: the cuts. A solve stops
when no cut is missing, so its answer is an exact vertex and not an approximation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.layers import Layers
from rsra_kernel.solving.linear import TIE, LinearProgram, compare
from rsra_kernel.solving.nested import nest_of
from rsra_kernel.solving.query import PLAN_TIES, Choice, Query, sizes
from rsra_kernel.solving.search import Point, Rules, search
from rsra_kernel.solving.solvers import Rows, Solver

STALE = 5
"""A cut that has not mattered for this many solves leaves the master. It returns if needed."""
PULL = 0.5
"""Cuts are also taken at a running mean of the trial plans, which damps their swings."""
SAME_PLAN = 1e-7


def applies_to(program: Program) -> bool:
    """Whether the program has the structure that this engine needs."""
    return isinstance(program, Watershed) and not nest_of(program).crossing.any()


@dataclass(frozen=True)
class Estimate:
    """The master's columns for one penalty: the expected one, or a single scenario's."""

    layers: Layers
    scenarios: slice
    weights: np.ndarray
    columns: np.ndarray


class Master:
    """The master LP. Its cuts hold for any η and ε, so it serves a whole frontier."""

    def __init__(self, shed: Watershed, solver: Solver) -> None:
        self.shed, self.lp = shed, LinearProgram(solver)
        self.size, _, self.money = sizes(shed)
        self.x = self.lp.add_columns(shed.x_low, shed.x_high, self.size)
        self.layers = {bound: Layers(shed, bound) for bound in BOUNDS}
        self.eta, self.first_stage, self.expected = {}, {}, {}
        for bound in BOUNDS:
            self.eta[bound] = self.lp.add_columns(0, 0, np.array([self.money]))[0]
            self.first_stage[bound] = self.lp.add_rows(shed.submodel(bound).A, -np.inf, np.inf)
            self.expected[bound] = self._estimate(bound, slice(None), shed.p)
        self.terms = {PLAN_TIES: self._vector(-shed.target_weights)}
        for bound in BOUNDS:
            self.terms["f", bound] = self._vector(shed.submodel(bound).c)
            self.terms["f", bound][self.expected[bound].columns] = -1
            self.terms["eta", bound] = self._vector(0)
            self.terms["eta", bound][self.eta[bound]] = 1
        self._reach: dict[tuple[str, int], tuple[Estimate, int]] = {}
        self._cuts: list[bytes | None] = [None] * self.lp.rows.shape[1]
        """By row: what tells this cut from others; None for a row that stays."""

    def solve(
        self,
        query: Query,
        goals: list[np.ndarray],
        held: list[tuple[str, int]],
        beat: Sequence[float],
    ) -> np.ndarray | None:
        """The best columns with benefit ≥ η in the `held` scenarios, each a bound and an index."""
        for bound in BOUNDS:
            limits = self.shed.submodel(bound).b if bound in query.bounds else np.inf
            self.lp.rows[1, self.first_stage[bound]] = limits
            self.lp.columns[:, self.eta[bound]] = query.eta_range(bound)
        estimates, mean, last_drop = self._hold(held), None, np.inf

        def refine(values: np.ndarray, stage: int) -> bool:
            nonlocal mean, last_drop
            aimed = [b for b in BOUNDS if any(("f", b) in g for g in query.goals[: stage + 1])]
            x, expected = values[self.x], [self.expected[bound] for bound in aimed]
            trials = [(e, x) for e in estimates + expected]
            cuts = self._missing_cuts(trials, values)
            if not cuts:
                return False
            if mean is not None:
                mean = PULL * mean + (1 - PULL) * x
                cuts |= self._missing_cuts([(e, mean) for e in expected], values)
            else:
                mean = x
            # Dropping only after the bound has fallen rules out going round in circles.
            if not stage and compare(goals[0], values, last_drop) < 0 and self._drop():
                last_drop = goals[0] @ values[: len(goals[0])]
            self._add(cuts)
            return True

        return self.lp.maximise(goals, beat, refine)

    def _vector(self, on_x: np.ndarray | float) -> np.ndarray:
        vector = np.zeros(self.lp.columns.shape[1])
        vector[self.x] = on_x
        return vector

    def _estimate(self, bound: str, scenarios: slice, weights: np.ndarray) -> Estimate:
        size = np.full(self.layers[bound].count, self.money / len(self.x))
        return Estimate(
            self.layers[bound], scenarios, weights, self.lp.add_columns(0, np.inf, size)
        )

    def _hold(self, scenarios: list[tuple[str, int]]) -> list[Estimate]:
        """Hold benefit + give ≥ η with no give in these scenarios, and endless give in the rest."""
        for bound, h in scenarios:
            if (bound, h) not in self._reach:
                estimate = self._estimate(bound, slice(h, h + 1), np.ones(1))
                (give,) = self.lp.add_columns(0, 0, np.array([self.money]))
                row = self._vector(self.shed.submodel(bound).c)
                row[[*estimate.columns, self.eta[bound]]], row[give] = -1, 1
                self.lp.add_rows(sparse.csr_array(row[None]), 0, np.inf)
                self._cuts.append(None)
                self._reach[bound, h] = estimate, give
        for key, (_, give) in self._reach.items():
            self.lp.columns[1, give] = 0 if key in scenarios else np.inf
        return [self._reach[key][0] for key in scenarios]

    def _missing_cuts(
        self, trials: list[tuple[Estimate, np.ndarray]], values: np.ndarray
    ) -> dict[bytes, np.ndarray]:
        """The pieces at the trial plans that `values` fall below: slope, column, offset."""
        cuts: dict[bytes, np.ndarray] = {}
        for e, x in trials:
            slope, offset = e.layers.pieces(x, e.scenarios, e.weights)
            gap = slope @ values[self.x] - offset - values[e.columns]
            pieces = np.column_stack([slope, e.columns, offset])
            cuts |= {cut.tobytes(): cut for cut in pieces[gap > 0.01 * self.lp.noise(e.columns)]}
        known = set(self._cuts)
        return {key: cut for key, cut in cuts.items() if key not in known}

    def _add(self, cuts: dict[bytes, np.ndarray]) -> None:
        """Add the rows slope @ x − column ≤ offset."""
        table = np.array(list(cuts.values()))
        columns, table[:, -2] = table[:, -2].astype(int), -1
        row, place = table[:, :-1].nonzero()
        indices = np.where(place < len(self.x), place, columns[row])
        starts = np.searchsorted(row, np.arange(len(table) + 1))
        self.lp.add_rows(Rows(table[row, place], indices, starts), -np.inf, table[:, -1])
        self._cuts += cuts

    def _drop(self) -> bool:
        stale = [row for row in np.flatnonzero(self.lp.idle > STALE) if self._cuts[row]]
        if 4 * len(stale) <= len(self._cuts):
            return False
        self.lp.drop_rows(np.array(stale))
        for row in reversed(stale):
            del self._cuts[row]
        return True


class Fast:
    """Answers unlinked queries from the master."""

    name = "fast"

    def __init__(self, shed: Watershed, solver: Solver) -> None:
        self.shed, self.master = shed, Master(shed, solver)
        self._solved: dict[str, np.ndarray | None] = {}

    def best(self, query: Query) -> Choice | None:
        shed, master, H, limited = self.shed, self.master, len(self.shed.p), list(query.limits)
        goals = query.vectors(master.terms)

        def relax(met: np.ndarray, missed: np.ndarray, beat: Sequence[float]) -> Point | None:
            held = [(limited[s // H], s % H) for s in np.flatnonzero(met).tolist()]
            if (values := self._node(query, goals, held, beat)) is None:
                return None
            return Point(values, np.ravel([self._shortfall(b, values) for b in limited]))

        def choice(point: Point) -> Choice:
            claims = {term: float(master.terms[term] @ point.values) for term in query.terms}
            return Choice(point.values[master.x], claims, self.name)

        allowed = np.array([epsilon for _, epsilon in query.limits.values()])
        budgets = np.kron(np.eye(len(limited)), shed.p)
        rules = Rules(budgets, allowed, partial(query.worse, shed, limited))
        return search(relax, rules, goals, query.beat, choice)

    def only_optimum(self, query: Query) -> Choice | None:
        """The plan that reaches a linked query's f⁺, if there is just one.

        The tie-break weighs any two plans differently, so its best and worst agree only then.
        """
        limits = {b: limit for b, limit in query.limits.items() if b != PESSIMISTIC}
        step_one = replace(query, bounds=(OPTIMISTIC,), limits=limits, linked=False)
        first, last = (
            self.best(replace(step_one, goals=(query.goals[0], {PLAN_TIES: sign})))
            for sign in (1, -1)
        )
        if first and last and np.allclose(first.x, last.x, SAME_PLAN, SAME_PLAN * self.master.size):
            return first
        return None

    def _node(
        self,
        query: Query,
        goals: list[np.ndarray],
        held: list[tuple[str, int]],
        beat: Sequence[float],
    ) -> np.ndarray | None:
        """A node's solution. It depends on η only where a scenario is held, and never on ε."""
        asked = {b for b in BOUNDS if np.isinf(query.eta_range(b)[0])}
        etas = [(b, query.eta_range(b)) for b in sorted(asked | {b for b, _ in held})]
        key = repr((query.bounds, query.goals, held, etas))
        if key not in self._solved:
            values = self.master.solve(query, goals, held, beat)
            if values is None and beat:  # perhaps only beaten, which says nothing of other searches
                return None
            self._solved[key] = None if values is None else values[: len(goals[0])]
        if (values := self._solved[key]) is None:
            return None
        values = values.copy()
        for bound in set(BOUNDS) - asked:
            values[self.master.eta[bound]] = query.eta_range(bound)[1]
        return values

    def _shortfall(self, bound: str, values: np.ndarray) -> np.ndarray:
        x, eta = values[self.master.x], values[self.master.eta[bound]]
        c, penalty = self.shed.submodel(bound).c, self.master.layers[bound].penalties(x)
        return eta - (c @ x - penalty) - TIE * (abs(eta) + abs(c) @ x + penalty)
