"""From a frontier to a choice: where each method has a plan, how plans shift, what safety costs."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsra_kernel.analysis.frontier import listed, solve_all
from rsra_kernel.analysis.levels import ceiling, free_eta, unlimited_outcome, useful_epsilons
from rsra_kernel.choices import Level, as_epsilon
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.model.limits import quantile, tail_mean
from rsra_kernel.model.program import PESSIMISTIC
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.result import Result
from rsra_kernel.results.rounding import tidy
from rsra_kernel.solving.methods import Request
from rsra_kernel.solving.planner import TIME_LIMIT, Planner
from rsra_kernel.words import money, percent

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
    """For each ε, a square of η⁻ against η⁺, with each method's status in each cell.

    `plan_from` is "both", "joint" (alone), "neither", or "unknown" if time ran out. Cells with
    η⁻ above η⁺ are left out. Left out, `epsilons` are the lowest three that `frontier` would take.
    """
    base = Request.checked(None, None, "two_step", 1, reliability, measure)
    planner = base.planner(case, solver, time_limit, tables=False)
    program, unlimited = planner.program, unlimited_outcome(planner, base)
    # Step 1 is blind to the pessimistic promise, so its plan may earn more than any that keeps it.
    kept = unlimited
    if base.reliability is not None:
        kept = unlimited_outcome(planner, replace(base, method="joint"))
    requests = []
    for epsilon in map(
        as_epsilon, listed("epsilons", epsilons) or useful_epsilons(program, unlimited)[:3]
    ):
        asked = replace(base, eta=Interval(0, 0), epsilon=epsilon)
        frees = map(min, free_eta(program, asked, unlimited), free_eta(program, asked, kept))
        ranges = zip(frees, ceiling(planner, asked), strict=True)
        lows, highs = (_side(free, top, program.sizes.money) for free, top in ranges)
        requests += [replace(asked, eta=Interval(a, b)) for a in lows for b in highs if a <= b]
    together = [replace(request, method="joint") for request in requests]
    outcomes = solve_all(planner, requests) | solve_all(planner, together)
    rows = [
        (*(a.eta or ()), *(a.epsilon or ()), outcomes[a].status, outcomes[b].status)
        for a, b in zip(requests, together, strict=True)
    ]
    columns = ["eta_low", "eta_high", "epsilon_low", "epsilon_high", "two_step", "joint"]
    table = pd.DataFrame(rows, columns=columns)
    timed_out = (table.two_step == "time_limit") | (table.joint == "time_limit")
    kinds = [table.two_step == "optimal", timed_out, table.joint == "optimal"]
    return table.assign(plan_from=np.select(kinds, ["both", "unknown", "joint"], "neither"))


def _side(free: float, top: float, typical: float) -> list[float]:
    ends = [end for end in (min(free, top), top) if np.isfinite(end)] or [0.0]
    width = max(ends[-1] - ends[0], 1e-4 * typical)
    # Cell centres, so that none sits on an edge, where rounding would decide its colour.
    centres = ends[-1] + width * (np.arange(SIDE) - SIDE + 1.5) / (SIDE - 2)
    return tidy(centres, max(abs(centres)), digits=8).tolist()


def plan_shifts(case: AnyProblem, grid: pd.DataFrame) -> pd.DataFrame:
    """Each activity's total over the zones, at each point of a frontier that is optimal.

    `point` is the row's label in `grid`, and `u` places the total within the activity's range.
    """
    program, solved = as_program(case), grid[grid.status == "optimal"]
    targets = program.targets.assign(low=program.target_low, high=program.target_high)
    asked = solved.filter(["method", "eta_low", "eta_high", "reliability_low", "reliability_high"])
    table = asked.rename_axis("point").reset_index().merge(targets, how="cross")
    table["total"] = np.ravel([program.totals(np.array(x)) for x in solved.targets])
    groups = table.groupby(["point", *asked, "activity", "unit"], sort=False, dropna=False)
    table = groups[["total", "low", "high"]].sum().reset_index()
    low, high = table.pop("low"), table.pop("high")
    return table.assign(u=tidy(((table.total - low) / (high - low)).fillna(0), 1, digits=9))


def price_of_safety(result: Result, unlimited: Result) -> str:
    """In words: what the limits buy on pessimistic figures, and what they cost.

    `unlimited` is the same problem solved with no risk limit. Both plans go through `evaluate`.
    """
    if result.status != "optimal":
        return f"There is no plan to put a price on. {result.message}"
    x, free = result.outcome.x, unlimited.outcome.x
    if not result.request.limits() or x is None or free is None:
        return "With no risk limit, no safety is bought and nothing is paid for it."
    planner = Planner(result.problem, result.solver, None, tables=False)
    program = planner.program
    if np.allclose(x, free, rtol=1e-7, atol=1e-7 * program.sizes.x):
        if result.request.printed:  # whose limit can be passed by a plan that does not meet it
            return "The printed rows leave the plan as it was, so no safety is bought."
        return "This much safety is free: the plan with no risk limit already meets the limit."

    def amount(value: float) -> str:
        return money(value, program.currency, 3)

    def moves(old: str, new: str) -> str:
        return f"stays at {old}" if old == new else f"goes from {old} to {new}"

    likely, gains = program.p > 0, []
    p, tables = program.p[likely], [evaluated(planner, plan, result.eta) for plan in (free, x)]
    if result.eta is not None and result.epsilon is not None:
        eta, epsilon = result.eta.low, result.epsilon.low
        poor = [table.benefits(PESSIMISTIC)[likely] for table in tables]
        risks = [percent(p @ (benefit < eta)) for benefit in poor]
        gains.append(f"the chance of earning less than {amount(eta)} {moves(*risks)}")
        if result.measure == "cvar" and epsilon:
            means = [amount(tail_mean(benefit, p, epsilon)) for benefit in poor]
            gains.append(f"the mean of the poorest {percent(epsilon)} of years {moves(*means)}")
        else:
            floors = [amount(min(quantile(b, p, epsilon), b.max())) for b in poor]
            years = f"at least {percent(1 - epsilon)} of years" if epsilon else "every year"
            gains.append(f"the benefit to count on in {years} {moves(*floors)}")
    if result.request.reliability is not None:
        shares = [percent(table.reliability.reached[0]) for table in tables]
        gains.append(f"the share of years within every allowance {moves(*shares)}")

    def change(bound: str) -> str:
        before, after = (p @ table.benefits(bound)[likely] for table in tables)
        return f"{'costs' if before >= after else 'gains'} {amount(abs(before - after))}"

    hoped, feared = change("optimistic"), change(PESSIMISTIC)
    figures = f"optimistic figures, and {feared} on pessimistic ones"
    return (
        f"On pessimistic figures {', and '.join(gains)}. This much safety {hoped} a year of "
        f"expected benefit on {'both sets of figures' if hoped == feared else figures}."
    )


class Contrast(NamedTuple):
    """To open a sentence, and to follow "the plan with"."""

    subject: str
    without: str


def contrast(result: Result, unlimited: Result | None) -> Contrast | None:
    """How `result` differs from `unlimited`; None if it does not, or if that has no plan."""
    if unlimited is None or not len(unlimited.plan):
        return None
    risk = result.eta is not None
    river = result.request.reliability is not None and unlimited.request.reliability is None
    if risk and river:
        return Contrast("Keeping both promises", "neither promise")
    if river:
        return Contrast("The promise to the river", "no promise to the river")
    return Contrast("The risk limit", "no risk limit") if risk else None
