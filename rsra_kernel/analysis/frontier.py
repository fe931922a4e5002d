"""Steps 5 to 8 of the method: solve for one η and ε after another."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.grid import ladder, unlimited_outcome, useful_epsilons
from rsra_kernel.analysis.progress import tracked
from rsra_kernel.choices import Level, as_epsilon
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem, own_end
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program
from rsra_kernel.results.result import rounded_f
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving import methods
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.planner import TIME_LIMIT, Planner
from rsra_kernel.solving.query import limits_for
from rsra_kernel.solving.recheck import counted_misses, fits

COLUMNS = [
    *("eta", "epsilon", "eta_low", "eta_high", "epsilon_low", "epsilon_high"),
    *("status", "f_minus", "f_plus", "risk_pessimistic", "risk_optimistic", "targets"),
]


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
) -> pd.DataFrame:
    """What `solve` finds for every pair of `etas` and `epsilons`: a row each, η outermost.

    Each η or ε is a number, a pair or an `Interval`, so `[0, 6e6]` is two targets and
    `[(0, 6e6)]` is one. Left out, `epsilons` are up to five of the cumulative probabilities at
    which the answer can change. Left out, `etas` are ten for each ε, from where that limit starts
    to bind to the highest attainable: the end of η that steers the method climbs evenly (η⁺ for
    `two_step`, η⁻ for `joint`), and the other end is the highest that the plan then meets.

    A point with no plan keeps its row, with its `status` and NaN. `risk_pessimistic` and
    `risk_optimistic` are the risks reached. `targets` is the plan, as `evaluate` takes it.
    `time_limit` is for each point.
    """
    base = Request.checked(None, None, method, optimism)
    planner = Planner(case, solver, time_limit, engine, tables=False)
    targets, risks = listed("etas", etas), listed("epsilons", epsilons)
    corrected = Request() if base.printed else base  # the printed rows get the true model's grid
    if targets is None or risks is None:
        unlimited = unlimited_outcome(planner, corrected)
        risks = risks or useful_epsilons(planner.program, unlimited)
    if targets is None:
        pairs, outcomes = _ladders(planner, corrected, unlimited, risks, progress)
    else:
        pairs, outcomes = [(eta, epsilon) for eta in targets for epsilon in risks], {}
    requests = [Request.checked(eta, epsilon, method, optimism) for eta, epsilon in pairs]
    outcomes |= solve_all(planner, [r for r in requests if r not in outcomes], progress)
    rows = [
        (*pair, *_row(planner, request, outcomes[request]))
        for pair, request in zip(pairs, requests, strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS).assign(method=method)


def solve_all(
    planner: Planner, requests: Sequence[Request], progress: bool = True
) -> dict[Request, Outcome]:
    """The outcome of each request. They share a method, and each has a risk limit."""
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


def _ladders(
    planner: Planner, base: Request, unlimited: Outcome, epsilons: list[Any], progress: bool
) -> tuple[list[tuple[Any, Any]], dict[Request, Outcome]]:
    """The default pairs, lowest rungs first, and the outcomes found in choosing them."""
    rungs, found = [], {}
    for given in tracked(epsilons, "Frontier", progress):
        epsilon = as_epsilon(given)
        for n, (eta, outcome) in enumerate(ladder(planner, base, unlimited, epsilon)):
            rungs.append((n, eta, given))
            found[replace(base, eta=eta, epsilon=epsilon)] = outcome
    return [(eta, given) for _, eta, given in sorted(rungs, key=lambda rung: rung[0])], found


def _snaking(requests: Sequence[Request]) -> list[Request]:
    """Loosest ε first, with η going up and down in turn, so that each solve is near the last."""
    by_epsilon: dict[tuple[float, ...], list[Request]] = {}
    for request in dict.fromkeys(requests):
        by_epsilon.setdefault(tuple(request.epsilon or ()), []).append(request)
    return [
        request
        for n, epsilon in enumerate(sorted(by_epsilon, reverse=True))
        for request in sorted(
            by_epsilon[epsilon], key=lambda r: (*(r.eta or ()),), reverse=n % 2 == 1
        )
    ]


def _implied(program: Program, request: Request, found: dict[Request, Outcome]) -> Outcome | None:
    """The outcome, if that of a looser request proves it.

    Asking for more only removes plans. So where there was none there is still none, and a best
    plan that also meets the tighter limit is still the best.
    """
    if request.printed:  # the printed row (22) can make a looser limit the harder one
        return None
    limits, tried = limits_for(request.eta, request.epsilon), set()
    linked = request.method == "two_step"
    for other, outcome in found.items():
        blind = linked and outcome.status == "infeasible"  # step 1 never sees η⁻ and ε⁻
        looser = limits_for(other.eta, other.epsilon, (OPTIMISTIC,) if blind else BOUNDS)
        if outcome.status == "time_limit" or id(outcome) in tried:
            continue
        if any(
            eta > limits[b][0] or epsilon < limits[b][1] for b, (eta, epsilon) in looser.items()
        ):
            continue
        if outcome.x is None:
            return outcome
        tried.add(id(outcome))
        etas = {bound: limits[bound][0] for bound in outcome.y}
        z = counted_misses(program, outcome.x, outcome.y, etas, linked and len(etas) == 2)
        if all(fits(program.p @ z[bound], limits[bound][1]) for bound in z):
            return outcome
    return None


def _row(planner: Planner, request: Request, outcome: Outcome) -> tuple[Any, ...]:
    assert request.eta is not None and request.epsilon is not None
    program, x, y = planner.program, outcome.x, outcome.y
    f = np.array([rounded_f(program, outcome, bound) for bound in LOW_TO_HIGH], dtype=float)
    risks, targets = np.full(2, np.nan), None
    if x is not None:
        if request.printed:  # report the true risk, as `solve` does
            planner.solver.restart()
            y = planner.settle(x, tuple(y))[1]
        z = counted_misses(program, x, y, {bound: own_end(request.eta, bound) for bound in y})
        risks = np.array([program.p @ z[b] if b in z else np.nan for b in LOW_TO_HIGH])
        targets = tuple(np.clip(tidy(x, digits=13), program.x_low, program.x_high).tolist())
    return (*request.eta, *request.epsilon, outcome.status, *f, *tidy(risks, 1, 13), targets)
