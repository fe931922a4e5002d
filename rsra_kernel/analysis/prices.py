"""Shadow prices: what one more unit of each limit is worth."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rsra_kernel.analysis.progress import tracked
from rsra_kernel.analysis.tangent import Tangent
from rsra_kernel.choices import one_of
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving.methods import F_MINUS, F_PLUS
from rsra_kernel.solving.query import Query, limits_for, sizes
from rsra_kernel.solving.solvers import Solver

COLUMNS = ["limit", "unit", "applies_to", "binding", "price_pessimistic", "price_optimistic"]


def shadow_prices(result: Result, scenario: str | None = None) -> pd.DataFrame:
    """The change in f⁻ and in f⁺ for one more unit of each allowance, supply and demand limit.

    Both ends of the limit's interval rise, and the plan is made again by the same method, under
    the same risk limit. An allowance rises in every scenario at once, or only in `scenario`; the
    price is a change in *expected* benefit either way. For a general program the limits are the
    entries of b and w. At a kink the price is that of more, not of less.

    A price is NaN where that bound has no value: after `lower_infeasible`, or where the smallest
    rise would leave no plan near this one. A result with no optimal plan gives no rows.
    """
    if not isinstance(result, Result):
        raise ValueError("result: shadow_prices needs the result of solve.")
    if result.request.printed:
        raise ValueError("result: the printed rows have no meaningful prices. Use 'two_step'.")
    program, x, y = result.program, result.outcome.x, result.outcome.y
    if scenario is not None:
        scenario = one_of("scenario", str(scenario), program.scenarios)
    if x is None or result.status == "time_limit":
        return pd.DataFrame(columns=COLUMNS)

    steps = [Tangent(program, query, x, y, Solver(result.solver)) for query in _queries(result)]
    rows = []
    for *labels, place, sign, size in tracked(list(_limits(program, scenario)), "Shadow prices"):
        tighter = np.zeros(len(program.limits) + program.submodel(OPTIMISTIC).w.size)
        tighter[place] = sign
        binding, slopes = steps[-1].binds(tighter), dict.fromkeys(steps[-1].f, 0.0)
        if binding:
            slopes = steps[0].slopes(tighter, size)
            if slopes and len(steps) == 2:
                slopes = steps[1].slopes(tighter, size, [slopes[OPTIMISTIC]]) | slopes
        prices = np.array([slopes.get(bound, np.nan) for bound in LOW_TO_HIGH])
        scale = np.maximum(abs(prices), 0.01 * sizes(program)[2] / size)
        rows.append((*labels, binding, *tidy(prices, scale, digits=8)))
    return pd.DataFrame(rows, columns=COLUMNS)


def _queries(result: Result) -> list[Query]:
    """What the result's method asked, step by step."""
    limits, optimism = limits_for(result.eta, result.epsilon), result.request.optimism
    if result.method == "joint":
        blend = {("f", OPTIMISTIC): optimism, ("f", PESSIMISTIC): 1 - optimism}
        return [Query(BOUNDS, (blend, F_MINUS if optimism == 1 else F_PLUS), limits)]
    first = Query((OPTIMISTIC,), (F_PLUS,), limits_for(result.eta, result.epsilon, (OPTIMISTIC,)))
    second = Query(BOUNDS, (F_PLUS, F_MINUS), limits, linked=True)
    return [first] if result.f_minus is None else [first, second]


def _limits(
    program: Program, scenario: str | None
) -> Iterator[tuple[str, str, str, np.ndarray, int, float]]:
    """Each limit's labels, its rows in a `Tangent`, whether more is tighter (±1), and its size."""
    sub, (x_size, y_size, _) = program.submodel(PESSIMISTIC).absolute, sizes(program)
    H, width = sub.w.shape
    chosen = np.arange(H) if scenario is None else np.array([program.scenarios.index(scenario)])
    where = "every scenario" if scenario is None else f"scenario {scenario}"
    size = (sub.Tx(x_size) + sub.Wy(np.tile(y_size, (H, 1)))).mean(axis=0)
    sign = -1 if isinstance(program, Watershed) else 1  # an allowance is −w
    for r, (limit, unit) in enumerate(program.rows[["limit", "unit"]].values):
        yield limit, unit, where, len(program.limits) + chosen * width + r, sign, size[r] or 1.0
    size = sub.A @ x_size
    for r, (limit, unit, sign) in enumerate(program.limits.values):
        yield limit, unit, "first stage", np.array([r]), -sign, size[r] or 1.0
