"""Why there is no plan, and the nearest request that has one. Each suggestion is solved first."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from rsra_kernel.interval import Interval
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.results.rounding import tidy, typeable
from rsra_kernel.solving import attainable, methods, recheck
from rsra_kernel.solving.methods import F_PLUS, Outcome, Request
from rsra_kernel.solving.planner import Planner
from rsra_kernel.solving.query import Query, limits_for, sizes
from rsra_kernel.solving.solvers import OutOfTime
from rsra_kernel.words import listing, money, number, percent, span

PATIENCE = 20.0
"""Seconds that the search for suggestions may take, at most."""


@dataclass
class Diagnosis:
    """What stands in the way of a plan.

    `broken` lists the limits at fault (limit, bound, unit, planned, allowed, by). `eta` is the
    nearest lower η that works with the ε asked for, and `epsilon` the nearest higher ε that works
    with the η asked for; each is None if there is none. `joint` says whether `joint` finds a plan
    for the request as it stands, and is None if time ran out.
    """

    broken: pd.DataFrame
    eta: Interval | None = None
    epsilon: Interval | None = None
    joint: bool | None = None
    sentences: list[str] = field(default_factory=list)


def diagnose(planner: Planner, request: Request, outcome: Outcome) -> Diagnosis:
    """Explain an `infeasible` or `lower_infeasible` outcome, as far as the time limit allows."""
    found = Diagnosis(recheck.breach_table([]))
    if outcome.status == "lower_infeasible":
        _why_step_two_fails(planner, request, outcome, found)
    planner.solver.restart(PATIENCE)
    try:
        limit_to_blame = outcome.status != "infeasible" or _why_no_plan(planner, request, found)
        _try_joint(planner, request, found)
        if limit_to_blame and request.eta is not None:
            _suggest(planner, request, found)
    except OutOfTime:
        found.sentences.append("The search for what would work ran out of time.")
    return found


def _breaches(broken: pd.DataFrame) -> str:
    def one(row: pd.Series) -> str:
        by = f"{number(row.by)} {row.unit}".rstrip()
        return f"{row.limit} by {by} ({number(row.planned)} against {number(row.allowed)})"

    return listing([one(row) for _, row in broken.iterrows()], most=4)


def _why_step_two_fails(
    planner: Planner, request: Request, kept: Outcome, found: Diagnosis
) -> None:
    assert kept.x is not None
    program, x, y, say = planner.program, kept.x, kept.y, found.sentences.append
    found.broken = recheck.breach_table(
        recheck.broken_limits(program, x, [PESSIMISTIC], request.printed)
    )
    if len(found.broken):
        say(f"On pessimistic figures it breaks the {_breaches(found.broken)}.")
    if PESSIMISTIC not in y:
        return
    stuck = np.array(program.scenarios)[np.isnan(y[PESSIMISTIC]).any(axis=1)]
    if len(stuck):
        say(f"No recourse meets the pessimistic rows and the links in scenario {listing(stuck)}.")
    elif request.eta is not None and request.epsilon is not None:
        z = _counted(planner, request, kept)
        if not recheck.fits(risk := program.p @ z[PESSIMISTIC], request.epsilon.low):
            missed = listing(np.array(program.scenarios)[z[PESSIMISTIC]])
            carried = " or carries over a miss of η⁺" if z[OPTIMISTIC].any() else ""
            say(
                f"On pessimistic figures it misses η⁻ = {money(request.eta.low, program.currency)}"
                f"{carried} with probability {percent(risk)} (scenario {missed}), where "
                f"ε⁻ = {percent(request.epsilon.low)} is allowed."
            )
        elif request.printed and not len(found.broken):
            say("The printed row (32) asks for a benefit lower than any recourse gives.")


def _why_no_plan(planner: Planner, request: Request, found: Diagnosis) -> bool:
    """Say what rules every plan out, and return whether it is the risk limit."""
    program, say = planner.program, found.sentences.append
    bounds = _bounds_of_first_solve(request)
    for bound in bounds:
        if planner.best(Query((bound,), ({("f", bound): 1},), printed=request.printed)) is None:
            found.broken = attainable.least_breach(planner, bound, request.printed)
            say(
                f"On {bound} figures no targets within their ranges meet all the limits, whatever "
                f"η and ε. The nearest plan breaks the {_breaches(found.broken)}."
            )
            return False
    limits = limits_for(request.eta, request.epsilon, bounds)
    if request.printed:
        say("No plan meets the printed risk rows.")
        return True
    for bound, (eta, epsilon) in limits.items():
        best = attainable.highest_eta(planner, bound, epsilon, bounds)
        if best < eta:
            asked, most, gap = (
                money(tidy(v, sizes(program)[2]), program.currency) for v in (eta, best, eta - best)
            )
            say(
                f"On {bound} figures the highest target that any plan meets with a risk of at "
                f"most {percent(epsilon)} is {most}: {gap} short of the {asked} asked for."
            )
    if not found.sentences:
        say("Each bound's risk limit can be met alone, but no one plan meets both.")
    return True


def _try_joint(planner: Planner, request: Request, found: Diagnosis) -> None:
    if request.method == "joint":
        found.joint = False
        return
    outcome = _run(planner, replace(request, method="joint"))
    found.joint = outcome.status == "optimal"
    if found.joint:
        f = Interval(outcome.f[PESSIMISTIC], outcome.f[OPTIMISTIC])
        found.sentences.append(
            f"The joint method finds a plan, with f = {span(f, planner.program.currency)}."
        )
    else:
        found.sentences.append("The joint method finds no plan either.")


def _suggest(planner: Planner, request: Request, found: Diagnosis) -> None:
    def typed(interval: Interval) -> str:
        low, high = (f"{end:.10g}" for end in interval)
        return low if low == high else f"[{low}, {high}]"

    if not request.printed and (eta := _nearest_eta(planner, request)):
        found.eta = eta
        found.sentences.append(f"Easing η alone, the nearest η that works is eta={typed(eta)}.")
    if epsilon := _nearest_epsilon(planner, request):
        found.epsilon = epsilon
        void = ", which is no limit at all" if epsilon.low == 1 else ""
        found.sentences.append(
            f"Easing ε alone, the nearest ε that works is epsilon={typed(epsilon)}{void}."
        )


def _nearest_eta(planner: Planner, request: Request) -> Interval | None:
    """Lower η⁺ as far as it must go, and then η⁻."""
    assert request.eta is not None and request.epsilon is not None
    (low, high), epsilon = request.eta, request.epsilon
    bounds = _bounds_of_first_solve(request)

    def down_to(eta: float, best: float) -> float:
        best = float(tidy(best, sizes(planner.program)[2]))
        return eta if best >= eta else best if np.isinf(best) else typeable(best)

    high = down_to(high, attainable.highest_eta(planner, OPTIMISTIC, epsilon.high, bounds))
    if np.isinf(high):
        return None
    low, upper = min(low, high), {OPTIMISTIC: (high, epsilon.high)}
    if request.method == "joint":
        best = attainable.highest_eta(planner, PESSIMISTIC, epsilon.low, bounds, upper)
    else:
        first = _run_step_one(planner, replace(request, eta=Interval(low, high)))
        goal, limits = ("eta", PESSIMISTIC), upper | {PESSIMISTIC: (low, epsilon.low)}
        choice = planner.best(
            Query(BOUNDS, (F_PLUS, {goal: 1}), limits, linked=True, at_least=first.f[OPTIMISTIC])
        )
        best = -np.inf if choice is None else choice.claims[goal]
    if np.isinf(low := down_to(low, best)):
        return None
    eta = Interval(low, high)
    return eta if _run(planner, replace(request, eta=eta)).status == "optimal" else None


def _nearest_epsilon(planner: Planner, request: Request) -> Interval | None:
    """Raise ε until a plan exists. Raising ε⁺ may change step 1's plan, so this can take turns."""
    assert request.epsilon is not None
    epsilon, bounds = request.epsilon, _bounds_of_first_solve(request)
    while (
        outcome := _run(planner, trial := replace(request, epsilon=epsilon))
    ).status != "optimal":
        if outcome.status == "infeasible":
            limits = limits_for(request.eta, epsilon, bounds)
            query = Query(bounds, (F_PLUS,), limits, printed=request.printed)
            level = attainable.lowest_epsilon(planner, query)
        else:
            kept = methods.with_pessimistic_recourse(planner, trial, outcome)
            level = float(planner.program.p @ _counted(planner, trial, kept)[PESSIMISTIC])
        if level is None or recheck.fits(level, epsilon.low):
            return None
        level = min(typeable(level, up=True), 1.0)
        epsilon = Interval(level, max(level, epsilon.high))
    return epsilon


def _bounds_of_first_solve(request: Request) -> tuple[str, ...]:
    return BOUNDS if request.method == "joint" else (OPTIMISTIC,)


def _counted(planner: Planner, request: Request, kept: Outcome) -> dict[str, np.ndarray]:
    assert kept.x is not None
    etas = {bound: eta for bound, (eta, _) in limits_for(request.eta, request.epsilon).items()}
    return recheck.counted_misses(planner.program, kept.x, kept.y, etas, True, request.printed)


def _in_time(outcome: Outcome) -> Outcome:
    if outcome.status == "time_limit":
        raise OutOfTime
    return outcome


def _run(planner: Planner, request: Request) -> Outcome:
    return _in_time(methods.run(planner, request))


def _run_step_one(planner: Planner, request: Request) -> Outcome:
    return _in_time(methods.step_one(planner, request))
