"""One problem with one solver: picks the engine for each query, and remembers what it can."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from rsra_kernel.choices import one_of
from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.model.program import BOUNDS, PESSIMISTIC
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving import fast, recheck
from rsra_kernel.solving.definition import Definition
from rsra_kernel.solving.linear import TIE, LinearProgram
from rsra_kernel.solving.query import Choice, Query, sizes
from rsra_kernel.solving.recourse import settle
from rsra_kernel.solving.solvers import Solver, Unbounded

ENGINES = ("auto", "fast", "pyomo")
TIME_LIMIT = 300.0
"""Seconds that a solve may take unless told otherwise."""
GLPK_SMALL = 1500
"""Below this many y, one large LP is quicker for GLPK than a new process for each round of cuts."""

Recourse = dict[str, np.ndarray]


class Planner:
    """Answers queries on one problem. Keep it for a run of them: models and cuts are reused."""

    def __init__(
        self,
        problem: AnyProblem,
        solver: str = "highs",
        time_limit: float | None = TIME_LIMIT,
        engine: str = "auto",
        tables: bool = True,
    ) -> None:
        """Without `tables` only plans and benefits are wanted, so ties in y are left unbroken."""
        self._tables = tables
        self.program = program = as_program(problem)
        self.solver = Solver(solver, time_limit)
        self.engine = one_of("engine", engine, ENGINES)
        self._use_fast = engine != "pyomo" and fast.applies_to(program)
        if engine == "fast" and not self._use_fast:
            raise ValueError("engine: 'fast' needs a watershed whose allowances nest. Use 'auto'.")
        if engine == "auto" and solver == "glpk":
            self._use_fast &= len(program.p) * len(program.recourse) > GLPK_SMALL
        self._definition = Definition(program, self.solver)
        self._settled: list[tuple[object, np.ndarray, Recourse]] = []

    @cached_property
    def _fast(self) -> fast.Fast:
        assert isinstance(self.program, Watershed)
        return fast.Fast(self.program, self.solver)

    def best(self, query: Query) -> Choice | None:
        """The best plan, or None if no plan meets the query."""
        if self._use_fast and not query.printed:
            if not query.linked:
                return self._fast.best(query)
            if only := self._fast.only_optimum(query):
                return self._second_step(only, query)
        try:
            return self._definition.best(query)
        except Unbounded:
            raise self._unbounded(query.bounds, query.printed) from None

    def settle(
        self, x: np.ndarray, bounds: tuple[str, ...], linked: bool = False, printed: bool = False
    ) -> tuple[np.ndarray, Recourse]:
        """The plan, cleared of rounding dust, and its best recourse."""
        program, key = self.program, (bounds, linked, printed)
        dust = 0.01 * TIE * sizes(program)[0]
        for edge in (program.x_high, program.x_low):
            x = np.where(abs(x - edge) <= dust + 0.01 * TIE * edge, edge, x)
        for old_key, old_x, y in self._settled:
            if old_key == key and (abs(x - old_x) <= dust).all():
                return old_x, y
        options = {"linked": linked, "printed": printed, "closed_form": self.engine != "pyomo"}
        try:
            y = settle(program, x, bounds, self.solver, break_ties=self._tables, **options)
        except Unbounded:
            raise self._unbounded(bounds, printed) from None
        self._settled = [(key, x, y), *self._settled[:15]]
        return x, y

    def _second_step(self, only: Choice, query: Query) -> Choice | None:
        """Answer a linked query that leaves no choice of plan."""
        if recheck.broken_limits(self.program, only.x, [PESSIMISTIC]):
            return None
        x = np.clip(only.x, self.program.x_low, self.program.x_high)
        x, y = self.settle(x, BOUNDS, linked=True)
        if not query.limits:
            return replace(only, x=x, y=y)
        etas = {bound: eta for bound, (eta, _) in query.limits.items()}
        epsilon, claims = query.limits[PESSIMISTIC][1], dict(only.claims)
        if query.eta_range(PESSIMISTIC)[0] == -np.inf:
            highest = recheck.highest_linked_eta(self.program, x, y, etas, epsilon)
            etas[PESSIMISTIC] = claims["eta", PESSIMISTIC] = min(highest, etas[PESSIMISTIC])
        z = recheck.counted_misses(self.program, x, y, etas, linked=True)
        if np.isfinite(etas[PESSIMISTIC]) and recheck.fits(
            self.program.p @ z[PESSIMISTIC], epsilon
        ):
            return replace(only, x=x, y=y, claims=claims)
        return None

    def _unbounded(self, bounds: tuple[str, ...], printed: bool) -> CaseError:
        """Name the y that earn without limit: look for a direction that no row stops."""
        program, size = self.program, sizes(self.program)[1]
        for bound in bounds:
            sub = program.submodel(bound, printed)
            for h, scenario in enumerate(program.scenarios):
                lp = LinearProgram(Solver(self.solver.name))
                lp.add_columns(0, size, size)
                lp.add_rows(sub.W[h % len(sub.W)], 0, np.inf)
                ray = lp.maximise([-sub.e[h]])
                if ray is not None and -sub.e[h] @ ray > TIE * abs(sub.e[h]) @ size:
                    return CaseError(
                        Problem(
                            f"y[{j}] ({program.recourse_keys[j]})",
                            f"makes the {bound} submodel unbounded: in scenario {scenario} it "
                            f"earns {-sub.e[h, j]:g} a unit, and no row of W stops it growing.",
                            hint="Add a row that bounds it from above.",
                        )
                        for j in np.flatnonzero((ray > TIE * size) & (sub.e[h] < 0))
                    )
        return CaseError(Problem("e", "makes the problem unbounded.", hint="Bound every gain."))
