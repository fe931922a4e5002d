"""A question that a method puts to the optimiser, and what an engine answers at one node."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from rsra_kernel.model.limits import ChanceConstraint, Limit, Risk
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.solving.lp.linear import Score
from rsra_kernel.solving.search.scenarios import Indicators

Term = tuple[str, str]
"""("f", bound), ("eta", bound), ("room", bound), ("ties", ""). `plan_term` has the last two."""
Goal = tuple[tuple[Term, float], ...]
"""A weighted sum of terms, to maximise."""


def goal(name: str, bound: str = "", weight: float = 1.0) -> Goal:
    """A goal of one term. Goals are added with +."""
    return (((name, bound), weight),) if weight else ()


F_PLUS, F_MINUS, LAST_TIES = goal("f", OPTIMISTIC), goal("f", PESSIMISTIC), goal("ties")


@dataclass(frozen=True)
class Query:
    """Find the plan that is best by each of `goals` in turn, within the rows of `bounds`."""

    bounds: tuple[str, ...]
    goals: tuple[Goal, ...]
    limits: tuple[Limit, ...] = ()
    linked: bool = False
    at_least: float | None = None
    """What the first goal must reach."""
    eta_floor: float = -np.inf
    """Where a limit's η is among the goals, it may lie anywhere from this up to its own value."""

    @property
    def terms(self) -> set[Term]:
        """Everything that the goals name."""
        return {term for goal in self.goals for term, _ in goal}

    @property
    def counted(self) -> list[ChanceConstraint]:
        """The limits that have a switch for each scenario, in the order of the switches."""
        return [limit for limit in self.limits if isinstance(limit, ChanceConstraint)]

    @property
    def carried(self) -> tuple[Limit, ...]:
        """The limits whose misses the links carry into step 2."""
        return self.limits if self.linked else ()

    @property
    def forces_recourse(self) -> bool:
        return any(limit.forces_recourse for limit in self.limits)

    @property
    def first_step(self) -> "Query":
        """Of a linked query: what step 1 asked."""
        limits = tuple(limit for limit in self.limits if limit.bound == OPTIMISTIC)
        return Query((OPTIMISTIC,), self.goals[:1], limits)

    def vectors(self, term: Callable[[Term], np.ndarray]) -> list[np.ndarray]:
        """The goals over an engine's leading columns, given the vector of each term."""
        parts = [[weight * term(name) for name, weight in goal] for goal in self.goals]
        width = max(len(vector) for part in parts for vector in part)
        return [sum(np.append(v, np.zeros(width - len(v))) for v in part) for part in parts]  # type: ignore[misc]

    def eta_range(self, limit: Risk) -> tuple[float, float]:
        return self.eta_floor if self._frees(limit) else limit.eta, limit.eta

    def at(self, etas: dict[str, float]) -> "Query":
        """The query with each η that is among the goals as an engine has set it."""
        limits = [
            replace(k, eta=etas[k.bound]) if isinstance(k, Risk) and self._frees(k) else k
            for k in self.limits
        ]
        return replace(self, limits=tuple(limits))

    def eased(self) -> "Query":
        """The query with each η that is among the goals as low as it may go."""
        return self.at(dict.fromkeys(self.bounds, self.eta_floor))

    def at_node(self, held: np.ndarray, let_off: np.ndarray) -> Hashable:
        """All that a node's linear program depends on. A limit with nothing held is not in it."""
        whole = [k for k in self.limits if not isinstance(k, ChanceConstraint) or self._frees(k)]
        switched = [
            (limit.allowing(0), own.tobytes(), (off & limit.forces_recourse).tobytes())
            for limit, own, off in zip(self.counted, held, let_off, strict=True)
            if own.any() or limit.forces_recourse
        ]
        return self.bounds, self.linked, self.goals, self.eta_floor, *whole, *switched

    def _frees(self, limit: Limit) -> bool:
        return isinstance(limit, Risk) and ("eta", limit.bound) in self.terms

    def rules(self, program: Program) -> Indicators:
        """The budgets and links of the switches, and which scenarios are worse than which."""
        counted, H = self.counted, len(program.p)
        switches = np.arange(len(counted) * H).reshape(-1, H)
        links = [
            (switches[m], switches[n])
            for n, limit in enumerate(counted)
            for m, other in enumerate(counted)
            if self.linked and limit.follows(other)
        ]

        def worse(switch: int) -> np.ndarray:
            n, h = divmod(switch, H)
            z = switches == switch
            # The links can upset the order of the benefits in step 2.
            if not (self.linked and any(map(counted[n].follows, counted))):
                z[n] = counted[n].worse(program, h)
            return z.ravel()

        budgets = np.kron(np.eye(len(counted)), program.p)
        pairs = np.hstack([np.empty((2, 0), dtype=int), *links])
        hopeless = np.ravel([limit.hopeless(program) for limit in counted]).astype(bool)
        allowed = [limit.allowed for limit in counted]
        return Indicators(budgets, allowed, worse, pairs, hopeless, not self.forces_recourse)


def eta_size(ends: Iterable[float], money: float) -> float:
    """A typical size for an η that may lie anywhere between `ends`."""
    return max([money, *(abs(end) / 100 for end in ends if np.isfinite(end))])


def plan_term(program: Program, term: Term) -> np.ndarray:
    """A term in x alone: the last tie-break, or the room left under a watershed's allowances."""
    if term[0] == "ties":
        return -program.plan_weights
    allowances = sum(T[: len(program.rows)] for T in program.submodel(term[1]).T)
    whole = abs(allowances) @ program.sizes.x
    return np.divide(1, whole, out=np.zeros(len(whole)), where=whole > 0) @ allowances


class Solution(NamedTuple):
    """An engine's best plan at one node."""

    x: np.ndarray
    scores: list[Score]
    etas: dict[str, float]
    y: dict[str, np.ndarray]
    """The engine's own recourse, for the bounds where it has a y for each of the program's."""
    bookmark: Any = None
    """Where the solver ended."""


class Engine(Protocol):
    """A linear program for one set of bounds, linked or not, in which rows can be switched on."""

    name: str

    def solve(
        self,
        query: Query,
        held: np.ndarray,
        let_off: np.ndarray,
        beat: Sequence[float],
        near: Solution | None,
    ) -> Solution | None:
        """The best solution, or None. `held` and `let_off` are by counted limit and scenario.

        `near` is a solution to start from.
        """
