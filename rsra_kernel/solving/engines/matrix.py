"""The engine named "fast": the model as matrices, with only the parts that turn out to matter.

This file states the first stage and the limits. A subclass states the penalty: `l_shaped` where
years are many and targets few, and otherwise `extensive_form`.
"""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse

from rsra_kernel.model.limits import Cvar, Limit, Reliability, Risk, tail
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.engines.base import Engine
from rsra_kernel.solving.engines.mixing import MixingInequalities, Sides
from rsra_kernel.solving.lp.integer import MixedIntegerProgram
from rsra_kernel.solving.query import Query, Term, eta_size, plan_term
from rsra_kernel.solving.recourse.evaluator import Evaluator
from rsra_kernel.solving.search.scenarios import Node


class MatrixEngine(Engine):
    """An LP that grows as queries need it to. Its constraints and basis serve later queries."""

    name = "fast"

    def __init__(self, evaluator: Evaluator, bounds: tuple[str, ...]) -> None:
        self.evaluator, self.program, self.bounds = evaluator, evaluator.program, bounds
        program, self.lp = self.program, MixedIntegerProgram(evaluator.solver)
        self.x = self.lp.add_columns(program.x_low, program.x_high, program.sizes.x)
        etas = self.lp.add_columns(0, 0, np.full(len(bounds), program.sizes.money))
        self.eta = dict(zip(bounds, etas, strict=True))
        for sub in map(program.submodel, bounds):
            self.lp.add_rows(sub.A, -np.inf, sub.b)
        if count := program.built.shape[0]:
            between = sparse.csr_array((count, len(etas)))
            self.lp.binary = self.lp.add_columns(0, 1, np.ones(count))
            rows = sparse.hstack([program.built, between, -sparse.eye_array(count)], format="csr")
            self.lp.add_rows(rows, 0, 0)
        self._conditional: dict[Hashable, tuple[np.ndarray, np.ndarray]] = {}
        """The rows that a limit may enforce, and their lower bounds when it does."""
        self._can_exceed = cache(program.can_exceed)
        self._tails: dict[tuple[str, float], dict[Hashable, np.ndarray]] = {}
        """By bound and ε: the scenario weights of each of CVaR's cuts so far."""
        self._mixing: dict[Limit, tuple[MixingInequalities, list[Hashable]]] = {}
        """By reliability: its inequalities, and the keys of those in `_conditional`."""

    @abstractmethod
    def begin(self) -> None:
        """Start a node, with no penalty in use."""

    @abstractmethod
    def penalty(self, bound: str, weights: np.ndarray) -> np.ndarray:
        """State the penalty, weighted by scenario, and return its coefficients by column."""

    @abstractmethod
    def add_penalty_rows(self, values: np.ndarray) -> bool:
        """If `values` understate a penalty in use, add the violated constraints and return True."""

    def resume(self, basis: Any) -> None:
        self.lp.resume(basis)

    def state(self, query: Query, node: Node) -> None:
        self.begin()
        self.query, self.z = query, {}
        for rows, _ in self._conditional.values():
            self.lp.rows[0, rows] = -np.inf
        for limit in query.limits:
            if isinstance(limit, Risk):
                self.lp.columns[:, self.eta[limit.bound]] = ends = query.eta_range(limit)
                self.lp.size[self.eta[limit.bound]] = eta_size(ends, self.program.sizes.money)
            if isinstance(limit, Cvar):
                for weights in self._tails.setdefault((limit.bound, limit.epsilon), {}).values():
                    self._reach(limit.bound, weights)
        for limit, enforced, relaxed in query.by_limit(node):
            for h in np.flatnonzero(enforced).tolist():
                if isinstance(limit, Reliability):
                    self._enforce((limit.bound, h), partial(self._within, limit.bound, h))
                else:
                    self._reach(limit.bound, np.eye(1, len(enforced), h)[0])
            if isinstance(limit, Reliability) and limit.tightened:
                self.z[limit] = self._state_mixing(limit)
                self.lp.columns[:, self.z[limit]] = relaxed, ~enforced

    def add_lazy(self, values: np.ndarray) -> bool:
        mixed = [self._add_mixing(values, limit) for limit in self.z]
        return any(mixed) or self.add_penalty_rows(values) or self._add_tails(values, self.query)

    def _state_mixing(self, limit: Reliability) -> np.ndarray:
        """Enforce a reliability's mixing inequalities. Returns its indicators' columns."""
        if limit not in self._mixing:
            assert isinstance(self.program, Watershed)
            z = self.lp.add_columns(0, 1, np.ones(len(self.program.p)))
            self._mixing[limit] = MixingInequalities(self.program, limit, z), [limit]
        mixing, keys = self._mixing[limit]
        for key in keys:  # Only the first, the budget, can be new.
            self._enforce(key, mixing.budget)
        return mixing.z

    def _add_mixing(self, values: np.ndarray, limit: Limit) -> bool:
        mixing, keys = self._mixing[limit]
        if (rows := mixing.violated(values)) is not None:
            keys.append((limit, len(keys)))
            self._enforce(keys[-1], lambda: rows)
        return rows is not None

    def vector(self, term: Term) -> np.ndarray:
        name, bound = term
        if name == "f":
            return self._benefit(bound, self.program.p)
        if name == "eta":
            return np.bincount([self.eta[bound]], [1.0])
        return plan_term(self.program, term)

    def _benefit(self, bound: str, weights: np.ndarray) -> np.ndarray:
        penalised = self.program.penalised[bound]
        benefit = -self.penalty(bound, weights) if penalised else np.zeros(len(self.lp.size))
        benefit[self.x] += self.program.submodel(bound).c
        return benefit

    def _enforce(self, key: Hashable, make: Callable[[], Sides]) -> None:
        """Enforce the rows of this key, which `make` gives if they are new."""
        if key not in self._conditional:
            matrix, side = make()
            self._conditional[key] = self.lp.add_rows(matrix, side, np.inf), side
        rows, side = self._conditional[key]
        self.lp.rows[0, rows] = side

    def _reach(self, bound: str, weights: np.ndarray) -> None:
        """Require that the benefit, weighted by scenario, reaches η."""
        row = self._benefit(bound, weights)
        row[self.eta[bound]] = -1
        self._enforce(
            weights_key(bound, weights), lambda: (sparse.csr_array(row[None]), np.zeros(1))
        )

    def _within(self, bound: str, h: int) -> Sides:
        """Scenario h's whole load is within every allowance."""
        sub = self.program.submodel(bound)
        needed = np.flatnonzero(self._can_exceed(bound)[h])
        return sub.matrices(h)[0][needed], sub.w[h, needed]

    def _add_tails(self, values: np.ndarray, query: Query) -> bool:
        """Add the CVaR cut of the poorest ε share of years, if their mean benefit is below η."""
        added = False
        for limit in (limit for limit in query.limits if isinstance(limit, Cvar)):
            bound, known = limit.bound, self._tails[limit.bound, limit.epsilon]
            plan = self.evaluator.measure(values[self.x], [bound], query.linked, break_ties=False)
            weights = tail(plan.benefits(bound), self.program.p, limit.epsilon)
            slack = 0.1 * weights @ plan.slack(bound)  # less than the recheck will allow
            if limit.highest(plan) < values[self.eta[bound]] - slack:
                added |= weights_key(bound, weights) not in known
                known[weights_key(bound, weights)] = weights
                self._reach(bound, weights)
        return added

    def keep_rows(self, kept: np.ndarray) -> None:
        """Drop all other rows, none of which may be a limit's."""
        self.lp.keep_rows(kept)
        place = np.cumsum(kept) - 1
        self._conditional = {
            key: (place[rows], side) for key, (rows, side) in self._conditional.items()
        }


def weights_key(bound: str, weights: np.ndarray) -> Hashable:
    """A key that is the same for weights that differ only by rounding."""
    used = np.flatnonzero(weights)
    return bound, used.tobytes(), np.log(weights[used]).round(11).tobytes()
