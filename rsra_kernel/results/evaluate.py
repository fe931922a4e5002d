"""The one evaluator: what any plan earns in each scenario, at least penalty and without links."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.errors import CaseWarning
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem
from rsra_kernel.model.program import BOUNDS, Program
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.tables import Tables
from rsra_kernel.solving import recheck
from rsra_kernel.solving.planner import Planner
from rsra_kernel.words import listing


def evaluate(case: AnyProblem, plan: Any, solver: str = "highs") -> pd.DataFrame:
    """scenario, probability, benefit_pessimistic and benefit_optimistic for any plan.

    `plan` is a table or a file with columns activity, zone and target; a `Result`; or a list of
    targets in the problem's order. A plan that breaks a first-stage limit is evaluated all the
    same, with a warning. Where a general program has no feasible recourse the benefit is −∞.
    """
    planner = Planner(case, solver, time_limit=None)
    x = read_plan(planner.program, plan)
    if len(broken := breaches(planner.program, x)):
        names = listing(broken.limit.unique())
        warnings.warn(f"This plan breaks the {names}.", CaseWarning, stacklevel=2)
    return evaluated(planner, x).scenarios()


def evaluated(planner: Planner, x: np.ndarray, eta: Interval | None = None) -> Tables:
    """The tables of targets `x` with their best recourse on each bound."""
    x, y = planner.settle(x, BOUNDS)
    recheck.recheck_recourse(planner.program, x, y)
    return Tables(planner.program, x, y, eta)


def breaches(program: Program, x: np.ndarray) -> pd.DataFrame:
    """The first-stage limits and target ranges that `x` breaks, as in `Diagnosis.broken`."""
    rows = recheck.broken_limits(program, x, BOUNDS)
    nearest = np.clip(x, program.x_low, program.x_high)
    for n in np.flatnonzero(abs(x - nearest) > recheck.SLACK * nearest):
        _, activity, zone, unit = program.targets.iloc[n]
        name = f"range of {activity}{f' in {zone}' if zone else ''}"
        rows.append((name, "both", unit, x[n], nearest[n], abs(x[n] - nearest[n])))
    return recheck.breach_table(rows)
