"""How much can be promised, and which levels of η and ε are worth asking for."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from rsra_kernel.model.limits import Reliability, Risk
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.request import Request
from rsra_kernel.results.rounding import rounded_down, tidy
from rsra_kernel.results.solve import loaded
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving import attainable, methods
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.solving.optimiser import TIME_LIMIT, Optimiser
from rsra_kernel.solving.query import Query
from rsra_kernel.support.choices import Level, as_epsilon
from rsra_kernel.support.errors import SolverError
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.progress import watched

MOST_EPSILONS, ETA_STEPS = 5, 10
WIDEST_RISK = 0.35
"""A default grid stops near this ε: a target missed more often is no safeguard."""
NO_TARGET = -1e100
"""An η that every plan meets."""


def highest_eta(
    case: AnyProblem,
    epsilon: Level,
    solver: str = "highs",
    *,
    time_limit: float | None = TIME_LIMIT,
    reliability: Level = None,
    measure: str | None = "chance",
) -> Interval:
    """Find the highest benefit target that some plan meets with a risk of at most ε.

    Parameters
    ----------
    case, epsilon, solver, time_limit, reliability, measure
        As in `solve`.

    Returns
    -------
    Interval
        [η⁻, η⁺]. Each end is found on its own figures, so one plan may not reach both at once. An
        end is −∞ where that submodel has no plan at all, or none with the `reliability`, and +∞
        where a chance of 1 is allowed.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> from rsra_kernel import examples
    >>> rk.highest_eta(examples.farmer(), epsilon=0).high
    59950.0
    """
    case = loaded(case)
    request = Request.of(case, 0, as_epsilon(epsilon), "joint", 1, reliability, measure)
    return attainable_eta(methods.optimiser_for(request, case, solver, time_limit), request)


def highest_reliability(
    case: AnyProblem, solver: str = "highs", *, time_limit: float | None = TIME_LIMIT
) -> Interval:
    """Find the highest probability with which some plan is within every allowance.

    Parameters
    ----------
    case, solver, time_limit
        As in `solve`. The problem must be a watershed.

    Returns
    -------
    Interval
        (pessimistic, optimistic), each found on its own figures with no risk limit. "joint" can
        promise the pessimistic end. An end is −∞ where that submodel has no plan at all.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> rk.highest_reliability("echo_reservoir").low
    1.0
    """
    request = Request.of(case := loaded(case), reliability=1)
    optimiser = methods.optimiser_for(request, case, solver, time_limit)
    ends = []
    for bound in LOW_TO_HIGH:
        with in_time(optimiser, "highest reliability"):
            plan = attainable.highest_reliability(optimiser, bound, (bound,))
        reached = -math.inf if plan is None else Reliability(bound, 0).reached(plan)
        ends.append(float(tidy(reached, 1, digits=13)))
    return Interval(*ends)


def attainable_eta(optimiser: Optimiser, request: Request) -> Interval:
    """`highest_eta` for the ε, measure and reliability of `request`."""
    return Interval(*(_highest(optimiser, request, bound, (bound,)) for bound in LOW_TO_HIGH))


def free_eta(program: Program, request: Request, outcome: Outcome) -> Interval:
    """The highest η that this outcome's plan meets anyway; −∞ on a bound that it fails."""
    return Interval(*(_met(program, request, outcome, bound) for bound in LOW_TO_HIGH))


def useful_epsilons(program: Program, unlimited: Outcome | None = None) -> list[float]:
    """0, then the chance of the poorest scenario, of the two poorest, and so on, thinned out."""
    benefits = [
        tidy(unlimited.plan(program).benefits(bound), program.sizes.money, 9)
        for bound in BOUNDS
        if unlimited is not None and bound in unlimited.y
    ]
    sums = np.append(0, np.cumsum(program.p[np.lexsort((program.p, *benefits))]))
    levels = np.unique(tidy(sums, 1, digits=13))[:-1]
    levels = levels[: max(2, int((levels <= WIDEST_RISK).sum()))]
    if len(levels) > MOST_EPSILONS:  # closer together near 0, where planners choose
        places = np.linspace(0, 1, MOST_EPSILONS) ** 1.5 * (len(levels) - MOST_EPSILONS)
        levels = levels[places.round().astype(int) + np.arange(MOST_EPSILONS)]
    return levels.tolist()


