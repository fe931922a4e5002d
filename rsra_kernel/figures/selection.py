"""Which figures say something about a result: those for its folder, and for its report."""

from collections.abc import Callable, Collection
from functools import lru_cache, partial

import pandas as pd

from rsra_kernel import analysis
from rsra_kernel.figures import style
from rsra_kernel.figures.allowances import load_by_year, loads
from rsra_kernel.figures.cleanup import common_cut, cost_curve
from rsra_kernel.figures.maps import zone_maps
from rsra_kernel.figures.network import river
from rsra_kernel.figures.payers import spending
from rsra_kernel.figures.plan import targets
from rsra_kernel.figures.risk import risk_curves
from rsra_kernel.figures.sensitivity import binding_limits
from rsra_kernel.figures.style import Chart
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.request import Request
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.support.errors import SolverError

LARGE = 10_000
"""Past this many sources × scenarios, a cost curve is drawn through few points."""
POINTS, FEW_POINTS = 7, 3
PATIENCE = 30
"""Seconds for each solve that a figure or the report makes of its own accord."""


def for_result(
    result: Result, unlimited: Result | None = None, *, skip: Collection[str] = ()
) -> dict[str, Chart]:
    """Draw the figures that say something about a result, maps included, in reading order.

    For a cost study that solves a few times more, for the cost curve.

    Parameters
    ----------
    result : Result
        A solved problem.
    unlimited : Result, optional
        The same problem solved with no risk limit or reliability, drawn for comparison.
    skip : collection of str, optional
        The names of figures to leave out.

    Returns
    -------
    dict
        Charts by name, such as ``risk_curve``, ``load_by_year`` and ``map_spending``. The names
        suit files. None of the charts is blank.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> list(rk.figures.for_result(rk.solve("echo_reservoir")))
    ['loads', 'cost_curve', 'spending']
    """
    charts = {name: draw() for name, draw in offered(result, unlimited).items() if name not in skip}
    if isinstance(result.problem, Case) and result.problem.outlines is not None:
        charts |= zone_maps(result, skip)
    return {name: chart for name, chart in charts.items() if not chart.blank}


def offered(result: Result, unlimited: Result | None) -> dict[str, Callable[[], Chart]]:
    """By name, in reading order: how to draw each figure that may say something, but the maps."""
    case = result.problem if isinstance(result.problem, Case) else None
    years, allowances = len(result.program.p), len(result.program.rows)
    by_year = case and years > 1 and (result.request.reliability is not None or result.knows_today)
    # With nothing promised, every cut would be free.
    has_curve = result.cost_study and result.knows_today and any(result.request.reliability or ())
    figures: dict[str, tuple[object, Callable[[], Chart]]] = {
        "load_by_year": (by_year, partial(load_by_year, result, unlimited)),
        "loads": (case and (allowances > 1 or (years > 1 and not by_year)), partial(loads, result)),
        "binding_limits": (allowances > 1 and years > 1, partial(binding_limits, result)),
        "river": (case and len(case.river), partial(river, result)),
        "cost_curve": (has_curve and allowances, partial(_cost_curve, result)),
        "spending": (case, partial(spending, result)),
        "targets": (True, partial(targets, result, unlimited)),
        "risk_curve": (_is_risky(result, unlimited), partial(risk_curves, result, unlimited)),
    }
    return {name: draw for name, (applies, draw) in figures.items() if applies}


def is_large(case: Case) -> bool:
    """Whether solving `case` again and again would keep a reader waiting."""
    return len(case.rates) * len(case.scenarios) > LARGE


def _is_risky(result: Result, unlimited: Result | None) -> bool:
    """Whether a risk was limited, or some benefit differs from one scenario to another."""
    tables = [plan.scenarios.filter(like="benefit") for plan in (result, unlimited) if plan]
    return result.eta is not None or any(table.nunique().max() > 1 for table in tables)


def _cost_curve(result: Result) -> Chart:
    if isinstance(table := _costs_by_cut(result), str):
        return style.blank(table)
    if table.cost_pessimistic[table.status == "optimal"].nunique() < 2:
        return style.blank("No two cuts were found whose plans differ in cost")
    return cost_curve(table, result.problem.currency, chosen=result)


@lru_cache(maxsize=1)
def _costs_by_cut(result: Result) -> pd.DataFrame | str:
    """The cost curve at the result's reliability, or why there is none."""
    case = result.problem
    assert isinstance(case, Case)
    try:
        table = analysis.cost_curve(
            case,
            reliability=result.request.reliability,
            solver=result.solver,
            points=FEW_POINTS if is_large(case) else POINTS,
            time_limit=PATIENCE,
        )
    except SolverError as error:
        return f"The cost curve could not be found. {error}"
    as_the_curve = Request(method="joint", reliability=result.request.reliability)
    if result.request == as_the_curve and result.cost and (cut := common_cut(result)) is not None:
        own = cut, result.status, *map(result.cost_on, LOW_TO_HIGH)
        table = pd.concat([table, pd.DataFrame([own], columns=table.columns)], ignore_index=True)
    return table
