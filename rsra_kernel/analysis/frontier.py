"""The trade-off between benefit and risk: steps 5 to 8 of the method, for each η and ε."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.levels import eta_steps, unlimited_outcome, useful_epsilons
from rsra_kernel.model.limits import Chance, Limit, Reliability, Risk
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program
from rsra_kernel.model.request import Request
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.solve import loaded
from rsra_kernel.results.tables import LOW_TO_HIGH, Assessment
from rsra_kernel.results.today import is_cost_study, marked
from rsra_kernel.solving import methods
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.solving.optimiser import TIME_LIMIT, Optimiser
from rsra_kernel.support.choices import Level, as_epsilon
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.progress import tracked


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
    shares, case = listed("reliabilities", reliabilities) or [reliability], loaded(case)
    request = partial(Request.of, case, method=method, optimism=optimism, measure=measure)
    first = request(reliability=shares[0])
    optimiser = methods.optimiser_for(first, case, solver, time_limit, engine, tables=False)
    program = optimiser.program
    # The printed constraints get the grid, and the risks, of the corrected model.
    corrected = optimiser
    if first.printed:
        corrected = Optimiser(program.problem, solver, time_limit, engine, tables=False)
    no_risk_limit = (reliabilities is not None or is_cost_study(program)) and not (targets or risks)
    if no_risk_limit and shares[0] is None:
        # A cost study costs the same in every year, so its trade-off is with the reliability.
        shares = [round(1 - risk, 12) for risk in useful_epsilons(program)]

    points: list[tuple[Any, Any, Any]] = []
    outcomes: dict[Request, Outcome] = {}
    for share in shares:
        base = Request() if first.printed else request(reliability=share)
        pairs = [(None, None)]
        if not no_risk_limit:
            pairs = _pairs(corrected, base, targets, risks, outcomes, progress)
        points += [(*pair, share) for pair in pairs]
    requests = [request(a, b, reliability=share) for a, b, share in points]
    outcomes |= solve_all(optimiser, [r for r in requests if r not in outcomes], progress)
    found = (Assessment(program, asked, outcomes[asked]) for asked in requests)
    return marked(pd.DataFrame([*map(partial(_row, corrected), found, points)]), program)


def solve_all(
    optimiser: Optimiser, requests: Sequence[Request], progress: bool = True
) -> dict[Request, Outcome]:
    """The outcome of each request. They share a method, and have the same kinds of limit."""
    found: dict[Request, Outcome] = {}
    for request in tracked(_in_warm_start_order(requests), "Frontier", progress):
        optimiser.solver.restart()
        implied = _implied(optimiser.program, request, found)
        found[request] = implied or methods.run(optimiser, request)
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
    found: dict[Request, Outcome],
    show: bool,
) -> list[Any]:
    """The pairs of η and ε, lowest η first. What is solved in choosing them is added to `found`."""
    if etas is None or epsilons is None:
        unlimited = unlimited_outcome(optimiser, base)
        epsilons = epsilons or useful_epsilons(optimiser.program, unlimited)
    if etas is not None:
        return [(eta, epsilon) for eta in etas for epsilon in epsilons]
    steps = []
    for given in tracked(epsilons, "Frontier", show):
        request = replace(base, eta=Interval(0, 0), epsilon=as_epsilon(given))
        for n, (eta, outcome) in enumerate(eta_steps(optimiser, request, unlimited)):
            steps.append((n, eta, given))
            found[replace(request, eta=eta)] = outcome
    return [(eta, given) for _, eta, given in sorted(steps, key=lambda step: step[0])]


def _in_warm_start_order(requests: Sequence[Request]) -> list[Request]:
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
    if request.printed:  # the printed constraint (22) can make a looser limit the harder one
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


def _row(corrected: Optimiser, found: Assessment, point: tuple[Any, ...]) -> dict[str, Any]:
    """What was asked, as given and then by its ends, and what came of it."""
    program, request, x = found.program, found.request, found.outcome.x
    row = dict(zip(("eta", "epsilon", "reliability"), point, strict=True))
    if request.reliability is None:
        del row["reliability"]
    elif row["reliability"] is None:  # a cost study's own
        row["reliability"] = request.reliability
    for name in list(row):
        row[f"{name}_low"], row[f"{name}_high"] = getattr(request, name) or (np.nan, np.nan)
    values = {"f_minus": found.f_minus, "f_plus": found.f_plus}
    if found.cost_study:
        values |= {f"cost_{bound}": found.cost_on(bound) for bound in LOW_TO_HIGH}
    values |= _reached(corrected, found)
    row |= {"status": found.outcome.status}
    row |= {name: np.nan if value is None else float(value) for name, value in values.items()}
    row |= {"targets": None, "method": request.method}
    if x is not None:
        row["targets"] = tuple(np.clip(tidy(x, digits=13), program.x_low, program.x_high).tolist())
    return row if request.measure == "chance" else row | {"measure": request.measure}


def _reached(corrected: Optimiser, found: Assessment) -> dict[str, float | None]:
    """The risk on each bound, and the reliability if one was asked for."""
    request, outcome = found.request, found.outcome
    names = ["risk", "reliability"] if request.reliability else ["risk"]
    reached = dict.fromkeys(f"{name}_{bound}" for name in names for bound in LOW_TO_HIGH)
    if outcome.x is None:
        return reached
    plan = outcome.plan(found.program)
    if request.printed:
        with corrected.solver.untimed():
            plan = corrected.evaluator.measure(plan.x, tuple(plan.y), break_ties=False)
    for limit in request.limits():
        if isinstance(limit, Reliability):
            reached[f"reliability_{limit.bound}"] = tidy(limit.reached(plan), 1, digits=13)
        elif isinstance(limit, Risk) and limit.bound in plan.y:
            risk = Chance(limit.bound, limit.eta, 0).needed(plan)
            reached[f"risk_{limit.bound}"] = tidy(risk, 1, digits=13)
    return reached
