"""From a frontier to a choice: where each method has a plan, how plans shift, what safety costs."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsra_kernel.analysis.compare import measures
from rsra_kernel.analysis.frontier import listed, solve_all
from rsra_kernel.analysis.levels import attainable_eta, free_eta, unlimited_outcome, useful_epsilons
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import BOUNDS, PESSIMISTIC
from rsra_kernel.model.request import Request
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.messages import Wording
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.solve import loaded
from rsra_kernel.results.tables import Assessment
from rsra_kernel.results.today import marked
from rsra_kernel.solving.methods import optimiser_for
from rsra_kernel.solving.optimiser import TIME_LIMIT, Optimiser
from rsra_kernel.support.choices import Level, as_epsilon
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import money, percent

SIDE = 8
"""A map has this many targets along each side: one too low to bind, and one too high to meet."""


def method_map(
    case: AnyProblem,
    epsilons: Iterable[Level] | Level = None,
    solver: str = "highs",
    *,
    time_limit: float | None = TIME_LIMIT,
    reliability: Level = None,
    measure: str | None = "chance",
) -> pd.DataFrame:
    """Map where each method has a plan, over a square of η⁻ against η⁺ for each ε.

    Parameters
    ----------
    case, solver, time_limit, reliability, measure
        As in `solve`. The time limit is for each cell.
    epsilons : list, optional
        By default the lowest three that `frontier` would take.

    Returns
    -------
    pandas.DataFrame
        A row for each cell with η⁻ ≤ η⁺, and each method's status there. `plan_from` is "both",
        "joint" (alone), "neither", or "unknown" if time ran out.
    """
    base = Request.of(case := loaded(case), None, None, "two_step", 1, reliability, measure)
    optimiser = optimiser_for(base, case, solver, time_limit, tables=False)
    program, unlimited = optimiser.program, unlimited_outcome(optimiser, base)
    # Step 1 is blind to the pessimistic promise, so its plan may earn more than any that keeps it.
    kept = unlimited
    if base.reliability is not None:
        kept = unlimited_outcome(optimiser, replace(base, method="joint"))
    requests = []
    for epsilon in listed("epsilons", epsilons) or useful_epsilons(program, unlimited)[:3]:
        asked = replace(base, eta=Interval(0, 0), epsilon=as_epsilon(epsilon))
        frees = map(min, free_eta(program, asked, unlimited), free_eta(program, asked, kept))
        ranges = zip(frees, attainable_eta(optimiser, asked), strict=True)
        lows, highs = (_side(free, top, program.sizes.money) for free, top in ranges)
        requests += [replace(asked, eta=Interval(a, b)) for a in lows for b in highs if a <= b]
    together = [replace(request, method="joint") for request in requests]
    outcomes = solve_all(optimiser, requests) | solve_all(optimiser, together)
    rows = [
        (*(a.eta or ()), *(a.epsilon or ()), outcomes[a].status, outcomes[b].status)
        for a, b in zip(requests, together, strict=True)
    ]
    columns = ["eta_low", "eta_high", "epsilon_low", "epsilon_high", "two_step", "joint"]
    table = pd.DataFrame(rows, columns=columns)
    timed_out = (table.two_step == "time_limit") | (table.joint == "time_limit")
    kinds = [table.two_step == "optimal", timed_out, table.joint == "optimal"]
    table["plan_from"] = np.select(kinds, ["both", "unknown", "joint"], "neither")
    return marked(table, program)


def _side(free: float, top: float, typical: float) -> list[float]:
    """The values of η along one side of a map, from below `free` to above `top`."""
    ends = [end for end in (min(free, top), top) if np.isfinite(end)] or [0.0]
    width = max(ends[-1] - ends[0], 1e-4 * typical)
    # Cell centres, so that none sits on an edge, where rounding would decide its colour.
    centres = ends[-1] + width * (np.arange(SIDE) - SIDE + 1.5) / (SIDE - 2)
    return tidy(centres, max(abs(centres)), digits=8).tolist()


def plan_shifts(case: AnyProblem, grid: pd.DataFrame) -> pd.DataFrame:
    """Sum each activity over the zones, at each optimal point of a frontier.

    Parameters
    ----------
    case : Case, IntervalProgram, str or Path
    grid : pandas.DataFrame
        What `frontier` returned for that problem.

    Returns
    -------
    pandas.DataFrame
        By `point` (the row's label in `grid`) and activity: the `total`, and `u`, its place in the
        activity's range from 0 to 1.
    """
    program, solved = as_program(case), grid[grid.status == "optimal"]
    targets = program.targets.assign(low=program.target_low, high=program.target_high)
    asked = solved.filter(["method", "eta_low", "eta_high", "reliability_low", "reliability_high"])
    table = asked.rename_axis("point").reset_index().merge(targets, how="cross")
    table["total"] = np.ravel([program.totals(np.array(x)) for x in solved.targets])
    groups = table.groupby(["point", *asked, "activity", "unit"], sort=False, dropna=False)
    table = groups[["total", "low", "high"]].sum().reset_index()
    low, high = table.pop("low"), table.pop("high")
    table["u"] = tidy(((table.total - low) / (high - low)).where(high > low, 0), 1, digits=9)
    return marked(table, program)


def price_of_safety(result: Result, unlimited: Result) -> str:
    """Say in words what a result's promises buy on pessimistic figures, and what they cost.

    Both plans are evaluated at least penalty and without links.

    Parameters
    ----------
    result : Result
    unlimited : Result
        The same problem solved with no promise: for a cost study, with ``reliability=0``.

    Returns
    -------
    str
    """
    if result.status != "optimal":
        return f"There is no plan to put a price on. {result.message}"
    if result.eta is None and not any(result.request.reliability or ()):
        return "With no risk limit, no safety is bought and nothing is paid for it."
    x, free = result.outcome.x, unlimited.outcome.x
    if x is None or free is None:
        return f"There is no plan without the promise to compare with. {unlimited.message}"
    if result.cost_study and unlimited.request.limits() == result.request.limits():
        return "Both plans make the same promises. To price them, solve one with reliability=0."
    optimiser = Optimiser(result.problem, result.solver, None, tables=False)
    if np.allclose(x, free, rtol=1e-7, atol=1e-7 * optimiser.program.sizes.x):
        if result.request.printed:  # whose limit can be passed by a plan that does not meet it
            return "The printed rows leave the plan as it was, so no safety is bought."
        return "This much safety is free: the plan with no risk limit already meets the limit."

    wording = Wording(optimiser.program)
    plans = [evaluated(optimiser, plan, result.eta) for plan in (free, x)]
    before, after = (_safety(result, plan, wording) for plan in plans)
    gains = [
        f"{what} stays at {old}" if old == new else f"{what} goes from {old} to {new}"
        for (what, old), new in zip(before.items(), after.values(), strict=True)
    ]
    return f"{wording.on(PESSIMISTIC, ', and '.join(gains))} This much safety {_price(*plans)}."


def _price(free: Assessment, safe: Assessment) -> str:
    """What the safe plan costs, or gains, beside the free one."""
    wording = Wording(safe.program)
    hoped, feared = (
        f"{'costs' if loss >= 0 else 'gains'} {money(abs(loss), wording.currency)}"
        for loss in (free.outcome.f[b] - safe.outcome.f[b] for b in BOUNDS)
    )
    figures = f" on optimistic figures, and {feared} on pessimistic ones"
    if hoped == feared:
        figures = "" if wording.certain else " on both sets of figures"
    return f"{hoped} a year{'' if wording.of_cost else ' of expected benefit'}{figures}"


def _safety(result: Result, plan: Assessment, wording: Wording) -> dict[str, str]:
    """By each measure of safety that `result` promises: the plan's, on pessimistic figures."""
    found, amount = {}, partial(wording.amount, bound=PESSIMISTIC)
    if result.eta is not None and result.epsilon is not None:
        eta, epsilon = result.eta.low, result.epsilon.low
        benefit, p = plan.benefits(PESSIMISTIC), plan.program.p
        _, risk, _, floor, mean, worst = measures(benefit, p, eta, epsilon)
        miss = "costing more" if wording.of_cost else "earning less"
        found[f"the chance of {miss} than {amount(eta)}"] = percent(risk)
        if wording.of_cost:
            found["the highest cost in any year"] = amount(worst)
        elif result.measure == "cvar" and epsilon:
            found[f"the mean of the poorest {percent(epsilon)} of years"] = amount(mean)
        else:
            years = f"at least {percent(1 - epsilon)} of years" if epsilon else "every year"
            found[f"the benefit to count on in {years}"] = amount(floor)
    if result.request.reliability is not None:
        found["the share of years within every allowance"] = percent(plan.reliability.reached[0])
    return found


class Contrast(NamedTuple):
    """The promises that set two results apart: as a subject, and to follow "the plan with"."""

    subject: str
    without: str


def contrast(result: Result, unlimited: Result | None) -> Contrast | None:
    """How `result` differs from `unlimited`; None if it does not, or if that has no plan."""
    if unlimited is None or not len(unlimited.plan):
        return None
    risk = result.eta is not None
    river = any(result.request.reliability or ()) and not any(unlimited.request.reliability or ())
    if risk and river:
        return Contrast("Keeping both promises", "neither promise")
    if river:
        return Contrast("The promise to the river", "no promise to the river")
    return Contrast("The risk limit", "no risk limit") if risk else None
