"""The two-step and joint methods on a stock solver, and the risk curves of their plan."""

from dataclasses import dataclass, field
from math import nan
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from .coefficients import Tables
from .intervals import OPTIMISTIC, PESSIMISTIC
from .model import build_model
from .risk import add_links

TIE = 1e-11  # a solution within this share of the best f⁺ counts as another optimum
INFEASIBLE = ("infeasible", "infeasibleOrUnbounded", "other")  # "other" is GLPK's word, for an LP


@dataclass(frozen=True)
class Solution:
    """What `solve` found. Whatever it lacks is None or empty.

    Attributes
    ----------
    status, f_minus, f_plus, plan, scenarios
        As in `rsra_kernel.Result`.
    """

    status: str
    f_minus: float | None = None
    f_plus: float | None = None
    plan: pd.DataFrame = field(default_factory=pd.DataFrame)
    scenarios: pd.DataFrame = field(default_factory=pd.DataFrame)


def solve(
    tables: Tables,
    eta: Any = None,
    epsilon: Any = None,
    method: str = "two_step",
    solver: str = "highs",
    *,
    reliability: Any = None,
    measure: str = "chance",
    time_limit: int | None = None,
) -> Solution:
    """Find the plan with the best f⁺ and, among those, the best f⁻.

    Parameters
    ----------
    tables : mapping of str to pandas.DataFrame
        A case's validated tables, ``case.tables``.
    eta, epsilon : float or (pessimistic, optimistic), optional
        The benefit target, and the allowed chance of missing it.
    method : {"two_step", "joint"}
        The paper's algorithm, or one plan within the constraints of both submodels.
    solver : {"highs", "glpk"}
        The name for Pyomo's ``SolverFactory``.
    reliability : float or (pessimistic, optimistic), optional
        The least chance of meeting every allowance. In a cost study it defaults to 1.
    measure : {"chance", "cvar"}
        What `eta` and `epsilon` limit.
    time_limit : int, optional
        Seconds for each call of the solver, after which a ``TimeoutError`` is raised.

    Returns
    -------
    Solution
        With the status "optimal", "lower_infeasible" or "infeasible".

    Examples
    --------
    >>> from rsra_kernel import core, load_case
    >>> solution = core.solve(load_case("choptank").tables, eta=0, epsilon=0, method="joint")
    >>> round(solution.f_minus), round(solution.f_plus)
    (2200521, 6521761)
    """
    if method not in ("two_step", "joint"):
        raise ValueError(f"method: {method!r} is neither 'two_step' nor 'joint'.")
    m = build_model(tables, eta, epsilon, reliability=reliability, measure=measure)

    f_plus = step_one(m, method, solver, time_limit)
    if f_plus is None:
        return Solution("infeasible")
    kept = Solution("lower_infeasible", None, f_plus, plan(m), benefits(m))
    f_minus = step_two(m, f_plus, method, solver, time_limit)
    return kept if f_minus is None else Solution("optimal", f_minus, f_plus, plan(m), benefits(m))


def step_one(m: Any, method: str, solver: str, time_limit: int | None = None) -> float | None:
    """Maximise f⁺. The paper's method does so blind to the pessimistic submodel."""
    if method == "two_step":
        m.pessimistic.deactivate()
    if solver == "glpk":
        divide_by_big_m(m)
    return maximise(m, m.optimistic.f, solver, time_limit)


def step_two(
    m: Any, f_plus: float, method: str, solver: str, time_limit: int | None = None
) -> float | None:
    """Maximise f⁻ over all the optima of step 1, so that a tie is not left to the solver."""
    m.pessimistic.activate()
    if method == "two_step":
        add_links(m)
    m.still_optimal = pyo.Constraint(expr=m.optimistic.f >= f_plus - TIE * abs(f_plus))
    return maximise(m, m.pessimistic.f, solver, time_limit)


def maximise(m: Any, objective: Any, solver: str, time_limit: int | None = None) -> float | None:
    """Load the best solution into `m` and return its objective; None if there is no solution."""
    m.del_component("objective")
    m.objective = pyo.Objective(expr=objective, sense=pyo.maximize)
    options = {"mip_rel_gap": 0} if solver == "highs" else {}  # HiGHS would stop at 0.01%
    answer = pyo.SolverFactory(solver).solve(
        m, load_solutions=False, options=options, timelimit=time_limit
    )
    status = str(answer.solver.termination_condition)
    if status in INFEASIBLE:
        return None
    if status != "optimal":
        error = TimeoutError if status in ("maxTimeLimit", "feasible") else RuntimeError
        raise error(f"{solver} stopped with the status {status!r}.")
    m.solutions.load_from(answer)
    return pyo.value(objective)


def divide_by_big_m(m: Any) -> None:
    """Restate (21) and (31). GLPK takes a slope of 1/M below 1e-9 for 0, and prunes good plans."""
    for b in (m.optimistic, m.pessimistic):
        for h in getattr(b, "reach", ()):
            b.reach[h] = b.reach[h].body / max(b.M.value, 1) <= 0


def plan(m: Any) -> pd.DataFrame:
    """The targets of a solved model, and where each lies in its range."""
    rows = [(i, j, x.value, m.u[i, j].value or 0.0) for (i, j), x in m.x.items()]
    return pd.DataFrame(rows, columns=["activity", "zone", "target", "u"])


def benefits(m: Any) -> pd.DataFrame:
    """The net benefit of each scenario. It is NaN on a bound that has not been solved."""
    table = pd.DataFrame({"scenario": list(m.H), "probability": [m.p[h] for h in m.H]})
    for b in (m.pessimistic, m.optimistic):
        table[f"benefit_{b.name}"] = [pyo.value(b.benefit[h]) if b.active else nan for h in m.H]
    return table


def risk_curve(solution: Solution) -> pd.DataFrame:
    """The cumulative distribution of the benefit, on each bound.

    Parameters
    ----------
    solution : Solution or rsra_kernel.Result

    Returns
    -------
    pandas.DataFrame
        ``bound``, ``benefit`` in rising order, and ``risk``: the chance of that benefit or less.
    """
    if solution.scenarios.empty:
        raise ValueError(
            f"There is no plan, and so no risk curve: the status is {solution.status}."
        )
    curves = {
        bound: solution.scenarios.groupby(f"benefit_{bound}").probability.sum().cumsum()
        for bound in (PESSIMISTIC, OPTIMISTIC)
    }
    return pd.concat(curves, names=["bound", "benefit"]).reset_index(name="risk")
