"""Which η and ε are worth asking for."""

import math
from dataclasses import replace

import numpy as np

from rsra_kernel.choices import Level, as_epsilon
from rsra_kernel.errors import SolverError
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem, own_end
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving import attainable, methods
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.planner import TIME_LIMIT, Planner
from rsra_kernel.solving.query import sizes
from rsra_kernel.solving.recheck import counted_misses, quantile
from rsra_kernel.solving.solvers import OutOfTime

MOST_EPSILONS, RUNGS = 5, 10
WIDEST_RISK = 0.35
"""A default grid stops near this ε: a target missed more often is no safeguard."""

Rung = tuple[Interval, Outcome]


def highest_eta(
    case: AnyProblem,
    epsilon: Level,
    solver: str = "highs",
    *,
    time_limit: float | None = TIME_LIMIT,
) -> Interval:
    """The highest benefit target that some plan meets with risk at most ε: `[η⁻, η⁺]`.

    Each end is found on its own figures, so one plan may not reach both at once. An end is −∞
    where that submodel has no plan at all, and +∞ where its ε is 1.
    """
    return ceiling(Planner(case, solver, time_limit), as_epsilon(epsilon))


def ceiling(planner: Planner, epsilon: Interval) -> Interval:
    """`highest_eta`, on a planner that is kept."""
    return Interval(*(_highest(planner, bound, epsilon) for bound in LOW_TO_HIGH))


def free_eta(program: Program, unlimited: Outcome, epsilon: Interval) -> Interval:
    """The highest η that the plan with no risk limit meets anyway; −∞ on a bound it fails."""
    ends = [
        quantile(_benefits(program, unlimited, b), program.p, own_end(epsilon, b))
        for b in LOW_TO_HIGH
    ]
    return Interval(*(_rounded(program, end) for end in ends))


def useful_epsilons(program: Program, unlimited: Outcome) -> list[float]:
    """0, then the chance of the poorest scenario, of the two poorest, and so on, thinned out."""
    poor, rich = (_benefits(program, unlimited, b) for b in (PESSIMISTIC, OPTIMISTIC))
    order = np.lexsort((program.p, *(tidy(b, sizes(program)[2], 9) for b in (rich, poor))))
    sums = np.append(0, np.cumsum(program.p[order]))
    levels = np.unique(tidy(sums, 1, digits=13))[:-1]
    levels = levels[: max(2, int((levels <= WIDEST_RISK).sum()))]
    if len(levels) > MOST_EPSILONS:  # closer together near 0, where planners choose
        places = np.linspace(0, 1, MOST_EPSILONS) ** 1.5 * (len(levels) - MOST_EPSILONS)
        levels = levels[places.round().astype(int) + np.arange(MOST_EPSILONS)]
    return levels.tolist()


def ladder(planner: Planner, base: Request, unlimited: Outcome, epsilon: Interval) -> list[Rung]:
    """Targets from where the limit starts to bind to the highest attainable, with their outcomes.

    One end of η steers the plan, and climbs in even steps: η⁺ in `two_step`, whose step 1 sees no
    other, and η⁻ in `joint`. The other end is the highest that the plan then meets.
    """
    program, joint = planner.program, base.method == "joint"
    lead, other = (PESSIMISTIC, OPTIMISTIC) if joint else (OPTIMISTIC, PESSIMISTIC)
    free = own_end(free_eta(program, unlimited, epsilon), lead)
    top = _highest(planner, lead, epsilon, BOUNDS if joint else None)
    ends = [end for end in (min(free, top), top) if math.isfinite(end)] or [0.0]
    rungs = []
    for eta in dict.fromkeys(_rounded(program, v) for v in np.linspace(ends[0], ends[-1], RUNGS)):
        # No plan does worse on optimistic figures, so η⁺ = η⁻ asks nothing more of `joint`.
        floor = eta if joint else min(eta, 0) - attainable.FAR * sizes(program)[2]
        planner.solver.restart()
        outcome = methods.run(planner, replace(base, eta=Interval(floor, eta), epsilon=epsilon))
        benefit = _benefits(program, outcome, other)
        if outcome.status == "optimal" and not joint:  # link (37)
            assert outcome.x is not None
            benefit[counted_misses(program, outcome.x, outcome.y, {lead: eta})[lead]] = -np.inf
        met = _rounded(program, quantile(benefit, program.p, own_end(epsilon, other)))
        met = met if math.isfinite(met) else eta
        pair = Interval(eta, max(eta, met)) if joint else Interval(min(eta, met), eta)
        rungs.append((pair, outcome))
    return rungs


def unlimited_outcome(planner: Planner, base: Request) -> Outcome:
    """The plan with no risk limit, with both its recourses even if it fails step 2."""
    planner.solver.restart()
    outcome = methods.run(planner, base)
    if outcome.status == "lower_infeasible":
        return methods.with_pessimistic_recourse(planner, base, outcome)
    return outcome


def _highest(
    planner: Planner, bound: str, epsilon: Interval, rows_of: tuple[str, ...] | None = None
) -> float:
    planner.solver.restart()
    try:
        eta = attainable.highest_eta(planner, bound, own_end(epsilon, bound), rows_of)
    except OutOfTime:
        raise SolverError(
            "The time limit passed before the highest η was found. Raise time_limit."
        ) from None
    return _rounded(planner.program, eta)


def _benefits(program: Program, outcome: Outcome, bound: str) -> np.ndarray:
    if outcome.x is None or bound not in outcome.y:
        return np.full(len(program.p), -np.inf)
    return program.submodel(bound).benefits(outcome.x, outcome.y[bound])


def _rounded(program: Program, eta: float) -> float:
    """Cut to nine digits, in which solvers agree. Rounding up could put it out of reach."""
    scale = max(abs(eta), 0.01 * sizes(program)[2])
    nearest = float(tidy(eta, scale, digits=9))
    if not nearest > eta + 1e-13 * scale:
        return nearest
    return float(tidy(nearest - 10.0 ** (math.floor(math.log10(scale)) - 8), scale, digits=9))
