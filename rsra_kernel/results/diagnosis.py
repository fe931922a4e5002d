"""Why there is no plan, and what would work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.model.limits import Chance, Cvar, Limit, Reliability, Risk
from rsra_kernel.model.performance import Performance
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.model.request import Request
from rsra_kernel.results import suggestions
from rsra_kernel.results.messages import Wording
from rsra_kernel.results.today import knows_today
from rsra_kernel.solving import attainable, methods, recheck
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.solving.optimiser import Optimiser
from rsra_kernel.solving.query import LAST_TIES, Query
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing, money, number, percent

PATIENCE = 20.0
"""Seconds that the search for suggestions may take, once it has found one."""
PERSISTENCE = 15
"""With none found, it goes on for this many times as long, if the time limit allows."""


@dataclass
class Diagnosis:
    """What stands in the way of a plan, and what would work.

    Each suggestion has been tried, with the rest of the request as it was asked.

    Parameters
    ----------
    broken : pandas.DataFrame
        The first-stage limits at fault: limit, bound, unit, planned, allowed and by.
    eta, epsilon, reliability : Interval or None
        The nearest easier value that has a plan, or None if none was found.
    joint : bool or None
        Whether "joint" finds a plan for the request as it stands. None if that was not settled.
    sentences : list of str
        The same in words.
    cut : float or None
        For a cost study: the deepest cut for which `Case.with_cut` has a plan by "joint".
    """

    broken: pd.DataFrame
    eta: Interval | None = None
    epsilon: Interval | None = None
    joint: bool | None = None
    sentences: list[str] = field(default_factory=list)
    reliability: Interval | None = None
    cut: float | None = None

    @property
    def has_suggestion(self) -> bool:
        """Whether easing one thing alone was found to work."""
        return any(getattr(self, name) is not None for name in suggestions.NEAREST)


def diagnose(optimiser: Optimiser, request: Request, outcome: Outcome) -> Diagnosis:
    """Explain an `infeasible` or `lower_infeasible` outcome, as far as the time limit allows."""
    inquiry = _Inquiry(optimiser, request)
    found, attempt = inquiry.found, inquiry.attempt
    with _within(optimiser.solver, PATIENCE, share=0.5):
        if outcome.status == "lower_infeasible":
            attempt(inquiry.why_step_two_fails, outcome.plan(optimiser.program))
        beyond_help = outcome.status == "infeasible" and attempt(inquiry.why_no_plan)
        for name in () if beyond_help else suggestions.NEAREST:  # Cheapest first.
            attempt(inquiry.suggest, name)
        attempt(inquiry.try_joint)
        if inquiry.has_cut and not (beyond_help or found.joint):
            attempt(inquiry.suggest_cut)
    # Step 1 ignores the pessimistic reliability, so `joint` can often promise far more.
    blind = request.method == "two_step" and request.reliability is not None
    if not (beyond_help or request.printed or found.joint) and (blind or not found.has_suggestion):
        with _within(optimiser.solver, PATIENCE * (1 if found.has_suggestion else PERSISTENCE)):
            attempt(inquiry.suggest_joint)
    found.sentences = list(dict.fromkeys(found.sentences + inquiry.troubles))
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


class _Inquiry:
    """The steps of a diagnosis. Each adds what it learns to `found`."""

    def __init__(self, optimiser: Optimiser, request: Request) -> None:
        self.optimiser, self.request, self.program = optimiser, request, optimiser.program
        self.found, self.wording = Diagnosis(recheck.breach_table([])), Wording(self.program)
        self.say = self.found.sentences.append
        self.troubles: list[str] = []
        self.has_cut = request.eta is None and self.wording.of_cost and knows_today(self.program)
        """Whether all that is asked is to meet the allowances at least cost from today."""

    def attempt(self, step: Callable[..., Any], *arguments: Any) -> Any:
        """Run a step. The status is known already, and no failure here may lose it."""
        try:
            return step(*arguments)
        except Exception as error:
            what = "ran out of time" if isinstance(error, OutOfTime) else f"failed ({error!r})"
            self.troubles.append(f"Part of the search for what would work {what}.")

    def why_step_two_fails(self, plan: Performance) -> None:
        """Say what step 1's plan breaks on pessimistic figures."""
        say, on, scenarios = self.say, self.wording.on, np.array(self.program.scenarios)
        self.found.broken = recheck.breach_table(recheck.broken_limits(plan, [PESSIMISTIC]))
        if len(self.found.broken):
            say(on(PESSIMISTIC, f"it breaks the {_breaches(self.found.broken)}"))
        if stuck := listing(scenarios[np.isnan(plan.y[PESSIMISTIC]).any(axis=1)]):
            say(f"No recourse meets the pessimistic rows and the links in scenario {stuck}.")
            return
        linked = self.request.limits()
        for limit in self.request.limits((PESSIMISTIC,)):
            if not limit.met(plan, linked):
                say(on(PESSIMISTIC, _failure(limit, plan, linked, self.wording)))
        if self.request.printed and not self.found.sentences:
            say("The printed row (32) asks for a benefit lower than any recourse gives.")

    def why_no_plan(self) -> bool:
        """Say what rules every plan out, and return whether it would with nothing promised."""
        say, on, query = self.say, self.wording.on, methods.first_query(self.request)
        for bound in query.bounds:
            if self.optimiser.best(Query((bound,), (LAST_TIES,))) is None:
                self.found.broken = broken = attainable.least_breach(self.optimiser, bound)
                asked = "the reliability" if self.wording.of_cost else "η and ε"
                clause = f"no targets within their ranges meet all the limits, whatever {asked}"
                say(on(bound, clause))
                if len(broken):
                    say(f"The nearest plan breaks the {_breaches(broken)}.")
                return True
        if self.request.printed:
            say("No plan meets the printed risk rows.")
            return False
        explained: set[str] = set()
        for limit in sorted(query.limits, key=lambda limit: limit.bound != PESSIMISTIC):
            repeated = isinstance(limit, Reliability) and limit.name in explained
            if not repeated and (why := self._out_of_reach(limit, query.bounds)):
                say(on(limit.bound, why))
                explained.add(limit.name)
        if not explained:
            say("Each limit can be met alone, but no one plan meets them all.")
        return False

    def _out_of_reach(self, limit: Limit, bounds: tuple[str, ...]) -> str:
        """Why no plan within the constraints of `bounds` meets this limit; "" if one does."""
        if isinstance(limit, Reliability):
            plan = attainable.highest_reliability(self.optimiser, limit.bound, bounds)
            if plan is None or limit.met(plan):
                return ""
            overloads = _overloads(limit, plan)
            if len(self.program.p) == 1:
                return f"no plan is within every allowance. At best {overloads}"
            return (
                f"the highest reliability that any plan reaches is {percent(limit.reached(plan))}, "
                f"short of the {percent(limit.share)} asked for. Even then {overloads}"
            )
        assert isinstance(limit, Risk)
        best = suggestions.highest_eta(self.optimiser, limit, Query(bounds, ()))
        if best >= limit.eta or np.isinf(best):
            return ""
        wording = self.wording
        asked, most = (wording.amount(benefit, limit.bound) for benefit in (limit.eta, best))
        gap = money(limit.eta - best, wording.currency)
        what = f"that any plan meets with a risk of at most {percent(limit.epsilon)}"
        what = f"{'budget' if wording.of_cost else 'target'} {what}"
        what = f"{_poorest(limit, wording)} for any plan" if isinstance(limit, Cvar) else what
        if wording.of_cost:
            return f"the lowest {what} is {most}: {gap} more than the {asked} allowed"
        return f"the highest {what} is {most}: {gap} short of the {asked} asked for"

    def try_joint(self) -> None:
        """Find whether "joint" has a plan for the request as it stands."""
        if self.request.method == "joint":
            self.found.joint = False
            return
        optimiser, solver = self.optimiser, self.optimiser.solver
        if self.request.printed:  # `joint` solves the corrected model.
            left = solver.seconds_left()
            optimiser = Optimiser(self.program.problem, solver.name, left, tables=False)
        outcome = suggestions.run(optimiser, replace(self.request, method="joint"))
        self.found.joint = outcome.status == "optimal"
        if self.found.joint:
            worth = self.wording.worth(outcome.f[PESSIMISTIC], outcome.f[OPTIMISTIC])
            self.say(f"The joint method finds a plan, with {worth}.")
        else:
            self.say("The joint method finds no plan either.")

    def suggest(self, name: str) -> None:
        """Find the nearest value that works for this one argument of `solve`."""
        request, (symbol, nearest), remark = self.request, suggestions.NEAREST[name], ""
        if getattr(request, name) is None or (value := nearest(self.optimiser, request)) is None:
            return
        setattr(self.found, name, value)
        if name == "eta" and self.wording.of_cost:
            remark = f", a cost of {self.wording.amount(value.low, PESSIMISTIC)}"
        elif _is_no_limit(name, value, request):
            if self.has_cut:  # A smaller cut is better advice than to promise nothing.
                return
            remark = ", which is no limit at all"
        argument = f"{name}={suggestions.typed(value)}"
        self.say(f"Easing {symbol} alone, the nearest {symbol} that works is {argument}{remark}.")

    def suggest_cut(self) -> None:
        """Find the deepest cut for which "joint" keeps the reliability."""
        if (share := self.request.reliability) is None:
            return
        if np.isinf(cut := suggestions.deepest_cut(self.optimiser, share)):
            return
        self.found.cut, typed = cut, f"case.with_cut({cut:.6f}".rstrip("0").rstrip(".") + ")"
        kept = "Keeping the reliability, the" if len(self.program.p) > 1 else "The"
        what = f"deepest cut of today's load that works under every allowance is {percent(cut)}"
        if cut < 0:
            what = f"allowances can all be met if they are {percent(-cut)} above today's mean load"
        method = " with method='joint'" * (self.request.method != "joint")
        self.say(f"{kept} {what}: {typed}{method}.")

    def suggest_joint(self) -> None:
        """The last resort: change the method, the reliability and η together, as each must."""
        request, found = self.request, self.found
        if (eased := suggestions.nearest_joint(self.optimiser, request)) is None:
            return
        if found.cut is not None and not any(eased.reliability or ()):  # The cut is better advice.
            return
        values = {name: getattr(eased, name) for name in suggestions.NEAREST}
        changed = {name: value for name, value in values.items() if value != getattr(request, name)}
        arguments = [f"{name}={suggestions.typed(value)}" for name, value in changed.items()]
        if request.method != "joint":
            found.joint = not changed
            arguments.insert(0, "method='joint'")
        elif len(changed) == 1:
            vars(found).update(changed)
        self.say(f"There is a plan with {listing(arguments)}.")


