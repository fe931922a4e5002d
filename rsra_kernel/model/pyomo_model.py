"""Any program as a Pyomo model.

A watershed's constraints, and every limit's, come from `rsra_kernel.core`. Only the general form
and the paper's misprinted equations are stated here. Numbers in brackets are those of Appendix 1.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rsra_kernel.core import planning, risk, watershed
from rsra_kernel.core.intervals import BOUNDS, OPTIMISTIC
from rsra_kernel.core.model import build_submodels
from rsra_kernel.core.planning_coefficients import PlanningCoefficients
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.model.limits import Chance, Cvar, Limit, PrintedChance, Reliability
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import Program
from rsra_kernel.model.request import Request
from rsra_kernel.model.submodel import Submodel
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.support.choices import Level, one_of


def build_model(
    problem: AnyProblem,
    bound: str = OPTIMISTIC,
    eta: Level = None,
    epsilon: Level = None,
    *,
    reliability: Level = None,
    measure: str | None = "chance",
) -> Any:
    """One submodel as a Pyomo model, to read, extend or solve with `solve_model`.

    Parameters
    ----------
    problem : Case, IntervalProgram, str or Path
        A case, its name or path, or a general program.
    bound : {"optimistic", "pessimistic", "both"}
        The submodel. ``"both"`` gives the two over one set of targets, unlinked, and maximises f⁺.
    eta, epsilon : float, pair or Interval, optional
        The benefit target, and the allowed chance of missing it.
    reliability : float or pair, optional
        The least chance of meeting every allowance. A cost study defaults to its own, or else 1.
    measure : {"chance", "cvar"}
        What `eta` and `epsilon` limit.

    Returns
    -------
    pyomo.environ.ConcreteModel
        The targets are ``model.x``. The rest is in the block ``model.optimistic`` or
        ``model.pessimistic``.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> model = rk.build_model("choptank", "optimistic")
    >>> len(model.H)
    32
    >>> rk.solve_model(model)
    'optimal'
    """
    bounds = BOUNDS if one_of("bound", bound, (*BOUNDS, "both")) == "both" else (bound,)
    program = as_program(problem)
    request = Request.of(program, eta, epsilon, reliability=reliability, measure=measure)
    m = assemble(program, bounds, request.limits(bounds))
    m.objective = pyo.Objective(expr=m.component(bounds[0]).f, sense=pyo.maximize)
    return m


def assemble(program: Program, bounds: Sequence[str], limits: Iterable[Limit] = ()) -> Any:
    """The targets, a block for each of `bounds`, and the constraints of each limit."""
    if isinstance(program, Watershed):
        m = build_submodels(program.case.tables, bounds, program.end)
    else:
        assert isinstance(program, IntervalProgram)
        m = _general_submodels(program, bounds)
    m.sizes = program.sizes  # for `solve_model`, which scales by them
    for limit in limits:
        add_limit(limit, program, m, m.component(limit.bound))
    return m


def plan_variables(m: Any) -> list[Any]:
    """The variables of a model that make up a plan, in the order of its entries."""
    return list(getattr(m, "amount", m.x).values())


def add_limit(limit: Limit, program: Program, m: Any, b: Any) -> None:
    """Give block `b` the constraints of one limit."""
    if isinstance(limit, Chance):
        lowest, highest = program.benefit_range(limit.bound)
        risk.add_risk_limit(m, b, limit.eta, limit.epsilon, lowest)
        if isinstance(limit, PrintedChance):
            restore_misprints(m, b, highest)
        b.derived_M = b.M.value  # so that `solve_model` can tell if it has been changed
    elif isinstance(limit, Cvar):
        risk.add_cvar_limit(m, b, limit.eta, limit.epsilon)
    else:
        assert isinstance(limit, Reliability) and isinstance(program, Watershed)
        loads = PlanningCoefficients(program.case.tables, limit.bound)
        planning.add_reliability(m, b, loads, limit.share)


def restore_misprints(m: Any, b: Any, highest: float) -> None:
    """Turn the chance constraint into the printed one. No benefit can be above `highest`."""
    b.M = max(b.M.value, highest - b.eta.lb)
    counted = {h: b.gross - m.p[h] * b.penalty[h] for h in m.H}
    for h in m.H:  # (21), (31), with p_h on the penalty
        b.reach[h] = counted[h] >= b.eta - b.M * b.z[h]

    @b.Constraint(m.H)
    def stay_below(b: Any, h: str) -> Any:  # (22), (32)
        return counted[h] <= b.eta + b.M * (1 - b.z[h])


def _general_submodels(program: IntervalProgram, bounds: Sequence[str]) -> Any:
    def named(names: Any, values: np.ndarray) -> dict[str, float]:
        return dict(zip(names, values.tolist(), strict=True))

    m = pyo.ConcreteModel(name="rsra")
    m.I = pyo.Set(initialize=program.target_keys)
    m.S = pyo.Set(initialize=program.recourse_keys)
    m.H = pyo.Set(initialize=program.scenarios)
    m.p = pyo.Param(m.H, initialize=named(m.H, program.p))
    watershed.add_targets(m, named(m.I, program.target_low), named(m.I, program.target_high))
    for bound in bounds:
        m.add_component(bound, b := pyo.Block())
        add_general_constraints(m, b, program.submodel(bound), program.names)
        watershed.add_expected_benefit(m, b)
    return m


def add_general_constraints(m: Any, b: Any, d: Submodel, names: dict[str, list[str]]) -> None:
    """Give block `b` the recourse y, the benefit's terms and both stages' constraints."""
    x, scenario = list(m.x.values()), {h: n for n, h in enumerate(m.H)}
    b.y = pyo.Var(m.S, m.H, within=pyo.NonNegativeReals)
    y = [[b.y[s, h] for s in m.S] for h in m.H]
    b.gross = pyo.Expression(expr=_dot(d.c, x))

    @b.Expression(m.H)
    def penalty(b: Any, h: str) -> Any:
        return _dot(d.e[scenario[h]], y[scenario[h]])

    A, T, W = d.A.toarray(), [M.toarray() for M in d.T], [M.toarray() for M in d.W]
    limit, row = ({name: n for n, name in enumerate(names[axis])} for axis in ("limit", "row"))

    @b.Constraint(names["limit"])
    def first_stage(b: Any, name: str) -> Any:  # (19), (29)
        return _dot(A[limit[name]], x) <= float(d.b[limit[name]])

    @b.Constraint(names["row"], m.H)
    def second_stage(b: Any, name: str, h: str) -> Any:  # (20), (30)
        t, n = row[name], scenario[h]
        return _dot(T[n % len(T)][t], x) + _dot(W[n % len(W)][t], y[n]) >= float(d.w[n, t])


def _dot(coefficients: np.ndarray, variables: list[Any]) -> Any:
    """A Pyomo expression, even where every coefficient is zero."""
    used = np.flatnonzero(coefficients).tolist() or [0]
    return sum(float(coefficients[n]) * variables[n] for n in used)
