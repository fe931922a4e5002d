"""How much can be promised, and which levels of η and ε are worth asking for."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from rsra_kernel.choices import Level, as_epsilon
from rsra_kernel.errors import SolverError
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem
from rsra_kernel.model.limits import Reliability, Risk
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.progress import watched
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving import attainable, methods
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.planner import TIME_LIMIT, Planner
from rsra_kernel.solving.query import Query
from rsra_kernel.solving.solvers import OutOfTime

MOST_EPSILONS, RUNGS = 5, 10
WIDEST_RISK = 0.35
"""A default grid stops near this ε: a target missed more often is no safeguard."""
NO_TARGET = -1e100

Rung = tuple[Interval, Outcome]


def highest_eta(
    case: AnyProblem,
    epsilon: Level,
    solver: str = "highs",
    *,
    time_limit: float | None = TIME_LIMIT,
    reliability: Level = None,
    measure: str | None = "chance",
) -> Interval:
    """The highest benefit target that some plan meets with risk at most ε: `[η⁻, η⁺]`.

    Each end is found on its own figures, so one plan may not reach both at once. An end is −∞
    where that submodel has no plan at all, or none with the `reliability`, and +∞ where a chance
    of 1 is allowed.
    """
    request = Request.checked(0, as_epsilon(epsilon), "joint", 1, reliability, measure)
    planner = request.planner(case, solver, time_limit)
    with watched(lambda: planner.solver.news):
        return ceiling(planner, request)


def highest_reliability(
    case: AnyProblem, solver: str = "highs", *, time_limit: float | None = TIME_LIMIT
) -> Interval:
    """The highest chance that some plan is within every allowance: (pessimistic, optimistic).

    Each end is found on its own figures, with no risk limit. An end is −∞ where that submodel has
    no plan at all. `joint` can promise the pessimistic end.
    """
    planner = Request.checked(None, None, "joint", 1, 1).planner(case, solver, time_limit)
    ends = []
    for bound in LOW_TO_HIGH:
        with watched(lambda: planner.solver.news), _in_time(planner, "reliability"):
            plan = attainable.highest_reliability(planner, bound, (bound,))
        reached = -math.inf if plan is None else Reliability(bound, 0).reached(plan)
        ends.append(float(tidy(reached, 1, digits=13)))
    return Interval(*ends)


def ceiling(planner: Planner, request: Request) -> Interval:
    """`highest_eta` for the ε, measure and reliability of `request`, on a planner that is kept."""
    return Interval(*(_highest(planner, request, bound, (bound,)) for bound in LOW_TO_HIGH))


def free_eta(program: Program, request: Request, outcome: Outcome) -> Interval:
    """The highest η that this outcome's plan meets anyway; −∞ on a bound that it fails."""
    return Interval(*(_met(program, request, outcome, bound) for bound in LOW_TO_HIGH))


def useful_epsilons(program: Program, unlimited: Outcome) -> list[float]:
    """0, then the chance of the poorest scenario, of the two poorest, and so on, thinned out."""
    known = [bound for bound in BOUNDS if bound in unlimited.y]
    benefits = [tidy(unlimited.plan(program).benefits(b), program.sizes.money, 9) for b in known]
    sums = np.append(0, np.cumsum(program.p[np.lexsort((program.p, *benefits))]))
    levels = np.unique(tidy(sums, 1, digits=13))[:-1]
    levels = levels[: max(2, int((levels <= WIDEST_RISK).sum()))]
    if len(levels) > MOST_EPSILONS:  # closer together near 0, where planners choose
        places = np.linspace(0, 1, MOST_EPSILONS) ** 1.5 * (len(levels) - MOST_EPSILONS)
        levels = levels[places.round().astype(int) + np.arange(MOST_EPSILONS)]
    return levels.tolist()


def ladder(planner: Planner, request: Request, unlimited: Outcome) -> list[Rung]:
    """Targets from where the limit starts to bind to the highest attainable, with their outcomes.

    One end of η steers the plan, and climbs in even steps: η⁺ in `two_step`, whose step 1 sees no
    other, and η⁻ in `joint`. The other end is the highest that the plan then meets.
    """
    program, joint = planner.program, request.method == "joint"
    lead, other = (PESSIMISTIC, OPTIMISTIC) if joint else (OPTIMISTIC, PESSIMISTIC)
    free = _met(program, request, unlimited, lead)
    top = _highest(planner, request, lead, BOUNDS if joint else (lead,))
    ends = [end for end in (min(free, top), top) if math.isfinite(end)] or [0.0]
    rungs = []
    for eta in dict.fromkeys(_rounded(program, v) for v in np.linspace(ends[0], ends[-1], RUNGS)):
        # No plan does worse on optimistic figures, so η⁺ = η⁻ asks nothing more of `joint`.
        trial = replace(request, eta=Interval(eta if joint else NO_TARGET, eta))
        planner.solver.restart()
        outcome = methods.run(planner, trial)
        met = _met(program, trial, outcome, other, linked=not joint)
        met = met if math.isfinite(met) else eta
        rungs.append(
            (Interval(eta, max(eta, met)) if joint else Interval(min(eta, met), eta), outcome)
        )
    return rungs


def unlimited_outcome(planner: Planner, base: Request) -> Outcome:
    """The plan with no risk limit, with both its recourses even if it fails step 2."""
    planner.solver.restart()
    outcome = methods.run(planner, base)
    if outcome.status == "lower_infeasible":
        return methods.with_pessimistic_recourse(planner, outcome)
    return outcome


def _risk_limit(request: Request, bound: str) -> Risk:
    return next(limit for limit in request.limits((bound,)) if isinstance(limit, Risk))


def _met(
    program: Program, request: Request, outcome: Outcome, bound: str, linked: bool = False
) -> float:
    if bound not in outcome.y:
        return -math.inf
    carried = request.limits() if linked else ()
    return _rounded(program, _risk_limit(request, bound).highest(outcome.plan(program), carried))


def _highest(planner: Planner, request: Request, bound: str, bounds: tuple[str, ...]) -> float:
    others = tuple(limit for limit in request.limits(bounds) if not isinstance(limit, Risk))
    with _in_time(planner, "η"):
        eta = attainable.highest_eta(
            planner, _risk_limit(request, bound), Query(bounds, (), others)
        )
    return _rounded(planner.program, eta)


@contextmanager
def _in_time(planner: Planner, what: str) -> Iterator[None]:
    planner.solver.restart()
    try:
        yield
    except OutOfTime:
        raise SolverError(
            f"The time limit passed before the highest {what} was found. Raise time_limit."
        ) from None


def _rounded(program: Program, eta: float) -> float:
    """Cut to nine digits, in which solvers agree. Rounding up could put it out of reach."""
    scale = max(abs(eta), 0.01 * program.sizes.money)
    nearest = float(tidy(eta, scale, digits=9))
    if not nearest > eta + 1e-13 * scale:
        return nearest
    return float(tidy(nearest - 10.0 ** (math.floor(math.log10(scale)) - 8), scale, digits=9))
