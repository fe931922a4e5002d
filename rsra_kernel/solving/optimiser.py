"""Answering queries on one problem: the choice of engine, the search, and the rule for ties."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from rsra_kernel.core.intervals import PESSIMISTIC
from rsra_kernel.model.limits import Risk
from rsra_kernel.model.performance import Performance
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.engines.base import Engine, NodeSolution
from rsra_kernel.solving.engines.extensive_form import ExtensiveFormEngine
from rsra_kernel.solving.engines.l_shaped import LShapedEngine, suits_cuts
from rsra_kernel.solving.lp.session import OutOfTime, Unbounded
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.query import LAST_TIES, Query, objective
from rsra_kernel.solving.recheck import faults, named_if_extreme
from rsra_kernel.solving.recourse.evaluator import Evaluator
from rsra_kernel.solving.recourse.general import unbounded
from rsra_kernel.solving.search.scenarios import Node, Relaxation, SearchResult, search
from rsra_kernel.support.choices import one_of
from rsra_kernel.support.errors import SolverError

ENGINES = ("auto", "fast", "pyomo")
TIME_LIMIT = 300.0
"""Seconds that a solve may take unless told otherwise."""
SAME_PLAN = 1e-7
"""Two plans that differ by less than this share are the same."""
REMEMBERED = 64
"""The solutions of this many nodes are cached."""
PLAIN_NODES = 50
"""A search under a reliability starts again with mixing inequalities after this many nodes."""


class _NodeLimit(OutOfTime):
    """The search has solved `PLAIN_NODES` nodes."""


class Choice(NamedTuple):
    """An engine's solution, and that engine's name."""

    solution: NodeSolution
    engine: str


class Optimiser:
    """Answers queries on one problem. Keep it for a run of them: LPs, bases and cuts are reused.

    Parameters
    ----------
    problem : Case, Program, str or Path
    solver, time_limit, engine
        As in `rk.solve`.
    tables : bool
        If False only plans and benefits are wanted, so ties in the recourse are left unbroken.
    """

    def __init__(
        self,
        problem: AnyProblem,
        solver: str = "highs",
        time_limit: float | None = TIME_LIMIT,
        engine: str = "auto",
        tables: bool = True,
    ) -> None:
        self.solver = Solver(solver, time_limit)
        self.program, self.tables = as_program(problem), tables
        self._use_pyomo = one_of("engine", engine, ENGINES) == "pyomo"
        self.evaluator = Evaluator(self.program, self.solver, closed_form=not self._use_pyomo)
        self._engine = lru_cache(maxsize=None)(self._new_engine)
        self._found = lru_cache(maxsize=8)(self._search)
        self._tighten, self._nodes_left = False, np.inf
        self._nodes: dict[object, NodeSolution] = {}

    def best(self, query: Query) -> Choice | None:
        """The lexicographically best plan, or None if the query is infeasible."""
        with named_if_extreme(self.program):
            try:
                point = self._best(query) if self._use_pyomo else self._quickest(query)
            except Unbounded:
                raise unbounded(self.program, query.bounds, self.solver) from None
        return None if point is None else point.answer

    def measure(self, choice: Choice, query: Query) -> Performance:
        """The chosen plan with its optimal recourse."""
        x, y = choice.solution.x, choice.solution.y
        with named_if_extreme(self.program):
            if query.linked and query.forces_recourse and len(y) == 2:
                paying = Performance(self.program, x, y).penalties(PESSIMISTIC)
                return self.evaluator.forced(x, paying)
            return self.evaluator.measure(x, query.bounds, query.linked, self.tables)

    def _quickest(self, query: Query) -> Relaxation | None:
        """`_best`. Mixing inequalities slow each node, so they wait for a large search."""
        query, first = query.simplified(self.program), OutOfTime()
        if query == query.tightened() or not isinstance(self.program, Watershed):
            return self._best(query)
        if not self._tighten:
            try:
                self._nodes_left = PLAIN_NODES
                return self._best(query)
            except _NodeLimit as stop:
                self._tighten, first = True, stop
            finally:
                self._nodes_left = np.inf
        try:
            return self._best(query.tightened())
        except OutOfTime as stop:
            found = filter(None, (first.best, stop.best))
            best = max(found, key=lambda point: point.scores[0].value, default=None)
            raise OutOfTime(best, min(first.upper_bound, stop.upper_bound)) from None

    def _best(self, query: Query) -> Relaxation | None:
        """Avoid the LP for f⁻, which is larger, unless several plans tie on the first objective."""
        if query.objectives[1:] in ((), (LAST_TIES,)) or query.forces_recourse:
            return self._found(query).best
        first = query.first_step if query.linked else query

        def extreme(sign: int) -> Relaxation | None:
            objectives = first.objectives[0], objective("ties", weight=sign)
            return self._found(replace(first, objectives=objectives)).best

        if (lowest := extreme(1)) is None:
            return None
        passes = not query.linked or not faults(query.eased(), self.measure(lowest.answer, query))
        # With no intervals f⁻ is f⁺, and cannot tell the tied plans apart.
        alike = self.program.one_submodel and query.objectives[-1] == LAST_TIES
        if passes and alike and not self._use_pyomo:
            return lowest
        if (highest := extreme(-1)) is None:
            return None
        # The tie-break weighs any two plans differently, so its best and worst agree only if there
        # is just one.
        x, other = lowest.answer.solution.x, highest.answer.solution.x
        several = (abs(x - other) > SAME_PLAN * (x + 1e-3 * self.program.sizes.x)).any()
        if (several or self._use_pyomo) and (best := self._found(query).best):
            return best
        return lowest if passes else None

    def _search(self, query: Query) -> SearchResult:
        """Search for the first objective alone, and then for all of them in the nodes that tie."""
        relax, rules = partial(self._relax, query), query.rules(self.program)
        if len(query.objectives) == 1 or query.linked:
            floor = [] if query.at_least is None else [query.at_least]
            return search(relax, rules, self.solver, floor)
        lead = self._found(query.first_objective)
        if lead.best is None:
            return lead
        best = lead.best.scores[0].value
        try:
            # If rounding has put that value just out of reach, take the best that is within it.
            for floor in ([best], []):
                if (found := search(relax, rules, self.solver, floor, lead.nodes)).best:
                    return found
        except OutOfTime as stop:
            stop.best, stop.upper_bound = stop.best or lead.best, best
            raise
        raise SolverError("The solver lost an optimum while breaking a tie.")

    def _relax(self, query: Query, node: Node, incumbent: Sequence[float]) -> Relaxation | None:
        """Solve one node's relaxation, and find the scenarios that its plan violates."""
        engine = self._engine(query.bounds, query.linked, self._use_pyomo or query.forces_recourse)
        key = query.at_node(node)
        if (solution := self._nodes.get(key)) is None:
            self._nodes_left -= 1
            if self._nodes_left < 0:
                raise _NodeLimit
            if (solution := engine.solve(query, node, incumbent)) is None:
                return None
            if solution.unproven is None:
                self._nodes = dict([*self._nodes.items(), (key, solution)][-REMEMBERED:])

        if query.forces_recourse:
            plan = Performance(self.program, solution.x, solution.y)
        else:
            limited = [k.bound for k in query.chance_constraints if isinstance(k, Risk)]
            plan = self.evaluator.measure(solution.x, limited, query.linked, break_ties=False)
        limits = query.at(solution.etas).chance_constraints
        violation = np.ravel([limit.violation(plan) for limit in limits])
        printed = np.ravel([k.violates_if_relaxed(plan) for k in limits])
        z = np.ravel([solution.indicators.get(k, 0 * self.program.p) for k in limits])
        choice = Choice(solution, engine.name)
        return Relaxation(choice, solution.scores, violation, printed, z, solution.unproven)

    def _new_engine(self, bounds: tuple[str, ...], linked: bool, use_pyomo: bool) -> Engine:
        if use_pyomo:
            from rsra_kernel.solving.engines.pyomo_model import PyomoEngine  # slow to import

            return PyomoEngine(self.program, self.solver, bounds, linked)
        if not linked and suits_cuts(self.evaluator, bounds):
            return LShapedEngine(self.evaluator, bounds)
        return ExtensiveFormEngine(self.evaluator, bounds, linked)
