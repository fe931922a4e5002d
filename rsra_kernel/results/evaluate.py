"""What any plan earns and discharges in each scenario, at least penalty and without links."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.program import BOUNDS, Program
from rsra_kernel.model.request import Request
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.tables import Assessment
from rsra_kernel.solving import recheck
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.solving.optimiser import Optimiser
from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing


def evaluate(case: AnyProblem, plan: Any, solver: str = "highs") -> pd.DataFrame:
    """Find any plan's benefit in each scenario, at least penalty and without links.

    A plan that breaks a first-stage limit, a range, or a practice's `min_share`, `max_share` or
    `whole` is evaluated all the same, with a warning that names what it breaks.

    Parameters
    ----------
    case : Case, IntervalProgram, str or Path
        The problem, or a case's name or path.
    plan : DataFrame, path, Result or list
        A table or a file with columns activity, zone and target; a result; or the targets in the
        problem's order. It uses no practices unless it is a result or has a column `practices`, as
        `Result.packages` has.
    solver : {"highs", "glpk"}

    Returns
    -------
    pandas.DataFrame
        scenario, probability, benefit_pessimistic and benefit_optimistic. The benefit is −∞ where
        a general program has no feasible recourse. A cost study charges nothing for a load over
        its allowances, so judge its plans with `assess`.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> from rsra_kernel import examples
    >>> sorted(rk.evaluate(examples.farmer(), [170, 80, 250]).benefit_optimistic)
    [48820.0, 109350.0, 167000.0]
    """
    return _assessed(case, plan, solver).scenarios


def assess(case: AnyProblem, plan: Any, solver: str = "highs") -> Assessment:
    """Find all the tables of any plan: `loads`, `reliability`, `reductions` and the rest.

    Parameters
    ----------
    case, plan, solver
        As in `evaluate`.

    Returns
    -------
    Assessment

    Examples
    --------
    How often does the plan for an average year meet the cap in the real years?

    >>> import rsra_kernel as rk
    >>> lake = rk.load_case("lake_basin")
    >>> rk.assess(lake, rk.solve(lake.average_year())).reliability.reached.tolist()
    [0.5, 0.5]
    """
    return _assessed(case, plan, solver)


def _assessed(case: AnyProblem, plan: Any, solver: str) -> Assessment:
    optimiser = Optimiser(case, solver, time_limit=None)
    x = read_plan(optimiser.program, plan)
    if len(broken := breaches(optimiser.program, x)):
        names = listing(broken.limit.unique())
        warnings.warn(f"This plan breaks the {names}.", CaseWarning, stacklevel=3)
    return evaluated(optimiser, x)


def evaluated(optimiser: Optimiser, x: np.ndarray, eta: Interval | None = None) -> Assessment:
    """The tables of plan x with its best recourse on each bound."""
    with recheck.named_if_extreme(optimiser.program):
        plan = optimiser.evaluator.measure(x, break_ties=optimiser.tables)
    recheck.refuse(optimiser.program, recheck.recourse_faults(plan))
    f = {bound: plan.expected(bound) for bound in BOUNDS}
    return Assessment(plan.program, Request(eta), Outcome("evaluated", x=x, y=dict(plan.y), f=f))


def breaches(program: Program, x: np.ndarray) -> pd.DataFrame:
    """The first-stage limits, ranges and shares that `x` breaks, as in `Diagnosis.broken`."""
    rows, total = recheck.broken_limits(Performance(program, x), BOUNDS), program.totals(x)
    labels = program.problem.zone_labels if isinstance(program, Watershed) else {}

    def check(rules: Any, targets: np.ndarray, planned: np.ndarray, nearest: np.ndarray) -> None:
        """Record each amount that is not the nearest one that its rule allows."""
        for n in np.flatnonzero(abs(planned - nearest) > SLACK * total[targets]):
            _, activity, zone, unit = program.targets.iloc[targets[n]]
            name = f"{rules[n]} {activity}{zone and f' in {labels.get(zone, zone)}'}"
            rows.append((name, "both", unit, planned[n], nearest[n], abs(planned[n] - nearest[n])))

    nearest = np.clip(total, program.target_low, program.target_high)
    check(["range of"] * len(total), np.arange(len(total)), total, nearest)
    if isinstance(program, Watershed):
        practices, targets = program.packages.practices, program.packages.applies_to
        amount, whole = x @ program.packages.uses, total[targets]
        all_or_none = np.where(amount > whole / 2, whole, 0)
        for rule, allowed in {
            "greatest share of": np.minimum(amount, practices.max_share * whole),
            "least share of": np.maximum(amount, practices.get("min_share", 0) * whole),
            "all-or-nothing rule for": np.where(practices.get("whole", False), all_or_none, amount),
        }.items():
            rules = [f"{rule} {practice} on" for practice in practices.practice]
            check(rules, targets, amount, np.asarray(allowed))
    return recheck.breach_table(rows)
