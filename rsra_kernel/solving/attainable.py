"""The most that can be asked for: the highest η or reliability, and the deepest cut."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.core.intervals import BOUNDS, PESSIMISTIC, own_end
from rsra_kernel.model.limits import ChanceConstraint, Cvar, Limit, Reliability, Risk
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import name_weights
from rsra_kernel.model.variable_cut import VariableCut
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.lp.linear import LinearProgram
from rsra_kernel.solving.optimiser import Optimiser
from rsra_kernel.solving.query import LAST_TIES, Query, objective
from rsra_kernel.solving.recheck import (
    breach_table,
    broken_limits,
    faults,
    named_if_extreme,
    refuse,
)
from rsra_kernel.support.errors import SolverError
from rsra_kernel.support.interval import Interval


def highest_eta(optimiser: Optimiser, limit: Risk, among: Query) -> float:
    """The highest η at which `limit` can be met; −∞ if there is no plan at all.

    The plan must also be feasible for the query `among`, and optimal for its objectives.
    """
    objectives, reach = (
        (*among.objectives, objective("eta", limit.bound)),
        optimiser.program.sizes.money,
    )
    # A penalty of 10¹² may put η anywhere, so the range searched is widened until it holds it.
    while (reach := 100 * reach) < 1e300:
        limits = (*among.limits, replace(limit, eta=reach))
        query = replace(among, objectives=objectives, limits=limits, eta_floor=-reach)
        if (choice := optimiser.best(query)) is None:
            if optimiser.best(replace(among, objectives=among.objectives or (LAST_TIES,))) is None:
                return -math.inf
            continue
        # Quote what the plan is seen to earn, not what the solver claims.
        bounds = query.bounds if query.linked else [limit.bound]
        plan = optimiser.evaluator.measure(
            choice.solution.x, bounds, query.linked, break_ties=False
        )
        eta = limit.highest(plan, query.carried)
        if eta < reach / 2 or eta == math.inf:
            return eta
    return -math.inf


def highest_reliability(
    optimiser: Optimiser, bound: str, bounds: tuple[str, ...]
) -> Performance | None:
    """Of the plans feasible for `bounds`, one that most often meets every allowance on `bound`."""
    query = Query(bounds, (objective("room", bound),), (Reliability(bound, 1.0),))
    found = least_easing(optimiser, query, Reliability)
    return None if found is None else found[1]


def least_easing(
    optimiser: Optimiser, query: Query, kind: type[Limit]
) -> tuple[float, Performance] | None:
    """The least probability of a miss at which the limits of this kind can be met, and a plan.

    It bisects on that probability. Each plan found lowers the upper end to what that plan needs.
    Once the bracket is less than one scenario wide, each trial is just below its upper end.
    """
    own = [limit for limit in query.limits if isinstance(limit, kind)]
    others = [limit for limit in query.limits if limit not in own]

    def needed(level: float) -> tuple[float, Performance] | None:
        eased = [limit.allowing(max(limit.allowed, level)) for limit in own]
        trial = replace(query, objectives=query.objectives[:1], limits=(*eased, *others))
        if (choice := optimiser.best(trial)) is None:
            return None
        limited = [limit.bound for limit in own if isinstance(limit, Risk)]
        plan = optimiser.evaluator.measure(choice.solution.x, limited, break_ties=False)
        over = [limit.needed(plan) for limit in own if not limit.met(plan)]
        return min(max(over, default=0), level), plan

    p, stepwise = optimiser.program.p, isinstance(own[0], ChanceConstraint)
    low, best, close = min(limit.allowed for limit in own), needed(1), 1e-6 if stepwise else 1e-4
    while best is not None and low < best[0] - close:
        narrow = stepwise and best[0] - low <= p[p > 0].min()
        level = best[0] - close if narrow else (low + best[0]) / 2
        if (found := needed(level)) is None:
            low = level
        else:
            best = found
    # What is left of the gap may still hold the limit as it was asked for.
    if best is not None and 0 < best[0] <= close:
        return needed(0) or best
    return best


def deepest_cut(
    optimiser: Optimiser, reliability: Interval, today: np.ndarray, least_f_minus: float = -np.inf
) -> float:
    """The largest share by which the allowances can be below `today`; −∞ if there is no plan.

    One plan must keep `reliability` on both bounds, and have an f⁻ of at least `least_f_minus`.
    `today` has a load for each allowance, or NaN where the allowance is to keep its limit.
    """
    assert isinstance(optimiser.program, Watershed)
    program = VariableCut(optimiser.program, today, least_f_minus)
    limits: list[Limit] = [Reliability(bound, own_end(reliability, bound)) for bound in BOUNDS]
    if program.penalised[PESSIMISTIC]:  # The mean of all years is their CVaR at ε = 1.
        limits.append(Cvar(PESSIMISTIC, least_f_minus, 1.0))
    own = Optimiser(program, optimiser.solver.name, tables=False)
    own.solver = own.evaluator.solver = optimiser.solver
    query = Query(BOUNDS, (objective("cut"),), tuple(limits))
    if (choice := own.best(query)) is None:
        return -math.inf
    x = choice.solution.x
    plan = own.evaluator.measure(x, [k.bound for k in limits[2:]], break_ties=False)
    refuse(program, faults(query, plan))
    return float(1 - x[-1])


def least_breach(optimiser: Optimiser, bound: str) -> pd.DataFrame:
    """The first-stage constraints that the least infeasible plan violates.

    It is an elastic LP, in which each violation is measured relative to the size of its constraint.
    """
    program = optimiser.program
    sub, sizes, names = program.submodel(bound), program.sizes, program.limit_keys
    A, rhs, size = sub.A, sub.b, sizes.x
    if not isinstance(program, Watershed):  # a watershed can always meet its allowances
        T, W = sub.stacked(np.arange(len(program.p)))
        A = sparse.block_array([[A, None], [-T, -W]], format="csr")
        rhs, size = np.append(rhs, -sub.w), np.append(size, np.tile(sizes.y, len(program.p)))
        names += [f"{row} in scenario {h}" for h in program.scenarios for row in program.rows.limit]
    row_size = (abs(A) @ size + np.maximum(-rhs, 0))[: len(names)]
    row_size[row_size == 0] = 1
    lp = LinearProgram(optimiser.solver)
    lp.add_columns(program.x_low, program.x_high, sizes.x)
    lp.add_columns(0, np.inf, size[len(sizes.x) :])
    breach = lp.add_columns(0, np.inf, row_size)
    give = sparse.eye_array(len(rhs), len(names))
    lp.add_rows(sparse.hstack([A, -give], format="csr"), -np.inf, rhs)
    with named_if_extreme(program):
        values = lp.maximise([np.append(np.zeros(len(size)), -name_weights(names) / row_size)])
        if values is None:
            raise SolverError("The solver found no nearest plan, although there always is one.")
    rows, by = broken_limits(Performance(program, values[: len(sizes.x)]), [bound]), values[breach]
    for r in range(len(program.limits), len(names)):
        if by[r] > SLACK * row_size[r]:
            rows.append((names[r], bound, "", -rhs[r] - by[r] + 0.0, -rhs[r] + 0.0, by[r]))
    return breach_table(rows)
