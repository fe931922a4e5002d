"""What it is worth to plan for every scenario, and to know beforehand which one will come."""

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.analysis.intervals import narrowed, uncertain_groups, with_mean_loading
from rsra_kernel.choices import one_of
from rsra_kernel.errors import SolverError
from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program
from rsra_kernel.progress import tracked
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH, Assessment
from rsra_kernel.solving import methods
from rsra_kernel.solving.linear import LinearProgram
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.planner import TIME_LIMIT, Planner
from rsra_kernel.solving.query import Query, goal
from rsra_kernel.solving.recheck import named_if_extreme
from rsra_kernel.solving.solvers import Solver

VALUES = ["mean_value_promised", "mean_value", "stochastic", "perfect_information"]


def mean_value_plan(
    case: AnyProblem, bound: str | None = None, solver: str = "highs"
) -> pd.DataFrame:
    """The best plan for one average scenario: activity, zone, target, u. No rows if it has none.

    Every interval is taken at its midpoint, or at the end that `bound` names. Where the case has
    practices, the table is like `Result.packages`.
    """
    program = as_program(case)
    if bound is None:
        program, bound = narrowed(program, uncertain_groups(program)), OPTIMISTIC
    average = with_mean_loading(program)
    x, _ = _best_if_certain(average, one_of("bound", bound, BOUNDS), program.p, Solver(solver))
    found = Assessment(program, Request(), Outcome("evaluated", x=x))
    return found.packages if len(program.x_low) > len(program.targets) else found.plan


def value_of_information(
    case: AnyProblem, solver: str = "highs", *, time_limit: float | None = TIME_LIMIT
) -> pd.DataFrame:
    """By bound, each on its own figures and with no risk limit:

    - `mean_value_promised`: what the best plan for the average scenario earns in that scenario.
    - `mean_value`: what it is expected to earn in the real ones; −∞ if one has no recourse.
    - `stochastic`: the best expected benefit of any one plan.
    - `perfect_information`: the expected benefit with a plan made for each scenario.
    - `vss`, the value of the stochastic solution: `stochastic` − `mean_value`.
    - `evpi`, the expected value of perfect information: `perfect_information` − `stochastic`.

    A value is NaN where its problem has no plan.
    """
    planner = Planner(case, solver, time_limit)
    untimed = Planner(planner.program, solver, None, tables=False)
    program, p, rows = planner.program, planner.program.p, []
    likely = np.flatnonzero(p > 0)
    for bound in LOW_TO_HIGH:
        planner.solver.restart()
        best = methods.answer(planner, Query((bound,), (goal("f", bound),)))
        if best.status == "time_limit":
            raise SolverError("The time limit passed before the best plan was found. Raise it.")
        x, promised = _best_if_certain(with_mean_loading(program), bound, p, untimed.solver)
        earned = np.nan if x is None else evaluated(untimed, x).expected(bound)
        foreseen = [
            _best_if_certain(program, bound, 1.0 * (np.arange(len(p)) == h), untimed.solver)[1]
            for h in tracked(likely.tolist(), f"Foresight, {bound}")
        ]
        rows.append((promised, earned, best.f.get(bound, np.nan), p[likely] @ foreseen))
    table = pd.DataFrame(rows, columns=VALUES)
    table["vss"] = table.stochastic - table.mean_value
    table["evpi"] = table.perfect_information - table.stochastic
    table[:] = tidy(table.to_numpy(), np.maximum(abs(table.to_numpy()), program.sizes.money), 9)
    table.insert(0, "bound", LOW_TO_HIGH)
    return table


def _best_if_certain(
    program: Program, bound: str, weights: np.ndarray, solver: Solver
) -> tuple[np.ndarray | None, float]:
    """The best plan, and its benefit, when the one scenario is this mixture of the real ones."""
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
