"""Shadow prices: what one more unit of each limit is worth."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsra_kernel.analysis.sensitivity import Sensitivity
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.results.today import marked
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.methods import first_query
from rsra_kernel.solving.query import F_MINUS, F_PLUS, Query
from rsra_kernel.support.choices import one_of
from rsra_kernel.support.progress import tracked

COLUMNS = ["limit", "unit", "applies_to", "binding", "price_pessimistic", "price_optimistic"]
HELD = "Whole practices are held as chosen, so a price holds only until another choice is cheaper."


def shadow_prices(
    result: Result, scenario: str | None = None, *, most: int | None = None
) -> pd.DataFrame:
    """Find the change in f⁻ and in f⁺ for one more unit of each allowance, supply and demand limit.

    Both ends of the limit's interval rise, and the plan is made again by the same method, under
    the same promises. At a kink the price is that of more, not of less. For a general program the
    limits are the entries of b and w. In a cost study a positive price is a saving.

    Parameters
    ----------
    result : Result
    scenario : str, optional
        Raise each allowance only in this one. By default it rises in all at once. The price is a
        change in *expected* benefit either way.
    most : int, optional
        Each binding limit takes a linear program. Price only this many, those that bind in the
        greatest share of scenarios, and leave the rest NaN.

    Returns
    -------
    pandas.DataFrame
        A row for each `limit`: its `unit`, what it `applies_to`, whether it is `binding`,
        `price_pessimistic` and `price_optimistic`. A price is NaN where that bound has no value:
        after "lower_infeasible", or where the smallest rise would leave no plan near this one.
        Whole practices are held as chosen, and a column `note` then says so. A result with no
        optimal plan gives no rows.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> from rsra_kernel import analysis, examples
    >>> prices = analysis.shadow_prices(rk.solve(examples.farmer()))
    >>> float(prices.set_index("limit").price_optimistic["land"])
    275.0
    """
    if not isinstance(result, Result):
        raise ValueError("result: shadow_prices needs the result of solve.")
    if result.request.printed:
        raise ValueError("result: the printed rows have no meaningful prices. Use 'two_step'.")
    if most is not None and not (isinstance(most, Integral) and most >= 0):
        raise ValueError(f"most: {most!r} is not a whole number of limits.")
    program = result.program
    if scenario is not None:
        scenario = one_of("scenario", str(scenario), program.scenarios)
    if result.outcome.x is None or result.status == "time_limit":
        return pd.DataFrame(columns=COLUMNS)

    plan, limits = result.outcome.plan(program), list(_limits(program, scenario))
    steps = [Sensitivity(plan, query, Solver(result.solver)) for query in _queries(result)]
    binds = np.array([np.isin(limit.rows, steps[-1].binding).mean() for limit in limits])
    prices = np.full((len(limits), 2), np.nan)
    prices[binds == 0] = [0 if bound in steps[-1].f else np.nan for bound in LOW_TO_HIGH]
    chosen = np.argsort(-binds, kind="stable")[: np.count_nonzero(binds)][:most]
    for n in tracked(sorted(chosen), "Shadow prices"):
        prices[n] = _price(steps, limits[n])
    rows = [
        (limit.name, limit.unit, limit.applies_to, share > 0, *price)
        for limit, share, price in zip(limits, binds, prices, strict=True)
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    if program.built.shape[0]:
        table["note"] = table.attrs["note"] = HELD
    return marked(table, program)


class _Limit(NamedTuple):
    name: str
    unit: str
    applies_to: str
    rows: np.ndarray
    """Its entries of the right-hand side, as `Sensitivity` numbers them."""
    sign: int
    """+1 if more of it is tighter, and −1 if it is looser."""
    size: float


def _price(steps: list[Sensitivity], limit: _Limit) -> np.ndarray:
    """One limit's price on each bound, through each step of the method."""
    program = steps[0].program
    sub = program.submodel(OPTIMISTIC)
    tighter = np.zeros(len(sub.b) + sub.w.size)
    tighter[limit.rows] = limit.sign
    slopes = steps[0].slopes(tighter, limit.size)
    if slopes and len(steps) == 2:
        slopes = steps[1].slopes(tighter, limit.size, [slopes[OPTIMISTIC]]) | slopes
    prices = np.array([slopes.get(bound, np.nan) for bound in LOW_TO_HIGH])
    return tidy(prices, np.maximum(abs(prices), 0.01 * program.sizes.money / limit.size), digits=8)


def _queries(result: Result) -> list[Query]:
    """What the result's method asked, step by step."""
    first = first_query(result.request)
    queries = [replace(first, objectives=first.objectives[:-1])]  # Its last goal only breaks ties.
    if result.method != "joint" and result.f_minus is not None:
        queries.append(Query(BOUNDS, (F_PLUS, F_MINUS), result.request.limits(), linked=True))
    return queries


def _limits(program: Program, scenario: str | None) -> Iterator[_Limit]:
    """Each allowance, and then each first-stage limit."""
    sub, sizes = program.submodel(PESSIMISTIC).absolute, program.sizes
    H, width = sub.w.shape
    chosen = np.arange(H) if scenario is None else np.array([program.scenarios.index(scenario)])
    where = "every scenario" if scenario is None else f"scenario {scenario}"
    size = (sub.Tx(sizes.x) + sub.Wy(np.tile(sizes.y, (H, 1)))).mean(axis=0)
    sign = -1 if isinstance(program, Watershed) else 1  # an allowance is −w
    for r, (limit, unit) in enumerate(program.rows[["limit", "unit"]].values):
        yield _Limit(limit, unit, where, len(sub.b) + chosen * width + r, sign, size[r] or 1.0)
    size = sub.A @ sizes.x
    for r, (limit, unit, sign) in enumerate(program.limits.values):
        yield _Limit(limit, unit, "first stage", np.array([r]), -sign, size[r] or 1.0)
