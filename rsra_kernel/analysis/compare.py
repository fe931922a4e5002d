"""Any plans side by side, through the one evaluator."""

import runpy
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.choices import Level, as_epsilon, as_eta
from rsra_kernel.inputs.case import Case
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem, own_end
from rsra_kernel.model.limits import quantile, tail_mean
from rsra_kernel.paths import DATA
from rsra_kernel.results.evaluate import breaches, evaluated
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving.planner import Planner
from rsra_kernel.words import listing

MEASURES = ["expected", "risk", "shortfall", "value_at_risk", "cvar", "worst"]


def compare_plans(
    case: AnyProblem,
    plans: Mapping[str, Any],
    eta: Level = None,
    tail: Level = 0.1,
    solver: str = "highs",
) -> pd.DataFrame:
    """A row for each named plan and bound. A plan is anything that `evaluate` takes.

    - `expected`: the expected benefit, at least penalty and without links.
    - `risk`: the chance of a benefit below `eta`; NaN with no `eta`.
    - `shortfall`: the expected amount below `eta`, a scenario that reaches it counting as 0.
    - `value_at_risk`: the highest benefit that is missed with a chance of at most `tail`.
    - `cvar`: the mean benefit over the poorest `tail` of the probability.
    - `worst`: the lowest benefit that has any chance.
    - `breaks`: the first-stage limits and target ranges that the plan breaks; "" if none.

    A `Result` with no plan keeps its rows, with NaN, and `breaks` says so.
    """
    if not isinstance(plans, Mapping):
        raise ValueError("plans: give each plan a name, as in {'ours': plan, 'theirs': other}.")
    planner = Planner(case, solver, time_limit=None, tables=False)
    program, tails = planner.program, _tail(tail)
    target, rows = None if eta is None else as_eta(eta, either_order=True), []
    for name, plan in plans.items():
        if isinstance(plan, Result) and plan.outcome.x is None:
            nothing = [np.nan] * len(MEASURES)
            rows += [(name, b, *nothing, f"no plan ({plan.status})") for b in LOW_TO_HIGH]
            continue
        x = read_plan(program, plan)
        tables, broken = evaluated(planner, x, target), breaches(program, x)
        for bound in LOW_TO_HIGH:
            level = np.nan if target is None else own_end(target, bound)
            values = measures(tables.benefits(bound), program.p, level, own_end(tails, bound))
            breaks = listing(broken.limit[broken.bound.isin([bound, "both"])])
            rows.append((name, bound, *values, breaks))
    return pd.DataFrame(rows, columns=["plan", "bound", *MEASURES, "breaks"])


def measures(benefit: np.ndarray, p: np.ndarray, eta: float, tail: float) -> list[float]:
    """The `MEASURES` of one distribution of benefit."""
    benefit, p = benefit[p > 0], p[p > 0]
    cvar = tail_mean(benefit, p, tail)
    risk = np.nan if np.isnan(eta) else tidy(p @ (benefit < eta), 1, digits=13)
    money = [p @ benefit, p @ np.maximum(eta - benefit, 0), cvar]
    expected, shortfall, cvar = tidy(
        np.array(money), abs(benefit[np.isfinite(benefit)]).max(initial=0)
    )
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
    """`compare_plans` on the case the plans were made for, then on one with other scenarios.

    The column `years` is "seen" or "unseen".
    """
    tables = {
        years: compare_plans(case, plans, eta, tail, solver)
        for years, case in (("seen", seen), ("unseen", unseen))
    }
    return pd.concat(tables, names=["years", None]).reset_index("years").reset_index(drop=True)


def choptank_halves(last_seen: int = 1995) -> tuple[Case, Case]:
    """The Choptank up to the water year `last_seen`, and after it.

    Both use the cap and the average year of the early part, so nothing leaks from the later one.
    """
    builder = runpy.run_path(str(DATA / "choptank" / "build.py"))
    years = builder["figures"]("years").index.tolist()
    if last_seen not in years[:-1]:
        raise ValueError(f"last_seen: {last_seen!r} is not a year from {years[0]} to {years[-2]}.")
    early, late = [y for y in years if y <= last_seen], [y for y in years if y > last_seen]
    return builder["build_case"](early), builder["build_case"](late, baseline=early)
