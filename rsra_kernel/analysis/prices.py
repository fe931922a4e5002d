"""Shadow prices: what one more unit of each limit is worth."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rsra_kernel.analysis.sensitivity import Sensitivity
from rsra_kernel.choices import one_of
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.progress import tracked
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.methods import first_query
from rsra_kernel.solving.query import F_MINUS, F_PLUS, Query

COLUMNS = ["limit", "unit", "applies_to", "binding", "price_pessimistic", "price_optimistic"]


def shadow_prices(result: Result, scenario: str | None = None) -> pd.DataFrame:
    """The change in f⁻ and in f⁺ for one more unit of each allowance, supply and demand limit.

    Both ends of the limit's interval rise, and the plan is made again by the same method, under
    the same limits. An allowance rises in every scenario at once, or only in `scenario`; the
    price is a change in *expected* benefit either way. For a general program the limits are the
    entries of b and w. At a kink the price is that of more, not of less.

    A price is NaN where that bound has no value: after `lower_infeasible`, or where the smallest
    rise would leave no plan near this one. A result with no optimal plan gives no rows.
    """
    if not isinstance(result, Result):
        raise ValueError("result: shadow_prices needs the result of solve.")
    if result.request.printed:
        raise ValueError("result: the printed rows have no meaningful prices. Use 'two_step'.")
    program = result.program
    if scenario is not None:
        scenario = one_of("scenario", str(scenario), program.scenarios)
    if result.outcome.x is None or result.status == "time_limit":
        return pd.DataFrame(columns=COLUMNS)

    plan, sub = result.outcome.plan(program), program.submodel(OPTIMISTIC)
    steps = [Sensitivity(plan, query, Solver(result.solver)) for query in _queries(result)]
    rows = []
    for *labels, place, sign, size in tracked(list(_limits(program, scenario)), "Shadow prices"):
        tighter = np.zeros(len(sub.b) + sub.w.size)
        tighter[place] = sign
        binding, slopes = steps[-1].binds(tighter), dict.fromkeys(steps[-1].f, 0.0)
        if binding:
            slopes = steps[0].slopes(tighter, size)
            if slopes and len(steps) == 2:
                slopes = steps[1].slopes(tighter, size, [slopes[OPTIMISTIC]]) | slopes
        prices = np.array([slopes.get(bound, np.nan) for bound in LOW_TO_HIGH])
        scale = np.maximum(abs(prices), 0.01 * program.sizes.money / size)
        rows.append((*labels, binding, *tidy(prices, scale, digits=8)))
    return pd.DataFrame(rows, columns=COLUMNS)


def _queries(result: Result) -> list[Query]:
    """What the result's method asked, step by step."""
    first = first_query(result.request)
    queries = [replace(first, goals=first.goals[:-1])]  # Its last goal only breaks ties.
    if result.method != "joint" and result.f_minus is not None:
        queries.append(Query(BOUNDS, (F_PLUS, F_MINUS), result.request.limits(), linked=True))
    return queries


def _limits(
    program: Program, scenario: str | None
) -> Iterator[tuple[str, str, str, np.ndarray, int, float]]:
    """Each limit's labels, its rows of the right-hand side, +1 if more is tighter, and its size."""
    sub, sizes = program.submodel(PESSIMISTIC).absolute, program.sizes
    H, width = sub.w.shape
    chosen = np.arange(H) if scenario is None else np.array([program.scenarios.index(scenario)])
    where = "every scenario" if scenario is None else f"scenario {scenario}"
    size = (sub.Tx(sizes.x) + sub.Wy(np.tile(sizes.y, (H, 1)))).mean(axis=0)
    sign = -1 if isinstance(program, Watershed) else 1  # an allowance is −w
    for r, (limit, unit) in enumerate(program.rows[["limit", "unit"]].values):
        yield limit, unit, where, len(sub.b) + chosen * width + r, sign, size[r] or 1.0
    size = sub.A @ sizes.x
    for r, (limit, unit, sign) in enumerate(program.limits.values):
        yield limit, unit, "first stage", np.array([r]), -sign, size[r] or 1.0
