"""How much can be asked for: the highest η, the lowest ε, the least breach of the limits."""

import math

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.model.program import name_weights
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.linear import LinearProgram
from rsra_kernel.solving.planner import Planner
from rsra_kernel.solving.query import Query, sizes
from rsra_kernel.solving.recheck import (
    SLACK,
    breach_table,
    broken_limits,
    counted_misses,
    fits,
    quantile,
)

FAR = 1e4
"""η is searched for up to this many typical benefits, and further if it gets there."""


def highest_eta(
    planner: Planner,
    bound: str,
    epsilon: float,
    rows_of: tuple[str, ...] | None = None,
    others: dict[str, tuple[float, float]] | None = None,
) -> float:
    """The highest η that some plan meets on `bound`; −∞ if there is no plan at all.

    The plan also keeps to the rows of the bounds `rows_of`, and to the risk limits `others`.
    """
    program, goal = planner.program, ("eta", bound)
    ceiling = FAR * sizes(program)[2]
    while True:
        limits = {**(others or {}), bound: (ceiling, epsilon)}
        choice = planner.best(Query(rows_of or (bound,), ({goal: 1},), limits))
        if choice is None:
            return -math.inf
        if choice.claims[goal] < ceiling / 2 or fits(1, epsilon):
            # Quote what the plan is seen to earn, not what the solver claims.
            x, y = planner.settle(choice.x, (bound,))
            return quantile(program.submodel(bound).benefits(x, y[bound]), program.p, epsilon)
        ceiling *= FAR


def lowest_epsilon(planner: Planner, query: Query) -> float | None:
    """The least level to which every ε of an infeasible query must rise for a plan to exist.

    Each plan found lowers the level to its own risk. The levels tried bisect the gap until it is
    less than one scenario wide, then step just below the best so far.
    """
    program = planner.program
    etas = {bound: eta for bound, (eta, _) in query.limits.items()}

    def needed(level: float) -> float | None:
        limits = {b: (eta, max(epsilon, level)) for b, (eta, epsilon) in query.limits.items()}
        choice = planner.best(Query(query.bounds, query.goals[:1], limits, printed=query.printed))
        if choice is None:
            return None
        x, y = planner.settle(choice.x, query.bounds, printed=query.printed)
        z = counted_misses(program, x, y, etas, printed=query.printed)
        risks = {bound: float(program.p @ z[bound]) for bound in z}
        over = [risk for b, risk in risks.items() if not fits(risk, query.limits[b][1])]
        return min(max(over, default=0), level)

    low, best = min(epsilon for _, epsilon in query.limits.values()), needed(1)
    while best is not None and low < best - 1e-6:
        wide = best - low > program.p[program.p > 0].min()
        level = (low + best) / 2 if wide else best - 1e-6
        if (found := needed(level)) is None:
            low = level
        else:
            best = found
    return best


def least_breach(planner: Planner, bound: str, printed: bool = False) -> pd.DataFrame:
    """The limits broken by the plan that breaks them least, each relative to its own size."""
    program = planner.program
    sub, (x_size, y_size, _) = program.submodel(bound, printed), sizes(program)
    A, rhs, size, names = sub.A, sub.b, x_size, list(program.limits.limit)
    if not isinstance(program, Watershed):  # a watershed can always meet its allowances
        scenarios = range(len(program.p))
        T, W = ([M[h % len(M)] for h in scenarios] for M in (sub.T, sub.W))
        A = sparse.block_array(
            [[A, None], [-sparse.vstack(T), -sparse.block_diag(W)]], format="csr"
        )
        rhs, size = np.append(rhs, -sub.w), np.append(size, np.tile(y_size, len(scenarios)))
        names += [f"{row} in scenario {h}" for h in program.scenarios for row in program.rows.limit]
    row_size = abs(A) @ size + abs(rhs)
    row_size[row_size == 0] = 1
    lp = LinearProgram(planner.solver)
    lp.add_columns(program.x_low, program.x_high, x_size)
    lp.add_columns(0, np.inf, size[len(x_size) :])
    breach = lp.add_columns(0, np.inf, row_size)
    lp.add_rows(sparse.hstack([A, -sparse.eye_array(len(rhs))], format="csr"), -np.inf, rhs)
    values = lp.maximise([np.append(np.zeros(len(size)), -name_weights(names) / row_size)])
    assert values is not None
    rows, by = broken_limits(program, values[: len(x_size)], [bound], printed), values[breach]
    for r in range(len(program.limits), len(names)):
        if by[r] > SLACK * row_size[r]:
            rows.append((names[r], bound, "", -rhs[r] - by[r] + 0.0, -rhs[r] + 0.0, by[r]))
    return breach_table(rows)
