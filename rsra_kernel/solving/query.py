"""A query: the optimisation problem that a method puts to the optimiser."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from rsra_kernel.core.intervals import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.model.limits import ChanceConstraint, Limit, Reliability, Risk
from rsra_kernel.model.program import Program
from rsra_kernel.solving.lp.linear import padded
from rsra_kernel.solving.search.scenarios import IndicatorRules, Node

Term = tuple[str, str]
"""A name and a bound: "f" or "eta" of a submodel, or one of those in `plan_term`."""
Objective = tuple[tuple[Term, float], ...]
"""A weighted sum of terms, to maximise."""


def objective(name: str, bound: str = "", weight: float = 1.0) -> Objective:
    """An objective of one term. Objectives are added with +."""
    return (((name, bound), weight),) if weight else ()


F_PLUS, F_MINUS = objective("f", OPTIMISTIC), objective("f", PESSIMISTIC)
LAST_TIES = objective("ties")


@dataclass(frozen=True)
class Query:
    """Maximise `objectives` lexicographically, subject to the submodels `bounds` and `limits`."""

    bounds: tuple[str, ...]
    objectives: tuple[Objective, ...]
    limits: tuple[Limit, ...] = ()
    linked: bool = False
    """Whether the links (35) to (37) tie the pessimistic submodel to the optimistic one."""
    at_least: float | None = None
    """A lower bound that the first objective must reach."""
    eta_floor: float = -np.inf
    """Where a limit's η is an objective, it is a variable between this and the limit's own η."""

    @property
    def terms(self) -> set[Term]:
        """Every term of the objectives."""
        return {term for objective in self.objectives for term, _ in objective}

    @property
    def chance_constraints(self) -> list[ChanceConstraint]:
        """The limits that have an indicator for each scenario, in the order of the indicators."""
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
        return Query((OPTIMISTIC,), self.objectives[:1], limits)

    @property
    def first_objective(self) -> "Query":
        return replace(self, objectives=self.objectives[:1])

    def simplified(self, program: Program) -> "Query":
        """An equivalent query, without a submodel or a limit that another one implies."""
        up, down = (
            tuple(replace(k, bound=OPTIMISTIC) for k in self.limits if k.bound == b) for b in BOUNDS
        )
        by_benefit = {name for name, _ in self.terms} == {"f", "ties"} and not self.forces_recourse
        if self.bounds == BOUNDS and up == down and by_benefit and program.one_submodel:
            return Query((OPTIMISTIC,), (F_PLUS, LAST_TIES), up)
        # A plan is at least as reliable on optimistic figures as on pessimistic ones.
        shares = {k.bound: k.share for k in self.limits if isinstance(k, Reliability)}
        if self.linked or shares.get(OPTIMISTIC, np.inf) > shares.get(PESSIMISTIC, -np.inf):
            return self
        implied = Reliability(OPTIMISTIC, shares[OPTIMISTIC])
        return replace(self, limits=tuple(k for k in self.limits if k != implied))

    def tightened(self) -> "Query":
        """The same query, with mixing inequalities for each reliability that leaves a choice."""
        limits = (
            replace(k, tightened=0 < k.share < 1) if isinstance(k, Reliability) else k
            for k in self.limits
        )
        return replace(self, limits=tuple(limits))

    def vectors(self, term: Callable[[Term], np.ndarray]) -> list[np.ndarray]:
        """The objectives over an engine's leading columns, given the vector of each term."""
        parts = [[weight * term(name) for name, weight in terms] for terms in self.objectives]
        width = max(len(vector) for part in parts for vector in part)
        return [np.sum([padded(vector, width) for vector in part], axis=0) for part in parts]

    def by_limit(self, node: Node) -> Iterator[tuple[ChanceConstraint, np.ndarray, np.ndarray]]:
        """Each chance constraint, with the scenarios that `node` enforces and those it relaxes."""
        limits = self.chance_constraints
        parts = (np.split(z, len(limits) or 1) for z in (node.enforced, node.relaxed))
        return zip(limits, *parts, strict=False)

    def eta_range(self, limit: Risk) -> tuple[float, float]:
        """The bounds on a limit's η."""
        return self.eta_floor if self._frees(limit) else limit.eta, limit.eta

    def at(self, etas: dict[str, float]) -> "Query":
        """The query with each η that is a variable fixed at its value in `etas`."""
        limits = [
            replace(k, eta=etas[k.bound]) if isinstance(k, Risk) and self._frees(k) else k
            for k in self.limits
        ]
        return replace(self, limits=tuple(limits))

    def eased(self) -> "Query":
        """The query with each η that is a variable fixed at its lower bound."""
        return self.at(dict.fromkeys(self.bounds, self.eta_floor))

    def at_node(self, node: Node) -> Hashable:
        """A key for a node's LP. It omits a limit that adds nothing there, so that queries share
        nodes.
        """
        whole = [k for k in self.limits if not isinstance(k, ChanceConstraint) or self._frees(k)]
        conditional = [
            (limit, own.tobytes(), off.tobytes())
            if limit.two_sided
            else (limit.allowing(0), own.tobytes()) * bool(own.any())
            for limit, own, off in self.by_limit(node)
        ]
        return (
            self.bounds,
            self.linked,
            self.objectives,
            self.eta_floor,
            *whole,
            *filter(None, conditional),
        )

    def _frees(self, limit: Limit) -> bool:
        return isinstance(limit, Risk) and ("eta", limit.bound) in self.terms

    def rules(self, program: Program) -> IndicatorRules:
        """The indicators' budgets and links, and the dominance among scenarios."""
        limits, H = self.chance_constraints, len(program.p)
        indicators = np.arange(len(limits) * H).reshape(-1, H)
        links = [
            (indicators[m], indicators[n])
            for n, limit in enumerate(limits)
            for m, other in enumerate(limits)
            if self.linked and limit.follows(other)
        ]

        def dominated(indicator: int) -> np.ndarray:
            n, h = divmod(indicator, H)
            z = indicators == indicator
            # The links can upset the order of the benefits in step 2.
            if not (self.linked and any(map(limits[n].follows, limits))):
                z[n] = limits[n].dominated(program, h)
            return z.ravel()

        budgets = np.kron(np.eye(len(limits)), program.p)
        pairs = np.hstack([np.empty((2, 0), dtype=int), *links])
        lost = np.array([limit.always_violated(program) for limit in limits], bool).ravel()
        two_sided = np.array([limit.two_sided for limit in limits], bool).repeat(H)
        allowed = [limit.allowed for limit in limits]
        return IndicatorRules(budgets, allowed, dominated, pairs, lost, two_sided)


def eta_size(ends: Iterable[float], money: float) -> float:
    """A typical size for an η that may lie anywhere between `ends`."""
    return max([money, *(abs(end) / 100 for end in ends if np.isfinite(end))])


def plan_term(program: Program, term: Term) -> np.ndarray:
    """An objective term in x alone.

    "ties" is the last tie-break. "cut" is the cut of a `VariableCut`. "room" is the slack under a
    watershed's allowances, which steers a search for feasibility.
    """
    if term[0] == "ties":
        return -program.plan_weights
    if term[0] == "cut":
        return -np.eye(1, len(program.x_low), len(program.x_low) - 1)[0]
    allowances = sum(T[: len(program.rows)] for T in program.submodel(term[1]).T)
    whole = abs(allowances) @ program.sizes.x
    return np.divide(1, whole, out=np.zeros(len(whole)), where=whole > 0) @ allowances
