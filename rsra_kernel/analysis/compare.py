"""Any plans side by side, on the years that they were made for or on others."""

import runpy
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.model.limits import quantile, tail_mean
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.program import own_end
from rsra_kernel.results.evaluate import breaches, evaluated
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.results.today import is_cost_study, marked
from rsra_kernel.solving.optimiser import Optimiser
from rsra_kernel.support.choices import Level, as_epsilon, as_eta
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.paths import DATA
from rsra_kernel.support.words import listing

MEASURES = ["expected", "risk", "shortfall", "value_at_risk", "cvar", "worst"]
COLUMNS = ["plan", "bound", *MEASURES, "breaks"]


def compare_plans(
    case: AnyProblem,
    plans: Mapping[str, Any],
    eta: Level = None,
    tail: Level = 0.1,
    solver: str = "highs",
) -> pd.DataFrame:
    """Measure the benefit and the risk of any plans, at least penalty and without links.

    Parameters
    ----------
    case : Case, IntervalProgram, str or Path
    plans : dict
        By name: anything that `evaluate` takes. A result with no plan keeps its rows, with NaN.
    eta : float or pair, optional
        The benefit target for `risk` and `shortfall`, which are NaN without one.
    tail : float or pair
        The share of the probability, from the poorest year up, for `value_at_risk` and `cvar`.
    solver : {"highs", "glpk"}

    Returns
    -------
    pandas.DataFrame
        A row for each plan and bound, with these columns:

        - `expected`, `worst`: the mean benefit, and the lowest that has any chance.
        - `risk`: the chance of a benefit below `eta`.
        - `shortfall`: the expected amount below `eta`, counting 0 where it is reached.
        - `value_at_risk`: the highest benefit that is missed with a chance of at most `tail`.
        - `cvar`: the mean benefit over the poorest `tail` of the probability.
        - `breaks`: the first-stage limits, ranges and shares that the plan breaks; "" if none.
        - `cost`, `reliability`: for a cost study only.

    Examples
    --------
    >>> from rsra_kernel import analysis, examples
    >>> plans = {"stochastic": [170, 80, 250], "mean value": [120, 80, 300]}
    >>> analysis.compare_plans(examples.farmer(), plans).expected.tolist()
    [108390.0, 108390.0, 107240.0, 107240.0]
    """
    if not isinstance(plans, Mapping):
        raise ValueError("plans: give each plan a name, as in {'ours': plan, 'theirs': other}.")
    optimiser = Optimiser(case, solver, time_limit=None, tables=False)
    program, tails = optimiser.program, _tail(tail)
    target = None if eta is None else as_eta(eta, either_order=True)
    rows: list[dict[str, Any]] = []
    for name, plan in plans.items():
        if isinstance(plan, Result) and plan.outcome.x is None:
            why = f"no plan ({plan.status})"
            rows += [{"plan": name, "bound": bound, "breaks": why} for bound in LOW_TO_HIGH]
            continue
        x = read_plan(program, plan)
        found, broken = evaluated(optimiser, x, target), breaches(program, x)
        for n, bound in enumerate(LOW_TO_HIGH):
            level = np.nan if target is None else own_end(target, bound)
            values = measures(found.benefits(bound), program.p, level, own_end(tails, bound))
            breaks = listing(broken.limit[broken.bound.isin([bound, "both"])])
            rows.append(dict(zip(COLUMNS, [name, bound, *values, breaks], strict=True)))
            if found.cost_study:
                rows[-1]["cost"] = found.cost_on(bound) if found.knows_today else np.nan
                rows[-1]["reliability"] = found.reliability.reached[n]
    columns = [*COLUMNS, "cost", "reliability"] if is_cost_study(program) else COLUMNS
    return marked(pd.DataFrame(rows, columns=columns), program)


def measures(benefit: np.ndarray, p: np.ndarray, eta: float, tail: float) -> list[float]:
    """The `MEASURES` of one distribution of benefit."""
    benefit, p = benefit[p > 0], p[p > 0]
    cvar = tail_mean(benefit, p, tail)
    risk = np.nan if np.isnan(eta) else tidy(p @ (benefit < eta), 1, digits=13)
    money = np.array([p @ benefit, p @ np.maximum(eta - benefit, 0), cvar])
    expected, shortfall, cvar = tidy(money, abs(benefit[np.isfinite(benefit)]).max(initial=0))
    at_risk = min(quantile(benefit, p, tail), benefit.max())
    return [float(v) for v in (expected, risk, shortfall, at_risk, cvar, benefit.min())]


def _tail(tail: Level) -> Interval:
    try:
        return as_epsilon(tail)
    except ValueError:
        raise ValueError(f"tail: {tail!r} is not a probability. For 10%, write 0.1.") from None


def hold_out(
    seen: AnyProblem,
    unseen: AnyProblem,
    plans: Mapping[str, Any],
    eta: Level = None,
    tail: Level = 0.1,
    solver: str = "highs",
) -> pd.DataFrame:
    """Compare plans on the years that they were made for, and then on years they have not seen.

    Parameters
    ----------
    seen, unseen : Case, IntervalProgram, str or Path
        Two problems with the same activities and different scenarios.
    plans, eta, tail, solver
        As in `compare_plans`.

    Returns
    -------
    pandas.DataFrame
        The table of `compare_plans` for each, with a column `years`: "seen" or "unseen".
    """
    tables = {
        years: compare_plans(case, plans, eta, tail, solver)
        for years, case in (("seen", seen), ("unseen", unseen))
    }
    return pd.concat(tables, names=["years", None]).reset_index("years").reset_index(drop=True)


def choptank_halves(last_seen: int = 1995) -> tuple[Case, Case]:
    """Split the Choptank's record in two, for `hold_out`.

    Both parts use the cap and the average year of the early one, so nothing leaks from the later.

    Parameters
    ----------
    last_seen : int
        The last water year of the early part.

    Returns
    -------
    early, late : Case
    """
    builder = runpy.run_path(str(DATA / "choptank" / "build.py"))
    years = builder["figures"]("years").index.tolist()
    if last_seen not in years[:-1]:
        raise ValueError(f"last_seen: {last_seen!r} is not a year from {years[0]} to {years[-2]}.")
    early, late = [y for y in years if y <= last_seen], [y for y in years if y > last_seen]
    return builder["build_case"](early), builder["build_case"](late, baseline=early)
