"""Steps 5 to 8 of the method: solve for one η and ε after another."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.levels import ladder, unlimited_outcome, useful_epsilons
from rsra_kernel.choices import Level, as_epsilon
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem
from rsra_kernel.model.limits import Chance, Limit, Reliability, Risk
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program, own_end
from rsra_kernel.progress import tracked
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH, Assessment
from rsra_kernel.solving import methods
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.planner import TIME_LIMIT, Planner


def frontier(
    case: AnyProblem,
    etas: Iterable[Level] | Level = None,
    epsilons: Iterable[Level] | Level = None,
    method: str = "two_step",
    solver: str = "highs",
    *,
    optimism: float = 1.0,
    time_limit: float | None = TIME_LIMIT,
    engine: str = "auto",
    progress: bool = True,
    reliability: Level = None,
    reliabilities: Iterable[Level] | Level = None,
    measure: str | None = "chance",
) -> pd.DataFrame:
    """What `solve` finds for every pair of `etas` and `epsilons`: a row each, η outermost.

    Each η or ε is a number, a pair or an `Interval`, so `[0, 6e6]` is two targets and
    `[(0, 6e6)]` is one. Left out, `epsilons` are up to five of the cumulative probabilities at
    which the answer can change. Left out, `etas` are ten for each ε, from where that limit starts
    to bind to the highest attainable: the end of η that steers the method climbs evenly (η⁺ for
    `two_step`, η⁻ for `joint`), and the other end is the highest that the plan then meets.

    `reliability` holds at every point. `reliabilities` are several, and the whole grid is solved
    for each in turn; with these and no `etas` or `epsilons`, there is no risk limit.

    A point with no plan keeps its row, with its `status` and NaN. `risk_pessimistic` and
    `risk_optimistic` are the risks reached. `targets` is the plan, as `evaluate` takes it:
    where there are practices, it has an amount for every package. `time_limit` is for each point.
    """
    if reliability is not None and reliabilities is not None:
        raise ValueError("reliabilities: give these or one reliability, not both.")
    targets, risks = listed("etas", etas), listed("epsilons", epsilons)
    shares = listed("reliabilities", reliabilities) or [reliability]
    bases = [Request.checked(None, None, method, optimism, share, measure) for share in shares]
    planner = bases[0].planner(case, solver, time_limit, engine, tables=False)
    # The printed rows get the grid, and the risks, of the corrected model.
    corrected = planner
    if bases[0].printed:
        corrected = Planner(planner.program.problem, solver, time_limit, engine, tables=False)

    points: list[tuple[Any, Any, Any]] = []
    outcomes: dict[Request, Outcome] = {}
    for share, base in zip(shares, bases, strict=True):
        if reliabilities is not None and targets is None and risks is None:
            pairs = [(None, None)]
        else:
            pairs, found = _pairs(
                corrected, Request() if base.printed else base, targets, risks, progress
            )
            outcomes |= found
        points += [(*pair, share) for pair in pairs]
    requests = [Request.checked(a, b, method, optimism, share, measure) for a, b, share in points]
    outcomes |= solve_all(planner, [r for r in requests if r not in outcomes], progress)
    rows = [
        _row(planner.program, corrected, point, request, outcomes[request])
        for point, request in zip(points, requests, strict=True)
    ]
    return pd.DataFrame(rows)


def solve_all(
    planner: Planner, requests: Sequence[Request], progress: bool = True
) -> dict[Request, Outcome]:
    """The outcome of each request. They share a method, and have the same kinds of limit."""
    found: dict[Request, Outcome] = {}
    for request in tracked(_snaking(requests), "Frontier", progress):
        planner.solver.restart()
        found[request] = _implied(planner.program, request, found) or methods.run(planner, request)
    return found


def listed(name: str, levels: Any) -> list[Any] | None:
    """One value or several, as a list; None if they are to be chosen."""
    if levels is None:
        return None
    several = np.iterable(levels) and not isinstance(levels, str | Interval)
    listed = list(levels) if several else [levels]
    if not listed or any(level is None for level in listed):
        raise ValueError(f"{name}: give one value or more, or None to have them chosen.")
    return listed


def _pairs(
    planner: Planner, base: Request, etas: list[Any] | None, epsilons: list[Any] | None, show: bool
) -> tuple[list[Any], dict[Request, Outcome]]:
    """The pairs of η and ε, lowest η first, and the outcomes found in choosing any left out."""
    if etas is None or epsilons is None:
        unlimited = unlimited_outcome(planner, base)
        epsilons = epsilons or useful_epsilons(planner.program, unlimited)
    if etas is not None:
        return [(eta, epsilon) for eta in etas for epsilon in epsilons], {}
    rungs, found = [], {}
    for given in tracked(epsilons, "Frontier", show):
        request = replace(base, eta=Interval(0, 0), epsilon=as_epsilon(given))
        for n, (eta, outcome) in enumerate(ladder(planner, request, unlimited)):
            rungs.append((n, eta, given))
            found[replace(request, eta=eta)] = outcome
    return [(eta, given) for _, eta, given in sorted(rungs, key=lambda rung: rung[0])], found


def _snaking(requests: Sequence[Request]) -> list[Request]:
    """Loosest first, with η going up and down in turn, so that each solve is near the last."""
    by_share: dict[tuple[float, ...], list[Request]] = {}
    for request in dict.fromkeys(requests):
        by_share.setdefault(tuple(limit.allowed for limit in request.limits()), []).append(request)
    return [
        request
        for n, shares in enumerate(sorted(by_share, reverse=True))
        for request in sorted(by_share[shares], key=lambda r: (*(r.eta or ()),), reverse=n % 2 == 1)
    ]


def _implied(program: Program, request: Request, found: dict[Request, Outcome]) -> Outcome | None:
    """The outcome, if that of a looser request proves it.

    Asking for more only removes plans. So where there was none there is still none, and a best
    plan that also meets the tighter limits is still the best.
    """
    if request.printed:  # the printed row (22) can make a looser limit the harder one
        return None
    linked, limits, tried = request.method == "two_step", request.limits(), set()
    for other, outcome in found.items():
        if outcome.status == "time_limit" or id(outcome) in tried:
            continue
        blind = linked and outcome.status == "infeasible"  # step 1 never sees the other ends
        if not all(map(_no_harder, other.limits((OPTIMISTIC,) if blind else BOUNDS), limits)):
            continue
        if outcome.x is None:
            return outcome
        tried.add(id(outcome))
        plan = outcome.plan(program)
        if all(k.met(plan, limits if linked else ()) for k in limits if k.bound in outcome.y):
            return outcome
    return None


def _no_harder(one: Limit, other: Limit) -> bool:
    higher = isinstance(one, Risk) and isinstance(other, Risk) and one.eta > other.eta
    return one.allowed >= other.allowed and not higher


def _row(
    program: Program, corrected: Planner, point: tuple[Any, ...], request: Request, outcome: Outcome
) -> dict[str, Any]:
    """What was asked, as given and then by its ends, and what came of it."""
    row = dict(zip(("eta", "epsilon", "reliability"), point, strict=True))
    if request.reliability is None:
        del row["reliability"]
    for name in list(row):
        row[f"{name}_low"], row[f"{name}_high"] = getattr(request, name) or (np.nan, np.nan)
    found = Assessment(program, request, outcome)
    f = np.array([found.f_minus, found.f_plus], dtype=float)
    row |= {"status": outcome.status, "f_minus": f[0], "f_plus": f[1]}

    plan = None if outcome.x is None else outcome.plan(program)
    if plan is not None and request.printed:
        with corrected.solver.untimed():
            plan = corrected.evaluator.measure(plan.x, tuple(plan.y), break_ties=False)
    for bound in LOW_TO_HIGH:
        risk = np.nan
        if plan is not None and request.eta is not None and bound in plan.y:
            risk = Chance(bound, own_end(request.eta, bound), 0).needed(plan)
        row[f"risk_{bound}"] = float(tidy(risk, 1, digits=13))
    for bound in LOW_TO_HIGH if request.reliability is not None else ():
        reached = np.nan if plan is None else Reliability(bound, 0).reached(plan)
        row[f"reliability_{bound}"] = float(tidy(reached, 1, digits=13))
    x = None if plan is None else np.clip(tidy(plan.x, digits=13), program.x_low, program.x_high)
    row |= {"targets": None if x is None else tuple(x.tolist()), "method": request.method}
    return row if request.measure == "chance" else row | {"measure": request.measure}
