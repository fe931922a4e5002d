"""The engine that solves the Pyomo model itself, whatever its structure."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rsra_kernel.interval import Interval
from rsra_kernel.model.build import add_links, assemble
from rsra_kernel.model.lazy import pyo
from rsra_kernel.model.program import Program
from rsra_kernel.solving.compiled import Compiled, every_benefit
from rsra_kernel.solving.query import PLAN_TIES, Choice, Query
from rsra_kernel.solving.search import Point, search
from rsra_kernel.solving.solvers import Solver


class Definition:
    """Answers queries from the Pyomo model, built once for each shape of query."""

    name = "pyomo"

    def __init__(self, program: Program, solver: Solver) -> None:
        self.program, self.solver = program, solver
        self._models: dict[tuple[Any, ...], tuple[Any, Compiled, dict[Any, np.ndarray]]] = {}

    def best(self, query: Query) -> Choice | None:
        m, compiled, terms = self._model(query)
        for b in compiled.blocks:
            b.epsilon = query.limits.get(b.local_name, (0, 1))[1]
            compiled.lp.columns[:, compiled.column[b.eta]] = query.eta_range(b.local_name)
        cared_for = all(("f", bound) in query.terms for bound in query.bounds)

        def choice(point: Point) -> Choice:
            y = {b: point.values[self._y(m, compiled, b)] for b in query.bounds}
            claims = {term: float(terms[term] @ point.values) for term in query.terms}
            x = point.values[compiled.positions(m.x.values())]
            # As printed, the risk rows can force a dearer recourse than the plan needs.
            return Choice(x, claims, self.name, y if query.printed and query.linked else None)

        goals = query.vectors(terms)
        relax = compiled.relaxation(goals if cared_for else [*goals, terms["rest"]])
        rules = replace(compiled.rules(), worse=partial(query.worse, self.program, query.bounds))
        return search(relax, rules, goals, query.beat, choice)

    def _model(self, query: Query) -> tuple[Any, Compiled, dict[Any, np.ndarray]]:
        """The model, its matrices, and the vector of each term that a goal may name."""
        limited = bool(query.limits)
        shape = query.bounds, query.linked, query.printed, limited
        if shape not in self._models:
            self.solver.uncounted(lambda: pyo.ConcreteModel)  # The first use imports Pyomo.
            placeholder = Interval(0, 0) if limited else None
            m = assemble(self.program, query.bounds, placeholder, placeholder, query.printed)
            if query.linked:
                add_links(m, self.program.link_signs())
            compiled = Compiled(m, self.solver)
            terms: dict[Any, np.ndarray] = {PLAN_TIES: np.zeros(len(compiled.variables))}
            terms[PLAN_TIES][compiled.positions(m.x.values())] = -self.program.target_weights
            terms["rest"] = every_benefit(compiled, [m.component(b) for b in query.bounds])
            for bound in query.bounds:
                terms["f", bound] = compiled.vector(m.component(bound).f)
                terms["ties", bound] = ties = np.zeros(len(compiled.variables))
                weights = self.program.recourse_weights(bound, query.printed)
                ties[self._y(m, compiled, bound)] = -weights
                if limited:
                    terms["eta", bound] = compiled.vector(m.component(bound).eta)
            self._models[shape] = m, compiled, terms
        return self._models[shape]

    @staticmethod
    def _y(m: Any, compiled: Compiled, bound: str) -> np.ndarray:
        """The columns of y, by scenario and recourse variable."""
        return compiled.positions(m.component(bound).y.values()).reshape(len(m.S), len(m.H)).T