def eta_steps(
    optimiser: Optimiser, request: Request, unlimited: Outcome
) -> list[tuple[Interval, Outcome]]:
    """Targets from where the limit starts to bind to the highest attainable, with their outcomes.

    One end of η steers the plan, and climbs in even steps: η⁺ in `two_step`, whose step 1 sees no
    other, and η⁻ in `joint`. The other end is the highest that the plan then meets.
    """
    program, joint = optimiser.program, request.method == "joint"
    lead, other = (PESSIMISTIC, OPTIMISTIC) if joint else (OPTIMISTIC, PESSIMISTIC)
    free = _met(program, request, unlimited, lead)
    top = _highest(optimiser, request, lead, BOUNDS if joint else (lead,))
    ends = [end for end in (min(free, top), top) if math.isfinite(end)] or [0.0]
    steps, even = [], np.linspace(ends[0], ends[-1], ETA_STEPS)
    for eta in dict.fromkeys(_rounded(program, value) for value in even):
        # No plan does worse on optimistic figures, so η⁺ = η⁻ asks nothing more of `joint`.
        trial = replace(request, eta=Interval(eta if joint else NO_TARGET, eta))
        optimiser.solver.restart()
        outcome = methods.run(optimiser, trial)
        met = _met(program, trial, outcome, other, linked=not joint)
        met = met if math.isfinite(met) else eta
        target = Interval(eta, max(eta, met)) if joint else Interval(min(eta, met), eta)
        steps.append((target, outcome))
    return steps


def unlimited_outcome(optimiser: Optimiser, base: Request) -> Outcome:
    """The plan with no risk limit, with both its recourses even if it fails step 2."""
    optimiser.solver.restart()
    outcome = methods.run(optimiser, base)
    if outcome.status == "lower_infeasible":
        return methods.with_pessimistic_recourse(optimiser, outcome)
    return outcome


def _risk_limit(request: Request, bound: str) -> Risk:
    return next(limit for limit in request.limits((bound,)) if isinstance(limit, Risk))


def _met(
    program: Program, request: Request, outcome: Outcome, bound: str, linked: bool = False
) -> float:
    """The highest η that the outcome's plan meets on one bound."""
    if bound not in outcome.y:
        return -math.inf
    carried = request.limits() if linked else ()
    return _rounded(program, _risk_limit(request, bound).highest(outcome.plan(program), carried))


def _highest(optimiser: Optimiser, request: Request, bound: str, bounds: tuple[str, ...]) -> float:
    others = tuple(limit for limit in request.limits(bounds) if not isinstance(limit, Risk))
    among = Query(bounds, (), others)
    with in_time(optimiser, "highest η"):
        eta = attainable.highest_eta(optimiser, _risk_limit(request, bound), among)
    return _rounded(optimiser.program, eta)


@contextmanager
def in_time(optimiser: Optimiser, what: str) -> Iterator[None]:
    """Restart the clock, show progress, and raise `SolverError` if the time limit passes."""
    optimiser.solver.restart()
    try:
        with watched(lambda: optimiser.solver.news):
            yield
    except OutOfTime:
        message = f"The time limit passed before the {what} was found. Raise time_limit."
        raise SolverError(message) from None


def _rounded(program: Program, eta: float) -> float:
    """To nine digits, in which solvers agree. Rounding up could put it out of reach."""
    return rounded_down(eta, max(abs(eta), 0.01 * program.sizes.money), digits=9)
