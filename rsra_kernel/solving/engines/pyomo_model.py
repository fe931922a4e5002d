"""The engine that solves the Pyomo model itself, whatever its structure."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from rsra_kernel.core.risk import add_links
from rsra_kernel.model.limits import Limit, Risk
from rsra_kernel.model.program import Program
from rsra_kernel.model.pyomo_model import assemble, plan_variables
from rsra_kernel.solving.engines.compiled import CompiledModel
from rsra_kernel.solving.lp.linear import Score
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.query import Query, Solution, Term, plan_term

BUILDS_A_SECOND = 15_000
"""About how many y Pyomo builds. That cannot be stopped, so it is not begun without the time."""


class PyomoEngine:
    """Answers from the Pyomo model, which is built once for each set of limits."""

    name = "pyomo"

    def __init__(
        self, program: Program, solver: Solver, bounds: tuple[str, ...], linked: bool
    ) -> None:
        self.program, self.solver, self.bounds, self.linked = program, solver, bounds, linked
        self._model = lru_cache(maxsize=2)(self._build)

    def solve(
        self,
        query: Query,
        enforced: np.ndarray,
        relaxed: np.ndarray,
        incumbent: Sequence[float],
        warm_start: Solution | None,
    ) -> Solution | None:
        m, compiled = self._model(tuple(map(_any_level, query.limits)))
        x, etas = compiled.positions(plan_variables(m)), {}
        for limit in query.limits:
            if isinstance(limit, Risk):
                etas[limit.bound] = compiled.column[m.component(limit.bound).eta]
                compiled.lp.columns[:, etas[limit.bound]] = query.eta_range(limit)
        compiled.enforce(enforced.ravel(), relaxed.ravel())

        def vector(term: Term) -> np.ndarray:
            name, bound = term
            if name in ("f", "eta"):
                return compiled.vector(m.component(bound).component(name))
            return np.bincount(x, plan_term(self.program, term), len(compiled.variables))

        objectives = query.vectors(vector)
        key = query.first_objective.at_node(self.program, enforced, relaxed)
        if (values := compiled.lp.maximise(objectives, incumbent, key=key)) is None:
            return None
        y = {b: values[compiled.positions(m.component(b).y.values())] for b in self.bounds}
        return Solution(
            values[x],
            [Score.of(objective, values) for objective in objectives],
            {bound: float(values[column]) for bound, column in etas.items()},
            {bound: own.reshape(len(m.S), len(m.H)).T for bound, own in y.items()},
            unproven=compiled.lp.unproven,
        )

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
        indicators = [
            z
            for limit in limits
            for z in getattr(m.component(limit.bound), limit.indicator, {}).values()
        ]
        return m, CompiledModel(m, indicators, self.solver)


def _any_level(limit: Limit) -> Limit:
    """The limit without the figures that can change while the rows stay: η and the budgets."""
    limit = replace(limit, eta=0) if isinstance(limit, Risk) else limit
    return limit.allowing(0) if limit.indicator else limit
