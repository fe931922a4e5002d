"""The engine named "pyomo", which solves the Pyomo model of `core` as it is written."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from rsra_kernel.core.risk import add_links
from rsra_kernel.model.limits import Limit, Risk
from rsra_kernel.model.program import Program
from rsra_kernel.model.pyomo_model import assemble, plan_variables
from rsra_kernel.solving.engines.base import Engine
from rsra_kernel.solving.engines.compiled import CompiledModel
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.query import Query, Term, plan_term
from rsra_kernel.solving.search.scenarios import Node

BUILDS_A_SECOND = 15_000
"""About how many y Pyomo builds. A build cannot be stopped, so it must fit the time limit."""


class PyomoEngine(Engine):
    """Builds and compiles the Pyomo model once for each set of limits."""

    name = "pyomo"

    def __init__(
        self, program: Program, solver: Solver, bounds: tuple[str, ...], linked: bool
    ) -> None:
        self.program, self.solver, self.bounds, self.linked = program, solver, bounds, linked
        self._model = lru_cache(maxsize=2)(self._build)

    def state(self, query: Query, node: Node) -> None:
        self._m, self._compiled = m, compiled = self._model(tuple(map(_any_level, query.limits)))
        self.lp, self.x, self.eta = compiled.lp, compiled.positions(plan_variables(m)), {}
        for limit in query.limits:
            if isinstance(limit, Risk):
                self.eta[limit.bound] = compiled.column[m.component(limit.bound).eta]
                self.lp.columns[:, self.eta[limit.bound]] = query.eta_range(limit)
        compiled.enforce(node.enforced, node.relaxed)

    def vector(self, term: Term) -> np.ndarray:
        name, bound = term
        if name in ("f", "eta"):
            return self._compiled.vector(self._m.component(bound).component(name))
        return np.bincount(self.x, plan_term(self.program, term))

    def recourse(self, values: np.ndarray) -> dict[str, np.ndarray]:
        m = self._m
        columns = {b: self._compiled.positions(m.component(b).y.values()) for b in self.bounds}
        return {bound: values[own].reshape(len(m.S), len(m.H)).T for bound, own in columns.items()}

    def _build(self, limits: tuple[Limit, ...]) -> tuple[Any, CompiledModel]:
        program = self.program
        work = len(self.bounds) * len(program.p) * len(program.recourse)
        if work > BUILDS_A_SECOND * (1 + self.solver.seconds_left()):
            raise OutOfTime
        m = assemble(program, self.bounds, limits)
        for (activity, zone, _), built in getattr(m, "built", {}).items():
            if m.x[activity, zone].ub == 0:  # Built or not, the plan is the same.
                built.fix(0)
        if self.linked:
            add_links(m, program.link_signs())
        own = (getattr(m.component(limit.bound), limit.indicator, {}) for limit in limits)
        indicators = [z for variable in own for z in variable.values()]
        return m, CompiledModel(m, indicators, self.solver)


def _any_level(limit: Limit) -> Limit:
    """The limit without η and its budget, which can change while the compiled model stays."""
    limit = replace(limit, eta=0) if isinstance(limit, Risk) else limit
    return limit.allowing(0) if limit.indicator else limit
