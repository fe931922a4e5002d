"""What each cut of today's load costs, and how far a budget goes."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.frontier import listed
from rsra_kernel.analysis.levels import in_time
from rsra_kernel.analysis.outlets import as_watershed
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.request import Request
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results import suggestions
from rsra_kernel.results.solve import solved
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving.optimiser import TIME_LIMIT, Optimiser
from rsra_kernel.support.choices import Level, as_reliability, one_of
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.progress import tracked
from rsra_kernel.support.words import listing

COSTS = [f"cost_{bound}" for bound in LOW_TO_HIGH]


def cost_curve(
    case: AnyProblem,
    cuts: Iterable[float] | float | None = None,
    reliability: Level = None,
    solver: str = "highs",
    *,
    pollutant: str | None = None,
    points: int = 9,
    time_limit: float | None = TIME_LIMIT,
) -> pd.DataFrame:
    """Find the least cost of each cut of today's load: the abatement cost curve.

    Each row is what `solve` finds for ``case.with_cut(cut)`` by the method "joint".

    Parameters
    ----------
    case : Case, str or Path
        Every activity must have an amount today.
    cuts : list of float, optional
        Shares of today's load, such as 0.25. By default, even steps from 0 to the deepest cut.
    reliability : float or pair, optional
        The least probability of meeting every allowance. By default the case's own, or else 1.
    solver : {"highs", "glpk"}
    pollutant : str, optional
        Cut only this one's allowances, and leave the others as they are.
    points : int
        How many cuts to take when they are not given. Each is one solve.
    time_limit : float or None
        In seconds, for each solve.

    Returns
    -------
    pandas.DataFrame
        A row for each cut, in the order given: `cut`, `status`, `cost_pessimistic` and
        `cost_optimistic`. A cut with no plan keeps its row, with NaN.

    Examples
    --------
    >>> from rsra_kernel import analysis
    >>> analysis.cost_curve("lake_basin", cuts=[0.25, 0.9], reliability=0.9).iloc[:, :3]
        cut      status  cost_pessimistic
    0  0.25     optimal          623000.0
    1  0.90  infeasible               NaN
    """
    shed, share = _checked(case, reliability, pollutant)
    if (chosen := listed("cuts", cuts)) is None:
        if not isinstance(points, Integral) or points < 2:
            raise ValueError(f"points: {points!r} is not a whole number, 2 or more.")
        top = deepest_cut(shed, None, share, solver, pollutant=pollutant, time_limit=time_limit)
        chosen = _steps_up_to(top, points)
    if any(isinstance(cut, bool) or not isinstance(cut, Real) or not cut <= 1 for cut in chosen):
        raise ValueError("cuts: each must be a number no greater than 1. For 25%, write 0.25.")
    request, found = Request(method="joint", reliability=share), {}
    status = "optimal"
    for cut in tracked(sorted(set(chosen)), "Cost curve"):
        costs: list[float | None] = [None, None]
        if status != "infeasible":  # No cut beyond an infeasible one has a plan.
            plan = solved(shed.case.with_cut(cut, pollutant), request, solver, time_limit)
            status, costs = plan.outcome.status, [*map(plan.cost_on, LOW_TO_HIGH)]
        found[cut] = (cut, status, *costs)
    table = pd.DataFrame([found[cut] for cut in chosen], columns=["cut", "status", *COSTS])
    return table.astype(dict.fromkeys(COSTS, float))


def deepest_cut(
    case: AnyProblem,
    budget: float | None = None,
    reliability: Level = None,
    solver: str = "highs",
    *,
    pollutant: str | None = None,
    time_limit: float | None = TIME_LIMIT,
) -> float:
    """Find the largest cut of today's load that can be promised, within a budget or at any cost.

    Parameters
    ----------
    case, reliability, solver, pollutant, time_limit
        As in `cost_curve`. The plan keeps the reliability on both bounds.
    budget : float, optional
        The most that the plan may cost on pessimistic figures.

    Returns
    -------
    float
        The cut, rounded down to six decimals, so that ``case.with_cut`` of it has a plan. It is
        negative if even today's mean load cannot be promised in the wet years, and −∞ if no plan
        is within the budget and the other limits.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> from rsra_kernel import analysis
    >>> lake = rk.load_case("lake_basin").average_year()
    >>> round(analysis.deepest_cut(lake), 3), round(analysis.deepest_cut(lake, 500_000), 3)
    (0.552, 0.286)
    """
    shed, share = _checked(case, reliability, pollutant)
    limit: Any = math.inf if budget is None else budget
    if isinstance(limit, bool) or not isinstance(limit, Real) or not float(limit) > -math.inf:
        raise ValueError(f"budget: {budget!r} is not a sum of money. Give a number, or None.")
    optimiser = Optimiser(shed, solver, time_limit, tables=False)
    with in_time(optimiser, "deepest cut"):
        return suggestions.deepest_cut(optimiser, share, float(limit), pollutant)


def _checked(
    case: AnyProblem, reliability: Level, pollutant: str | None
) -> tuple[Watershed, Interval]:
    """The program and the reliability to use, if there is a load today to cut."""
    shed = as_watershed(case, "a load to cut")
    if not shed.case.knows_today:
        unknown = shed.case.activities.activity[shed.case.today.isna()].unique()
        raise ValueError(
            f"case: a cut is measured from today, and today's amount of {listing(unknown)} is not "
            "known. Give it in a column `today` of the activities table."
        )
    if not len(shed.rows):
        raise ValueError("case: it has no allowance to set by a cut.")
    if pollutant is not None:
        one_of("pollutant", pollutant, shed.rows.pollutant.unique().tolist())
    given = next(share for share in (reliability, shed.case.reliability, 1) if share is not None)
    return shed, as_reliability(given)


def _steps_up_to(top: float, points: int) -> list[float]:
    """Even steps that end at the deepest cut. If that is no cut at all, they start 0.1 below it."""
    if np.isinf(top):
        return [0.0]
    steps = np.linspace(0 if top > 0 else top - 0.1, top, points).round(4)
    return sorted({*steps[steps < top - 1e-4].tolist(), top})
