"""A Pyomo model as the search and the solvers take it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from rsra_kernel.model.lazy import pyo
from rsra_kernel.model.program import BOUNDS
from rsra_kernel.solving.linear import TIE, LinearProgram, typical_sizes
from rsra_kernel.solving.search import Point, Relax, Rules, search
from rsra_kernel.solving.solvers import OutOfTime, Solver


class Compiled:
    """A Pyomo model as matrices, its rows sorted by the part that z plays in them.

    Rows without z always hold. Rows with z alone are budgets or links. The rest are switched:
    they hold at one value of their z, and a big-M voids them at the other.
    """

    def __init__(self, model: Any, solver: Solver) -> None:
        from pyomo.repn import generate_standard_repn  # See model/lazy.py.

        self._standard_form = generate_standard_repn
        self.blocks = [b for b in map(model.component, BOUNDS) if hasattr(b, "z")]
        self.switches = pyo.ComponentMap(
            (z, n) for n, z in enumerate(z for b in self.blocks for z in b.z.values())
        )
        self.variables = [
            v for v in model.component_data_objects(pyo.Var) if v not in self.switches
        ]
        if integers := [v.name for v in self.variables if not v.is_continuous()]:
            raise ValueError(
                f"{integers[0]} is an integer variable, and only the risk limit's z may be. "
                "Hand this model to pyomo.environ.SolverFactory instead."
            )
        self.column = pyo.ComponentMap((v, n) for n, v in enumerate(self.variables))
        # The search voids a row by leaving it out, so M only has to show which way z acts.
        big_m = [b.M.value for b in self.blocks]
        try:
            for b in self.blocks:
                b.M = 1
            self._read_rows(model)
        finally:
            for b, value in zip(self.blocks, big_m, strict=True):
                b.M = value

        bounds = np.array([(v.value,) * 2 if v.fixed else v.bounds for v in self.variables], float)
        low, high = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
        rhs = np.minimum(abs(self.low), abs(self.high))
        self.lp = LinearProgram(solver)
        self.size = typical_sizes(self.A, rhs, high)
        self.lp.add_columns(low, high, self.size)
        self.lp.add_rows(self.A, self.low, self.high)

    def _terms(
        self, expression: Any, name: str
    ) -> tuple[dict[int, float], dict[int, float], float]:
        """The coefficients by column, those by switch, and the constant."""
        form = self._standard_form(expression, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"{name} is not linear.")
        terms, zs = {}, {}
        for variable, value in zip(form.linear_vars, form.linear_coefs, strict=True):
            if variable in self.column:
                terms[self.column[variable]] = value
            else:
                zs[self.switches[variable]] = value
        return terms, zs, form.constant

    def _read_rows(self, model: Any) -> None:
        data: list[float] = []
        indices: list[int] = []
        bounds: list[tuple[float, float]] = []
        starts, switched, links = [0], [], []
        self.budgets: list[tuple[np.ndarray, Any]] = []
        for row in model.component_data_objects(pyo.Constraint, active=True):
            terms, zs, constant = self._terms(row.body, "A constraint")
            low = -np.inf if row.lb is None else row.lb - constant
            high = np.inf if row.ub is None else row.ub - constant
            if zs:
                kind = row.parent_component().local_name
                if kind == "budget":
                    weights = np.zeros(len(self.switches))
                    weights[list(zs)] = list(zs.values())
                    self.budgets.append((weights, row))
                    continue
                if kind == "link_z":
                    links.append(sorted(zs, key=lambda switch: -zs[switch]))
                    continue
                if kind not in ("reach", "stay_below"):
                    raise ValueError(
                        f"{row.name} uses z, which only the risk limit's own rows may. "
                        "Hand this model to pyomo.environ.SolverFactory instead."
                    )
                ((switch, slope),) = zs.items()
                switched.append((len(bounds), switch, slope > 0))
                high -= max(slope, 0)
            indices += terms
            data += terms.values()
            starts.append(len(data))
            bounds.append((low, high))
        shape = len(bounds), len(self.variables)
        self.A = sparse.csr_array((np.array(data, float), np.array(indices, int), starts), shape)
        self.low, self.high = np.array(bounds, float).T
        self.row, self.switch, self.holds_at = np.array(switched, int).reshape(-1, 3).T
        self.links = np.array(links, int).reshape(-1, 2).T

    def vector(self, expression: Any) -> np.ndarray:
        """An expression's coefficients, by column."""
        terms, zs, _ = self._terms(expression, "The objective")
        if zs:
            raise ValueError("The objective uses z. Hand this model to SolverFactory instead.")
        goal = np.zeros(len(self.variables))
        goal[list(terms)] = list(terms.values())
        return goal

    def positions(self, variables: Any) -> np.ndarray:
        return np.array([self.column[v] for v in variables], dtype=int)

    def rules(self) -> Rules:
        """The budgets and links, with no knowledge of which scenario is worse than which."""
        count = len(self.switches)
        return Rules(
            weights=np.array([w for w, _ in self.budgets]).reshape(len(self.budgets), count),
            allowed=np.array([row.ub for _, row in self.budgets]),
            worse=lambda switch: np.arange(count) == switch,
            links=self.links,
        )

    def relaxation(self, goals: list[np.ndarray]) -> Relax:
        """How to solve a node of the search: switch its rows on, and maximise `goals` in turn."""
        A, high, at_one = self.A[self.row], self.high[self.row], self.holds_at == 1

        def relax(met: np.ndarray, missed: np.ndarray, beat: Sequence[float]) -> Point | None:
            on = np.where(at_one, missed[self.switch], met[self.switch])
            self.lp.rows[1, self.row] = np.where(on, high, np.inf)
            if (values := self.lp.maximise(goals, beat)) is None:
                return None
            excess = A @ values - high - TIE * (abs(A) @ abs(values))
            shortfall, overshoot = np.zeros((2, len(met)))
            shortfall[self.switch[~at_one]] = excess[~at_one]
            overshoot[self.switch[at_one]] = excess[at_one]
            return Point(values, shortfall, overshoot > 0 if at_one.any() else None)

        return relax


def solve_model(model: Any, solver: str = "highs", time_limit: float | None = None) -> str:
    """Solve a model from `build_model`, with any linear rows added, and load its variables.

    Returns "optimal", "infeasible" or "time_limit". It is scaled like `solve`, but breaks no ties
    and rechecks nothing, since the tables know nothing of added rows.
    """
    compiled = Compiled(model, Solver(solver, time_limit))
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise ValueError(f"The model has {len(objectives)} active objectives. It needs one.")
    sense = 1 if objectives[0].sense == pyo.maximize else -1
    blocks = [b for b in map(model.component, BOUNDS) if b is not None]
    goal, then = sense * compiled.vector(objectives[0].expr), every_benefit(compiled, blocks)
    relax, rules = compiled.relaxation([goal, then]), compiled.rules()
    try:
        point = search(relax, rules, [goal], (), lambda point: point)
    except OutOfTime:
        return "time_limit"
    if point is None:
        return "infeasible"
    values = np.clip(point.values, *compiled.lp.columns) + 0.0
    for variable, value in zip(compiled.variables, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    for z, missed in zip(compiled.switches, rules.counted(point.shortfall > 0), strict=True):
        z.set_value(int(missed))
    return "optimal"


def every_benefit(compiled: Compiled, blocks: list[Any]) -> np.ndarray:
    """A last goal, so that no scenario looks like a miss merely because no goal cared for it."""
    return compiled.vector(-sum(penalty for b in blocks for penalty in b.penalty.values()))
