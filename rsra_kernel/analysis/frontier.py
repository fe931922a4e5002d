"""Steps 5 to 8 of the method: solve for one η and ε after another."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.levels import ladder, unlimited_outcome, useful_epsilons
from rsra_kernel.choices import Level, as_epsilon
from rsra_kernel.interval import Interval
from rsra_kernel.model.limits import Chance, Limit, Reliability, Risk
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program, own_end
from rsra_kernel.model.request import Request
from rsra_kernel.progress import tracked
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.solve import loaded
from rsra_kernel.results.tables import LOW_TO_HIGH, Assessment
from rsra_kernel.results.today import is_cost_study, marked
from rsra_kernel.solving import methods
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.solving.optimiser import TIME_LIMIT, Optimiser


def frontier(
    case: AnyProblem,
    etas: Iterable[Level] | Level = None,
    epsilons: Iterable[Level] | Level = None,
    method: str | None = None,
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
    """Solve for every pair of η and ε, or for each of several reliabilities.

    Each η or ε is a number, a pair or an `Interval`, so ``[0, 6e6]`` is two targets and
    ``[(0, 6e6)]`` is one.

    Parameters
    ----------
    case : Case, IntervalProgram, str or Path
        The problem, or a case's name or path.
    etas : list, optional
        By default ten for each ε, from where that limit starts to bind to the highest attainable.
        The end of η that steers the method climbs evenly (η⁺ for "two_step", η⁻ for "joint"), and
        the other end is the highest that the plan then meets.
    epsilons : list, optional
        By default up to five of the cumulative probabilities at which the answer can change.
    method, solver, optimism, engine, measure
        As in `solve`.
    time_limit : float or None
        In seconds, for each point.
    progress : bool
        Whether to show a progress bar in a terminal or a live notebook.
    reliability : float or pair, optional
        One that holds at every point.
    reliabilities : list, optional
        Several, for each of which the whole grid is solved. With no `etas` or `epsilons` there is
        then no risk limit. A cost study that is given none of these four takes up to five, from 1
        down.

    Returns
    -------
    pandas.DataFrame
        A row for each point, η outermost, with `status`, `f_minus` and `f_plus`; the risks or
        reliabilities reached; and `targets`, the plan as `evaluate` takes it. A cost study has
        `cost_pessimistic` and `cost_optimistic` too. A point with no plan keeps its row, with NaN.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> from rsra_kernel import examples
    >>> grid = rk.frontier(examples.farmer(), etas=[56_800, 60_000], epsilons=[0])
    >>> grid[["eta", "status", "f_plus"]]
         eta      status    f_plus
    0  56800     optimal  107100.0
    1  60000  infeasible       NaN
    """
    if reliability is not None and reliabilities is not None:
        raise ValueError("reliabilities: give these or one reliability, not both.")
    targets, risks = listed("etas", etas), listed("epsilons", epsilons)
    shares, case = listed("reliabilities", reliabilities), loaded(case)
    request = partial(Request.of, case, method=method, optimism=optimism, measure=measure)
    first = request(reliability=shares[0] if shares else reliability)
    optimiser = methods.optimiser_for(first, case, solver, time_limit, engine, tables=False)
    # A cost study costs the same in every year, so its trade-off is with the reliability.
    cost_study = is_cost_study(optimiser.program)
    no_risk_limit = (cost_study or shares is not None) and targets is None and risks is None
    if no_risk_limit and shares is None and reliability is None:
        shares = [round(1 - risk, 12) for risk in useful_epsilons(optimiser.program)]
    # The printed rows get the grid, and the risks, of the corrected model.
    corrected = optimiser
    if first.printed:
        corrected = Optimiser(optimiser.program.problem, solver, time_limit, engine, tables=False)

    points: list[tuple[Any, Any, Any]] = []
    outcomes: dict[Request, Outcome] = {}
    for share in shares or [first.reliability if reliability is None else reliability]:
        base = request(reliability=share)
        if no_risk_limit:
            pairs = [(None, None)]
        else:
            pairs, found = _pairs(
                corrected, Request() if base.printed else base, targets, risks, progress
            )
            outcomes |= found
        points += [(*pair, share) for pair in pairs]
    requests = [request(a, b, reliability=share) for a, b, share in points]
    outcomes |= solve_all(optimiser, [r for r in requests if r not in outcomes], progress)
    rows = [
        _row(Assessment(optimiser.program, asked, outcomes[asked]), corrected, point)
        for point, asked in zip(points, requests, strict=True)
    ]
    return marked(pd.DataFrame(rows), optimiser.program)


def solve_all(
    optimiser: Optimiser, requests: Sequence[Request], progress: bool = True
) -> dict[Request, Outcome]:
    """The outcome of each request. They share a method, and have the same kinds of limit."""
    found: dict[Request, Outcome] = {}
    for request in tracked(_snaking(requests), "Frontier", progress):
        optimiser.solver.restart()
        found[request] = _implied(optimiser.program, request, found) or methods.run(
            optimiser, request
        )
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
    optimiser: Optimiser,
    base: Request,
    etas: list[Any] | None,
    epsilons: list[Any] | None,
    show: bool,
) -> tuple[list[Any], dict[Request, Outcome]]:
    """The pairs of η and ε, lowest η first, and the outcomes found in choosing any left out."""
    if etas is None or epsilons is None:
        unlimited = unlimited_outcome(optimiser, base)
        epsilons = epsilons or useful_epsilons(optimiser.program, unlimited)
    if etas is not None:
        return [(eta, epsilon) for eta in etas for epsilon in epsilons], {}
    rungs, found = [], {}
    for given in tracked(epsilons, "Frontier", show):
        request = replace(base, eta=Interval(0, 0), epsilon=as_epsilon(given))
        for n, (eta, outcome) in enumerate(ladder(optimiser, request, unlimited)):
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


def _row(found: Assessment, corrected: Optimiser, point: tuple[Any, ...]) -> dict[str, Any]:
    """What was asked, as given and then by its ends, and what came of it."""
    program, request, outcome = found.program, found.request, found.outcome
    row = dict(zip(("eta", "epsilon", "reliability"), point, strict=True))
    if request.reliability is None:
        del row["reliability"]
    for name in list(row):
        row[f"{name}_low"], row[f"{name}_high"] = getattr(request, name) or (np.nan, np.nan)
    values = {"f_minus": found.f_minus, "f_plus": found.f_plus}
    if found.cost_study:
        values |= {f"cost_{bound}": found.cost_on(bound) for bound in LOW_TO_HIGH}
    row |= {"status": outcome.status} | {k: np.nan if v is None else v for k, v in values.items()}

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
