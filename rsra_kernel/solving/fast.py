"""The fast engine: the model as matrices, with only the parts that turn out to matter.

This file states the targets and the limits. How the penalty is stated depends on the shape of the
problem: by `cuts` where years are many and targets few, and otherwise by `blocks`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from rsra_kernel.model.limits import Chance, Cvar, Reliability, Risk, tail
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.evaluator import Evaluator
from rsra_kernel.solving.linear import LinearProgram, Score
from rsra_kernel.solving.query import Query, Solution, Term, eta_size, plan_term

Sides = tuple[sparse.csr_array, np.ndarray]
"""Rows that read matrix @ columns ≥ side."""


class Fast(ABC):
    """A linear program that grows as queries need it to. What it has learnt serves later ones."""

    name = "fast"

    def __init__(self, evaluator: Evaluator, bounds: tuple[str, ...]) -> None:
        self.evaluator, self.program, self.bounds = evaluator, evaluator.program, bounds
        program, self.lp = self.program, LinearProgram(evaluator.solver)
        self.x = self.lp.add_columns(program.x_low, program.x_high, program.sizes.x)
        etas = self.lp.add_columns(0, 0, np.full(len(bounds), program.sizes.money))
        self.eta = dict(zip(bounds, etas, strict=True))
        for sub in map(program.submodel, bounds):
            self.lp.add_rows(sub.A, -np.inf, sub.b)
        self._switched: dict[Hashable, tuple[np.ndarray, np.ndarray]] = {}
        """The rows that a limit may switch on, and their sides."""
        self._on: set[Hashable] = set()
        self._tails: dict[tuple[str, float], list[np.ndarray]] = {}

    @abstractmethod
    def penalty(self, bound: str, weights: np.ndarray) -> np.ndarray:
        """Over the columns: the penalty, weighted by scenario. It may add columns and rows."""

    @abstractmethod
    def tighten(self, values: np.ndarray, query: Query, stage: int) -> bool:
        """If `values` understate a penalty that is in use, add the rows that show it."""

    def recourse(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """See `Solution.y`."""
        return {}

    def solve(
        self, query: Query, held: np.ndarray, let_off: np.ndarray, beat: Sequence[float], near: Solution | None
    ) -> Solution | None:
        self._on = set()
        for rows, _ in self._switched.values():
            self.lp.rows[0, rows] = -np.inf
        for limit in query.limits:
            if isinstance(limit, Risk):
                eta = self.eta[limit.bound]
                self.lp.columns[:, eta] = ends = query.eta_range(limit)
                self.lp.size[eta] = eta_size(ends, self.program.sizes.money)
            if isinstance(limit, Cvar):
                for weights in self._tails.setdefault((limit.bound, limit.epsilon), []):
                    self._reach(limit.bound, weights)
        for limit, own in zip(query.counted, held, strict=True):
            for h in np.flatnonzero(own).tolist():
                if isinstance(limit, Chance):
                    self._reach(limit.bound, 1.0 * (np.arange(len(own)) == h))
                elif isinstance(limit, Reliability):
                    self._switch_on((limit.bound, h), partial(self._within, limit.bound, h))

        def refine(values: np.ndarray, stage: int) -> bool:
            return self.tighten(values, query, stage) or self._add_tails(values, query)

        self.goals = goals = query.vectors(self._term)
        self.lp.resume(near and near.bookmark)
        if (values := self.lp.maximise(goals, beat, refine)) is None:
            return None
        scores = [Score.of(goal, values) for goal in goals]
        etas = {bound: float(values[column]) for bound, column in self.eta.items()}
        return Solution(values[self.x], scores, etas, self.recourse(values), self.lp.bookmark())

    def _term(self, term: Term) -> np.ndarray:
        name, bound = term
        if name == "f":
            return self._benefit(bound, self.program.p)
        if name == "eta":
            return 1.0 * (np.arange(self.eta[bound] + 1) == self.eta[bound])
        return plan_term(self.program, term)

    def _benefit(self, bound: str, weights: np.ndarray) -> np.ndarray:
        benefit = -self.penalty(bound, weights)
        benefit[self.x] += self.program.submodel(bound).c
        return benefit

    def _switch_on(self, key: Hashable, make: Callable[[], Sides]) -> None:
        if key not in self._switched:
            matrix, side = make()
            self._switched[key] = self.lp.add_rows(matrix, side, np.inf), side
        rows, side = self._switched[key]
        self.lp.rows[0, rows] = side
        self._on.add(key)

    def _reach(self, bound: str, weights: np.ndarray) -> None:
        """Require that the benefit, weighted by scenario, reaches η."""

        def row() -> Sides:
            benefit = self._benefit(bound, weights)
            benefit[self.eta[bound]] = -1
            return sparse.csr_array(benefit[None]), np.zeros(1)

        self._switch_on(weights_key(bound, weights), row)

    def _within(self, bound: str, h: int) -> Sides:
        """Scenario h's whole load is within every allowance."""
        assert isinstance(self.program, Watershed)
        sub, count = self.program.submodel(bound), len(self.program.rows)
        return sub.matrices(h)[0][:count], sub.w[h, :count]

    def _add_tails(self, values: np.ndarray, query: Query) -> bool:
        """CVaR asks that every ε share of years reaches η on average. Add the poorest, if short."""
        added = False
        for limit in (limit for limit in query.limits if isinstance(limit, Cvar)):
            bound = limit.bound
            plan = self.evaluator.measure(values[self.x], [bound], query.linked, break_ties=False)
            weights = tail(plan.benefits(bound), self.program.p, limit.epsilon)
            # With less slack than the recheck will allow.
            eta = values[self.eta[bound]] + 0.9 * weights @ plan.slack(bound)
            if weights_key(bound, weights) not in self._on and not replace(limit, eta=eta).met(
                plan
            ):
                self._tails[bound, limit.epsilon].append(weights)
                self._reach(bound, weights)
                added = True
        return added

    def keep_rows(self, kept: np.ndarray) -> None:
        """Drop all other rows, none of which may be a limit's."""
        self.lp.keep_rows(kept)
        place = np.cumsum(kept) - 1
        self._switched = {key: (place[rows], side) for key, (rows, side) in self._switched.items()}


def weights_key(bound: str, weights: np.ndarray) -> Hashable:
    """The same for weights that differ only by rounding."""
    used = np.flatnonzero(weights)
    return bound, used.tobytes(), np.log(weights[used]).round(11).tobytes()
