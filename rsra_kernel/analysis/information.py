"""What it is worth to plan for every scenario, and to know beforehand which one will come."""

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.analysis.intervals import narrowed, uncertain_groups, with_mean_loading
from rsra_kernel.analysis.years_ahead import only_years
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.limits import Reliability
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program
from rsra_kernel.model.request import Request
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH, Assessment
from rsra_kernel.results.today import is_cost_study
from rsra_kernel.solving import methods
from rsra_kernel.solving.lp.linear import LinearProgram
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.solving.optimiser import TIME_LIMIT, Optimiser
from rsra_kernel.solving.query import LAST_TIES, Query, objective
from rsra_kernel.solving.recheck import named_if_extreme
from rsra_kernel.support.choices import one_of
from rsra_kernel.support.errors import SolverError
from rsra_kernel.support.progress import tracked

VALUES = ["mean_value_promised", "mean_value", "stochastic", "perfect_information"]


def mean_value_plan(
    case: AnyProblem, bound: str | None = None, solver: str = "highs"
) -> pd.DataFrame:
    """Find the best plan for one average scenario: the expected value problem.

    Parameters
    ----------
    case : Case, IntervalProgram, str or Path
    bound : {"pessimistic", "optimistic"}, optional
        The end at which to take every interval. By default its midpoint.
    solver : {"highs", "glpk"}

    Returns
    -------
    pandas.DataFrame
        Like `Result.plan`, or `Result.packages` where there are practices. It has no rows if there
        is no plan. For a cost study it is the cheapest plan within that year's allowances.
    """
    program = as_program(case)
    if bound is None:
        program, bound = narrowed(program, uncertain_groups(program)), OPTIMISTIC
    x, _ = _best_if_certain(program, one_of("bound", bound, BOUNDS), None, Solver(solver))
    found = Assessment(program, Request(), Outcome("evaluated", x=x))
    return found.packages if len(program.x_low) > len(program.targets) else found.plan


def value_of_information(
    case: AnyProblem, solver: str = "highs", *, time_limit: float | None = TIME_LIMIT
) -> pd.DataFrame:
    """Find the value of the stochastic solution (VSS) and of perfect information (EVPI).

    Parameters
    ----------
    case, solver, time_limit
        As in `solve`. A cost study is refused, since it puts no price on a year over the limit.

    Returns
    -------
    pandas.DataFrame
        A row for each bound, on its own figures and with no risk limit. A value is NaN where its
        problem has no plan.

        - `mean_value_promised`: what the best plan for the average scenario earns in it.
        - `mean_value`: what it is expected to earn in the real ones; −∞ if one has no recourse.
        - `stochastic`: the best expected benefit of any one plan.
        - `perfect_information`: the expected benefit with a plan made for each scenario.
        - `vss`: `stochastic` − `mean_value`.
        - `evpi`: `perfect_information` − `stochastic`.

    Examples
    --------
    >>> from rsra_kernel import analysis, examples
    >>> table = analysis.value_of_information(examples.farmer())
    >>> table.loc[0, ["vss", "evpi"]].astype(float).round(2).tolist()
    [1150.0, 7015.56]
    """
    optimiser = Optimiser(case, solver, time_limit)
    if is_cost_study(program := optimiser.program):
        raise ValueError(
            "case: value_of_information does not apply to a cost study, which puts no price on a "
            "year over its allowances. To see how the plan for an average year fares, use "
            "rk.assess(case, analysis.mean_value_plan(case))."
        )
    untimed, rows = Optimiser(program, solver, None, tables=False), []
    likely = np.flatnonzero(program.p > 0)
    for bound in LOW_TO_HIGH:
        optimiser.solver.restart()
        best = methods.answer(optimiser, Query((bound,), (objective("f", bound),)))
        if best.status == "time_limit":
            raise SolverError("The time limit passed before the best plan was found. Raise it.")
        x, promised = _best_if_certain(program, bound, None, untimed.solver)
        earned = np.nan if x is None else evaluated(untimed, x).expected(bound)
        foreseen = [
            _best_if_certain(program, bound, h, untimed.solver)[1]
            for h in tracked(likely.tolist(), f"Foresight, {bound}")
        ]
        rows.append((promised, earned, best.f.get(bound, np.nan), program.p[likely] @ foreseen))
    table = pd.DataFrame(rows, columns=VALUES)
    table["vss"] = table.stochastic - table.mean_value
    table["evpi"] = table.perfect_information - table.stochastic
    table[:] = tidy(table.to_numpy(), np.maximum(abs(table.to_numpy()), program.sizes.money), 9)
    table.insert(0, "bound", LOW_TO_HIGH)
    return table


def _best_if_certain(
    program: Program, bound: str, h: int | None, solver: Solver
) -> tuple[np.ndarray | None, float]:
    """The best plan, and its benefit, if scenario h is sure to come, or else the average one."""
    case = program.problem
    if isinstance(case, Case) and (case.cost_study or "whole" in case.practices):  # not one LP
        case = case.average_year() if h is None else only_years(case, [program.scenarios[h]])
        within = (Reliability(bound, 1),) * case.cost_study
        query = Query((bound,), (objective("f", bound), LAST_TIES), within)
        best = methods.answer(Optimiser(case, solver.name, None, tables=False), query)
        return best.x, best.f.get(bound, np.nan)
    weights = program.p if h is None else 1.0 * (np.arange(len(program.p)) == h)
    program = with_mean_loading(program) if h is None else program
    sub, sizes = program.submodel(bound), program.sizes
    T, W = (
        Ms[0] if len(Ms) == 1 else sum(weights[h] * Ms[h] for h in np.flatnonzero(weights).tolist())
        for Ms in (sub.T, sub.W)
    )
    lp = LinearProgram(solver)
    x = lp.add_columns(program.x_low, program.x_high, sizes.x)
    lp.add_columns(0, np.inf, sizes.y)
    lp.add_rows(sub.A, -np.inf, sub.b)
    lp.add_rows(sparse.hstack([T, W], format="csr"), weights @ sub.w, np.inf)
    benefit = np.append(sub.c, -weights @ sub.e)
    with named_if_extreme(program):
        values = lp.maximise([benefit, -program.plan_weights])
    if values is None:
        return None, np.nan
    return np.clip(values[x], program.x_low, program.x_high), float(benefit @ values)
