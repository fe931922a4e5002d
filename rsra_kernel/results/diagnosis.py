"""Why there is no plan, and what would work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.interval import Interval
from rsra_kernel.model.limits import Chance, Cvar, Limit, Reliability, Risk
from rsra_kernel.model.performance import Performance
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.results import suggestions
from rsra_kernel.solving import attainable, methods, recheck
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.planner import Planner
from rsra_kernel.solving.query import LAST_TIES, Query
from rsra_kernel.solving.solvers import OutOfTime, Solver
from rsra_kernel.words import listing, money, number, percent, span

PATIENCE = 20.0
"""Seconds that the search for suggestions may take, once it has found one."""
PERSISTENCE = 15
"""With none found, it goes on for this many times as long, if the time limit allows."""


@dataclass
class Diagnosis:
    """What stands in the way of a plan.

    `broken` lists the limits at fault (limit, bound, unit, planned, allowed, by). `eta`, `epsilon`
    and `reliability` are each the nearest easier value that works with the rest as asked, or None
    if there is none. `joint` says whether `joint` finds a plan for the request as it stands, and
    is None if that could not be settled.
    """

    broken: pd.DataFrame
    eta: Interval | None = None
    epsilon: Interval | None = None
    joint: bool | None = None
    sentences: list[str] = field(default_factory=list)
    reliability: Interval | None = None

    @property
    def has_suggestion(self) -> bool:
        """Whether easing one thing alone was found to work."""
        return any(getattr(self, name) is not None for name in suggestions.NEAREST)


def diagnose(planner: Planner, request: Request, outcome: Outcome) -> Diagnosis:
    """Explain an `infeasible` or `lower_infeasible` outcome, as far as the time limit allows."""
    found = Diagnosis(recheck.breach_table([]))
    troubles: dict[str, None] = {}

    def attempt(step: Callable[..., Any], *more: Any) -> Any:
        """The status is known already, and no failure here may lose it."""
        try:
            return step(planner, request, found, *more)
        except OutOfTime:
            troubles["Part of the search for what would work ran out of time."] = None
        except Exception as error:
            troubles[f"Part of the search for what would work failed ({error!r})."] = None

    with _within(planner.solver, PATIENCE, share=0.5):
        if outcome.status == "lower_infeasible":
            attempt(_why_step_two_fails, outcome.plan(planner.program))
        beyond_help = outcome.status == "infeasible" and attempt(_why_no_plan)
        for name in suggestions.NEAREST if not beyond_help else ():  # cheapest first
            attempt(_suggest, name)
        attempt(_try_joint)
    # Step 1 of `two_step` leaves no room for a pessimistic reliability, so its suggestion is poor.
    blind = request.method == "two_step" and request.reliability is not None
    if not (beyond_help or request.printed or found.joint) and (blind or not found.has_suggestion):
        with _within(planner.solver, PATIENCE * (1 if found.has_suggestion else PERSISTENCE)):
            attempt(_suggest_joint)
    found.sentences += troubles
    return found


@contextmanager
def _within(solver: Solver, seconds: float, share: float = 1) -> Iterator[None]:
    """Give the block at most `seconds`, and at most this share of the time that is left."""
    left = 0.0
    with suppress(OutOfTime):
        left = solver.seconds_left()
    with solver.untimed():
        solver.hurry(min(seconds, share * left))
        yield


def _why_step_two_fails(
    planner: Planner, request: Request, found: Diagnosis, plan: Performance
) -> None:
    say, scenarios = found.sentences.append, np.array(plan.program.scenarios)
    found.broken = recheck.breach_table(recheck.broken_limits(plan, [PESSIMISTIC]))
    if len(found.broken):
        say(f"On pessimistic figures it breaks the {_breaches(found.broken)}.")
    if len(stuck := scenarios[np.isnan(plan.y[PESSIMISTIC]).any(axis=1)]):
        say(f"No recourse meets the pessimistic rows and the links in scenario {listing(stuck)}.")
        return
    linked = request.limits()
    for limit in request.limits((PESSIMISTIC,)):
        if not limit.met(plan, linked):
            say(f"On pessimistic figures {_failure(limit, plan, linked)}.")
    if request.printed and not found.sentences:
        say("The printed row (32) asks for a benefit lower than any recourse gives.")


def _failure(limit: Limit, plan: Performance, linked: tuple[Limit, ...]) -> str:
    """How a plan fails a limit of step 2."""
    currency = plan.program.currency
    if isinstance(limit, Reliability):
        return (
            f"its load is within every allowance in only {percent(limit.reached(plan))} of years, "
            f"where {percent(limit.share)} is asked: {_overloads(limit, plan)}"
        )
    if isinstance(limit, Cvar):
        mean, eta = money(limit.highest(plan), currency), money(limit.eta, currency)
        return f"its {_poorest(limit)} is {mean}, below η⁻ = {eta}"
    assert isinstance(limit, Chance)
    missed = limit.misses(plan, linked)
    carried = " or carries over a miss of η⁺" if (missed != limit.misses(plan)).any() else ""
    return (
        f"it misses η⁻ = {money(limit.eta, currency)}{carried} with probability "
        f"{percent(plan.program.p @ missed)} (scenario "
        f"{listing(np.array(plan.program.scenarios)[missed])}), where "
        f"ε⁻ = {percent(limit.epsilon)} is allowed"
    )


def _why_no_plan(planner: Planner, request: Request, found: Diagnosis) -> bool:
    """Say what rules every plan out, and return whether it would do so with nothing promised."""
    say, query = found.sentences.append, methods.first_query(request)
    for bound in query.bounds:
        if planner.best(Query((bound,), (LAST_TIES,))) is None:
            found.broken = attainable.least_breach(planner, bound)
            say(
                f"On {bound} figures no targets within their ranges meet all the limits, whatever "
                f"η and ε. The nearest plan breaks the {_breaches(found.broken)}."
            )
            return True
    if request.printed:
        say("No plan meets the printed risk rows.")
        return False
    for limit in query.limits:
        if reason := _out_of_reach(planner, limit, query.bounds):
            say(f"On {limit.bound} figures {reason}.")
    if not found.sentences:
        say("Each limit can be met alone, but no one plan meets them all.")
    return False


def _out_of_reach(planner: Planner, limit: Limit, bounds: tuple[str, ...]) -> str:
    """Why no plan within the rows of `bounds` meets this limit; "" if one does."""
    if isinstance(limit, Reliability):
        plan = attainable.highest_reliability(planner, limit.bound, bounds)
        if plan is None or limit.met(plan):
            return ""
        return (
            f"the highest reliability that any plan reaches is {percent(limit.reached(plan))}, "
            f"short of the {percent(limit.share)} asked for. Even then {_overloads(limit, plan)}"
        )
    assert isinstance(limit, Risk)
    best = suggestions.highest_eta(planner, limit, Query(bounds, ()))
    if best >= limit.eta or np.isinf(best):
        return ""
    currency = planner.program.currency
    asked, most, gap = (money(v, currency) for v in (limit.eta, best, limit.eta - best))
    highest = f"target that any plan meets with a risk of at most {percent(limit.epsilon)}"
    highest = f"{_poorest(limit)} for any plan" if isinstance(limit, Cvar) else highest
    return f"the highest {highest} is {most}: {gap} short of the {asked} asked for"


def _try_joint(planner: Planner, request: Request, found: Diagnosis) -> None:
    if request.method == "joint":
        found.joint = False
        return
    if request.printed:  # `joint` solves the corrected model.
        left = planner.solver.seconds_left()
        planner = Planner(planner.program.problem, planner.solver.name, left, tables=False)
    outcome = suggestions.run(planner, replace(request, method="joint"))
    found.joint = outcome.status == "optimal"
    if found.joint:
        f = span(Interval(outcome.f[PESSIMISTIC], outcome.f[OPTIMISTIC]), planner.program.currency)
        found.sentences.append(f"The joint method finds a plan, with f = {f}.")
    else:
        found.sentences.append("The joint method finds no plan either.")


def _suggest(planner: Planner, request: Request, found: Diagnosis, name: str) -> None:
    symbol, nearest = suggestions.NEAREST[name]
    if getattr(request, name) is None or (value := nearest(planner, request)) is None:
        return
    setattr(found, name, value)
    void = value.low == 1 and request.measure == "chance" if name == "epsilon" else not any(value)
    found.sentences.append(
        f"Easing {symbol} alone, the nearest {symbol} that works is {name}="
        f"{suggestions.typed(value)}{', which is no limit at all' * (void and name != 'eta')}."
    )


def _suggest_joint(planner: Planner, request: Request, found: Diagnosis) -> None:
    """The last resort: change the method, the reliability and η together, as far as each must."""
    if (eased := suggestions.nearest_joint(planner, request)) is None:
        return
    changed = {
        name: value
        for name in suggestions.NEAREST
        if (value := getattr(eased, name)) != getattr(request, name)
    }
    arguments = [f"{name}={suggestions.typed(value)}" for name, value in changed.items()]
    if request.method != "joint":
        found.joint = not changed
        arguments.insert(0, "method='joint'")
    elif len(changed) == 1:
        vars(found).update(changed)
    found.sentences.append(f"There is a plan with {listing(arguments)}.")


def _breaches(broken: pd.DataFrame) -> str:
    def one(row: pd.Series) -> str:
        by = f"{number(row.by)} {row.unit}".rstrip()
        return f"{row.limit} by {by} ({number(row.planned)} against {number(row.allowed)})"

    return listing([one(row) for _, row in broken.iterrows()], most=4)


def _overloads(limit: Reliability, plan: Performance) -> str:
    """The allowances that a plan exceeds, likeliest first, each with its scenarios."""
    program = plan.program
    over = (plan.overload(limit.bound) > 0) & (program.p > 0)[:, None]
    names, scenarios = program.rows.limit.to_numpy(), np.array(program.scenarios)
    order = np.lexsort((names, -(program.p @ over).round(12)))[: over.any(axis=0).sum()]
    parts = [f"{names[a]} (scenario {listing(scenarios[over[:, a]])})" for a in order]
    return f"it exceeds the allowance for {listing(parts, most=4)}"


def _poorest(limit: Cvar) -> str:
    if not limit.epsilon:
        return "benefit in the worst year"
    return f"mean benefit in the poorest {percent(limit.epsilon)} of years"
