"""The fast engine: cutting planes on the targets alone, for watersheds whose allowances nest.

Rank a pollutant's penalties from dearest to cheapest. A layer is the sources at or above one
penalty, and its step is the drop to the next penalty. The greedy fill then costs

    penalty_h(x) = Σ over layers of step × (the least load that the layer alone must cut)

and under one allowance a layer must cut the larger of its load less the allowance, and what the
allowances inside that one already make it cut. Each layer's cut is convex and piecewise linear in
x. The master LP holds x and one column for each layer, bounded below by the pieces met so far.
It stops when no piece is missing, so the answer is an exact vertex, not an approximation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.linear import TIE, LinearProgram
from rsra_kernel.solving.nested import nest_of
from rsra_kernel.solving.query import PLAN_TIES, Choice, Query, sizes
from rsra_kernel.solving.search import Point, Rules, search
from rsra_kernel.solving.solvers import OutOfTime, Solver


def applies_to(program: Program) -> bool:
    """Whether the program has the structure that this engine needs."""
    return isinstance(program, Watershed) and not nest_of(program).crossing.any()


class Layers:
    """One bound's penalty, layer by layer. A cell is one layer under one allowance."""

    def __init__(self, shed: Watershed, bound: str) -> None:
        nest, price, rate = nest_of(shed), shed.price(bound), shed.rate(bound)
        members, steps = [], []
        for sources in nest.pollutants:
            levels = np.unique(price[sources][price[sources] > 0])
            steps += np.diff(levels, prepend=0).tolist()
            members += [np.isin(np.arange(len(price)), sources) & (price >= v) for v in levels]
        member = sparse.csr_array(np.reshape(members, (len(steps), len(price))).astype(float))
        covers = sparse.csr_array(nest.covers.astype(float))
        self.count, self.targets = len(steps), len(shed.x_low)
        self.layer, allowance = (member @ covers.T).nonzero()
        step, cells = np.array(steps)[self.layer], np.arange(len(self.layer))
        per_unit = sparse.csr_array(
            (rate, (np.arange(len(rate)), shed.owner)), (len(rate), self.targets)
        )
        # Loads and allowances are kept in money: multiplied by the layer's step.
        self.load = (
            sparse.diags_array(step) @ member[self.layer].multiply(covers[allowance]) @ per_unit
        )
        self.entries = self.load.tocoo()
        self.allowance = step[:, None] * shed.allowance(bound).T[allowance]

        cell = np.full((self.count, len(nest.parent) + 1), -1)
        cell[self.layer, allowance] = cells
        parent = cell[self.layer, nest.parent[allowance]]
        self.top, self.tiers = cells[parent < 0], []
        tier = self.top
        while len(inner := cells[np.isin(parent, tier)]):
            up = np.searchsorted(tier, parent[inner])
            gather = (np.ones(len(inner)), (up, np.arange(len(inner))))
            self.tiers.append((tier, inner, up, sparse.csr_array(gather, (len(tier), len(inner)))))
            tier = inner

    def at(self, x: np.ndarray, scenarios: slice | list[int]) -> tuple[np.ndarray, np.ndarray]:
        """The penalty in each scenario, and by cell and scenario whether the cell sets it."""
        own = (self.load @ x)[:, None] - self.allowance[:, scenarios]
        cut, sets = np.maximum(own, 0), own > 0
        for tier, inner, _, gather in reversed(self.tiers):
            inside = gather @ cut[inner]
            sets[tier] = own[tier] > inside
            cut[tier] = np.maximum(own[tier], inside)
        overruled = sets[self.top]
        for _, inner, up, _ in self.tiers:
            overruled = overruled[up]
            sets[inner] &= ~overruled
            overruled |= sets[inner]
        return cut[self.top].sum(axis=0), sets

    def pieces(
        self, x: np.ndarray, scenarios: slice | list[int], weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By layer, the piece `slope @ x − offset` of its weighted penalty that holds at x."""
        share = self.at(x, scenarios)[1] * weights
        offset = np.einsum("ch,ch->c", share, self.allowance[:, scenarios])
        e = self.entries
        slope = np.bincount(
            self.layer[e.row] * self.targets + e.col,
            e.data * share.sum(axis=1)[e.row],
            self.count * self.targets,
        )
        return slope.reshape(-1, self.targets), np.bincount(self.layer, offset, self.count)


@dataclass
class Estimate:
    """The master's columns for one penalty: the expected one, or a single scenario's."""

    bound: str
    scenarios: slice | list[int]
    weights: np.ndarray
    columns: np.ndarray
    pieces: set[bytes] = field(default_factory=set)


class Fast:
    """Answers unlinked queries. Its pieces hold for any η and ε, so it keeps them."""

    name = "fast"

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
        self.reach: dict[tuple[str, int], tuple[Estimate, int]] = {}
        self.terms = {PLAN_TIES: self._vector(-shed.target_weights)}
        for bound in BOUNDS:
            self.terms["f", bound] = self._vector(shed.submodel(bound).c)
            self.terms["f", bound][self.expected[bound].columns] = -1
            self.terms["eta", bound] = self._vector(0)
            self.terms["eta", bound][self.eta[bound]] = 1

    def best(self, query: Query) -> Choice | None:
        shed, lp, H = self.shed, self.lp, len(self.shed.p)
        for bound in BOUNDS:
            limits = shed.submodel(bound).b if bound in query.bounds else np.inf
            lp.rows[1, self.first_stage[bound]] = limits
            lp.columns[:, self.eta[bound]] = query.eta_range(bound)
        limited = list(query.limits)
        goals = [sum(weight * self.terms[t] for t, weight in g.items()) for g in query.goals]

        def relax(met: np.ndarray, missed: np.ndarray, beat: Sequence[float]) -> Point | None:
            held = self._hold([(limited[s // H], s % H) for s in np.flatnonzero(met).tolist()])

            def refine(values: np.ndarray, stage: int) -> bool:
                aimed = [b for b in BOUNDS if any(("f", b) in g for g in query.goals[: stage + 1])]
                return self._add_pieces([*held, *(self.expected[b] for b in aimed)], values)

            if (values := lp.maximise(goals, beat, refine)) is None:
                return None
            return Point(values, np.ravel([self._shortfall(bound, values) for bound in limited]))

        def worse(switch: int) -> np.ndarray:
            block, h = divmod(switch, H)
            mask = np.zeros((len(limited), H), dtype=bool)
            mask[block] = shed.submodel(limited[block]).no_better_than(h)
            return mask.ravel()

        def choice(point: Point) -> Choice:
            values = point.values[: len(self.terms[PLAN_TIES])]
            claims = {t: float(self.terms[t] @ values) for goal in query.goals for t in goal}
            return Choice(values[self.x], claims, self.name)

        allowed = np.array([epsilon for _, epsilon in query.limits.values()])
        rules = Rules(np.kron(np.eye(len(limited)), shed.p), allowed, worse)
        try:
            point = search(relax, rules, goals, query.beat)
        except OutOfTime as stop:
            stop.best = stop.best and choice(stop.best)
            raise
        return None if point is None else choice(point)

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
        if first and last and np.allclose(first.x, last.x, rtol=TIE, atol=TIE * self.size):
            return first
        return None

    def _vector(self, on_x: np.ndarray | float) -> np.ndarray:
        vector = np.zeros(self.lp.columns.shape[1])
        vector[self.x] = on_x
        return vector

    def _estimate(self, bound: str, scenarios: slice | list[int], weights: np.ndarray) -> Estimate:
        size = np.full(self.layers[bound].count, self.money / len(self.x))
        return Estimate(bound, scenarios, weights, self.lp.add_columns(0, np.inf, size))

    def _hold(self, scenarios: list[tuple[str, int]]) -> list[Estimate]:
        """Switch on the rows benefit ≥ η of these scenarios and no others."""
        for bound, h in scenarios:
            if (bound, h) not in self.reach:
                estimate = self._estimate(bound, [h], np.ones(1))
                row = self._vector(self.shed.submodel(bound).c)
                row[[*estimate.columns, self.eta[bound]]] = -1
                (added,) = self.lp.add_rows(sparse.csr_array(row[None]), 0, np.inf)
                self.reach[bound, h] = estimate, added
        for key, (_, row_number) in self.reach.items():
            self.lp.rows[0, row_number] = 0 if key in scenarios else -np.inf
        return [self.reach[key][0] for key in scenarios]

    def _add_pieces(self, estimates: list[Estimate], values: np.ndarray) -> bool:
        """Add the pieces that `values` fall below, and say whether there were any."""
        x, slopes, offsets, columns = values[self.x], [], [], []
        for e in estimates:
            slope, offset = self.layers[e.bound].pieces(x, e.scenarios, e.weights)
            gap = slope @ x - offset - values[e.columns]
            for layer in np.flatnonzero(gap > 0.01 * self.lp.noise(e.columns)):
                key = np.append(slope[layer], [offset[layer], layer]).tobytes()
                if key not in e.pieces:
                    e.pieces.add(key)
                    slopes.append(slope[layer])
                    offsets.append(offset[layer])
                    columns.append(e.columns[layer])
        if slopes:
            rows = np.zeros((len(slopes), len(values)))
            rows[:, self.x] = slopes
            rows[np.arange(len(rows)), columns] = -1
            self.lp.add_rows(sparse.csr_array(rows), -np.inf, offsets)
        return bool(slopes)

    def _shortfall(self, bound: str, values: np.ndarray) -> np.ndarray:
        x, eta, c = values[self.x], values[self.eta[bound]], self.shed.submodel(bound).c
        penalty = self.layers[bound].at(x, slice(None))[0]
        return eta - (c @ x - penalty) - TIE * (abs(eta) + abs(c) @ x + penalty)
