"""What any plan earns and discharges in each scenario, at least penalty and without links."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.errors import CaseWarning
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import BOUNDS, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.tables import Assessment
from rsra_kernel.solving import recheck
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.planner import Planner
from rsra_kernel.words import listing


def evaluate(case: AnyProblem, plan: Any, solver: str = "highs") -> pd.DataFrame:
    """scenario, probability, benefit_pessimistic and benefit_optimistic for any plan.

    `plan` is a table or a file with columns activity, zone and target; a `Result`; or a list of
    targets in the problem's order. It uses no practices unless it is a `Result` or has a column
    `practices`, as `Result.packages` has. A plan that breaks a first-stage limit is evaluated all
    the same, with a warning. Where a general program has no feasible recourse the benefit is −∞.
    """
    return _given(case, plan, solver).scenarios


def assess(case: AnyProblem, plan: Any, solver: str = "highs") -> Assessment:
    """As `evaluate`, but with all the tables of a plan: `loads`, `reliability` and the rest."""
    return _given(case, plan, solver)


def _given(case: AnyProblem, plan: Any, solver: str) -> Assessment:
    planner = Planner(case, solver, time_limit=None)
    x = read_plan(planner.program, plan)
    if len(broken := breaches(planner.program, x)):
        names = listing(broken.limit.unique())
        warnings.warn(f"This plan breaks the {names}.", CaseWarning, stacklevel=3)
    return evaluated(planner, x)


def evaluated(planner: Planner, x: np.ndarray, eta: Interval | None = None) -> Assessment:
    """The tables of plan x with its best recourse on each bound."""
    with recheck.named_if_extreme(planner.program):
        plan = planner.evaluator.measure(x, break_ties=planner.tables)
    recheck.refuse(planner.program, recheck.recourse_faults(plan))
    f = {bound: plan.expected(bound) for bound in BOUNDS}
    return Assessment(plan.program, Request(eta), Outcome("evaluated", x=x, y=dict(plan.y), f=f))


def breaches(program: Program, x: np.ndarray) -> pd.DataFrame:
    """The first-stage limits, ranges and shares that `x` breaks, as in `Diagnosis.broken`."""
    rows, total = recheck.broken_limits(Performance(program, x), BOUNDS), program.totals(x)

    def check(
        what: list[str], targets: np.ndarray, planned: np.ndarray, nearest: np.ndarray
    ) -> None:
        for n in np.flatnonzero(abs(planned - nearest) > SLACK * nearest):
            _, activity, zone, unit = program.targets.iloc[targets[n]]
            name = f"{what[n]} {activity}{f' in {zone}' if zone else ''}"
            rows.append((name, "both", unit, planned[n], nearest[n], abs(planned[n] - nearest[n])))

    nearest = np.clip(total, program.target_low, program.target_high)
    check(["range of"] * len(total), np.arange(len(total)), total, nearest)
    if isinstance(program, Watershed):
        packages, practices = program.packages, program.packages.practices
        amount, most = (
            x @ packages.uses,
            practices.max_share.to_numpy() * total[packages.applies_to],
        )
        what = [f"greatest share of {practice} on" for practice in practices.practice]
        check(what, packages.applies_to, amount, np.minimum(amount, most))
    return recheck.breach_table(rows)
