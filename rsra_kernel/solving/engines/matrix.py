"""The fast engine: the model as matrices, with only the parts that turn out to matter.

This file states the targets and the limits. How the penalty is stated depends on the shape of the
problem: by `cuts` where years are many and targets few, and otherwise by `blocks`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial

import numpy as np
from scipy import sparse

from rsra_kernel.model.limits import Chance, ChanceConstraint, Cvar, Limit, Reliability, Risk, tail
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.engines.mixing import MixingInequalities, Sides
from rsra_kernel.solving.lp.integer import MixedIntegerProgram
from rsra_kernel.solving.lp.linear import Score
from rsra_kernel.solving.query import Query, Solution, Term, eta_size, plan_term
from rsra_kernel.solving.recourse.evaluator import Evaluator


class MatrixEngine(ABC):
    """A linear program that grows as queries need it to. What it has learnt serves later ones."""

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
        """The rows that a limit may switch on, and their sides."""
        self._can_exceed = cache(program.can_exceed)
        self._tails: dict[tuple[str, float], dict[Hashable, np.ndarray]] = {}
        """By bound and ε: the sets of poorest years that CVaR has been seen to turn on."""
        self._mixing: dict[Limit, tuple[MixingInequalities, list[Hashable]]] = {}
        """By reliability: its inequalities, and the keys of those in `_conditional`."""

    @abstractmethod
    def begin(self) -> None:
        """Start a node, with no penalty in use."""

    @abstractmethod
    def penalty(self, bound: str, weights: np.ndarray) -> np.ndarray:
        """Put in use the penalty, weighted by scenario, and return it over the columns."""

    @abstractmethod
    def add_lazy_constraints(self, values: np.ndarray) -> bool:
        """If `values` understate a penalty that is in use, add the rows that show it."""

    def resume(self, warm_start: Solution | None) -> None:
        """Start from where an earlier solve ended."""
        self.lp.resume(warm_start and warm_start.basis)

    def recourse(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """See `Solution.y`."""
        return {}

    def solve(
        self,
        query: Query,
        enforced: np.ndarray,
        relaxed: np.ndarray,
        incumbent: Sequence[float],
        warm_start: Solution | None,
    ) -> Solution | None:
        self.begin()
        for rows, _ in self._conditional.values():
            self.lp.rows[0, rows] = -np.inf
        for limit in query.limits:
            own = (
                enforced[query.chance_constraints.index(limit)]
                if isinstance(limit, ChanceConstraint)
                else []
            )
            self._state(limit, np.flatnonzero(own).tolist(), query)
        mixed = {
            limit: self._state_indicators(limit, own, off)
            for limit, own, off in zip(query.chance_constraints, enforced, relaxed, strict=True)
            if limit.tightened(self.program)
        }
        self.objectives = query.vectors(self._term)

        def add_lazy(values: np.ndarray) -> bool:
            added = [self._add_mixing(values, limit) for limit in mixed]
            return any(added) or self.add_lazy_constraints(values) or self._add_tails(values, query)

        self.resume(warm_start)
        key = query.first_objective.at_node(self.program, enforced, relaxed)
        if (values := self.lp.maximise(self.objectives, incumbent, add_lazy, key)) is None:
            return None
        scores = [Score.of(objective, values) for objective in self.objectives]
        etas = {bound: float(values[column]) for bound, column in self.eta.items()}
        z = {limit: values[columns] for limit, columns in mixed.items()}
        return Solution(
            values[self.x],
            scores,
            etas,
            self.recourse(values),
            self.lp.basis(),
            self.lp.unproven,
            z,
        )

    def _state(self, limit: Limit, enforced: list[int], query: Query) -> None:
        """Switch on the rows of one limit, given the scenarios that it holds."""
        bound = limit.bound
        if isinstance(limit, Risk):
            self.lp.columns[:, self.eta[bound]] = ends = query.eta_range(limit)
            self.lp.size[self.eta[bound]] = eta_size(ends, self.program.sizes.money)
        match limit:
            case Chance():
                for h in enforced:
                    self._reach(bound, 1.0 * (np.arange(len(self.program.p)) == h))
            case Cvar():
                for weights in self._tails.setdefault((bound, limit.epsilon), {}).values():
                    self._reach(bound, weights)
            case Reliability():
                for h in enforced:
                    self._enforce((bound, h), partial(self._within, bound, h))
            case _:
                raise NotImplementedError(limit)

    def _state_indicators(
        self, limit: Limit, enforced: np.ndarray, relaxed: np.ndarray
    ) -> np.ndarray:
        """Put a reliability's mixing inequalities in force. Returns its indicators' columns."""
        if limit not in self._mixing:
            assert isinstance(self.program, Watershed) and isinstance(limit, Reliability)
            z = self.lp.add_columns(0, 1, np.ones(len(enforced)))
            self._mixing[limit] = MixingInequalities(self.program, limit, z), [limit]
        mixing, keys = self._mixing[limit]
        self.lp.columns[:, mixing.z] = relaxed, ~enforced
        for key in keys:
            self._enforce(key, mixing.budget)
        return mixing.z

    def _add_mixing(self, values: np.ndarray, limit: Limit) -> bool:
        mixing, keys = self._mixing[limit]
        if (rows := mixing.violated(values)) is not None:
            keys.append((limit, len(keys)))
            self._enforce(keys[-1], lambda: rows)
        return rows is not None

    def _term(self, term: Term) -> np.ndarray:
        name, bound = term
        if name == "f":
            return self._benefit(bound, self.program.p)
        if name == "eta":
            return 1.0 * (np.arange(self.eta[bound] + 1) == self.eta[bound])
        return plan_term(self.program, term)

    def _benefit(self, bound: str, weights: np.ndarray) -> np.ndarray:
        penalised = self.program.penalised[bound]
        benefit = -self.penalty(bound, weights) if penalised else np.zeros(len(self.lp.size))
        benefit[self.x] += self.program.submodel(bound).c
        return benefit

    def _enforce(self, key: Hashable, make: Callable[[], Sides]) -> None:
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
        """CVaR asks that every ε share of years reaches η on average. Add the poorest, if short."""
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
    """The same for weights that differ only by rounding."""
    used = np.flatnonzero(weights)
    return bound, used.tobytes(), np.log(weights[used]).round(11).tobytes()