def _is_no_limit(name: str, value: Interval, request: Request) -> bool:
    if name == "epsilon":
        return value.low == 1 and request.measure == "chance"
    return name == "reliability" and not any(value)


def _failure(limit: Limit, plan: Performance, linked: tuple[Limit, ...], wording: Wording) -> str:
    """How a plan fails a limit of step 2."""
    if isinstance(limit, Reliability):
        if len(plan.program.p) == 1:
            return _overloads(limit, plan)
        return (
            f"its load is within every allowance in only {percent(limit.reached(plan))} of years, "
            f"where {percent(limit.share)} is asked: {_overloads(limit, plan)}"
        )
    assert isinstance(limit, Risk)
    eta = wording.amount(limit.eta, limit.bound)
    if isinstance(limit, Cvar):
        mean = wording.amount(limit.highest(plan), limit.bound)
        short = f"above the {eta} allowed" if wording.of_cost else f"below η⁻ = {eta}"
        return f"its {_poorest(limit, wording)} is {mean}, {short}"
    assert isinstance(limit, Chance)
    missed = limit.misses(plan, linked)
    carried = " or carries over a miss of η⁺" if (missed != limit.misses(plan)).any() else ""
    return (
        f"it {'costs more than' if wording.of_cost else 'misses η⁻ ='} {eta}{carried} with "
        f"probability {percent(plan.program.p @ missed)} (scenario "
        f"{listing(np.array(plan.program.scenarios)[missed])}), where "
        f"ε⁻ = {percent(limit.epsilon)} is allowed"
    )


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
    parts = []
    for a in order:
        years = scenarios[over[:, a]]
        when = "every scenario" if len(years) == len(scenarios) else f"scenario {listing(years)}"
        parts.append(f"{names[a]} ({when})" if len(scenarios) > 1 else names[a])
    return f"it exceeds the allowance for {listing(parts, most=4)}"


def _poorest(limit: Cvar, wording: Wording) -> str:
    figure, poorest = ("cost", "dearest") if wording.of_cost else ("benefit", "poorest")
    if not limit.epsilon:
        return f"{figure} in the worst year"
    return f"mean {figure} in the {poorest} {percent(limit.epsilon)} of years"
