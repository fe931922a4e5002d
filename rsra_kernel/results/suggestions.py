"""The nearest easier request that has a plan. Each is tried before it is suggested."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rsra_kernel.model.limits import Reliability, Risk, fits
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.model.request import Request
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results import today
from rsra_kernel.results.rounding import rounded_down, tidy
from rsra_kernel.solving import attainable, methods
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.solving.optimiser import Optimiser
from rsra_kernel.solving.query import F_PLUS, Query, objective
from rsra_kernel.support.interval import Interval


def typed(interval: Interval) -> str:
    """The interval as an argument, with every digit that it needs to be read back exactly."""
    low, high = (repr(float(end) + 0.0).removesuffix(".0") for end in interval)
    return low if low == high else f"[{low}, {high}]"


def run(optimiser: Optimiser, request: Request) -> Outcome:
    """`methods.run`, but running out of time raises."""
    outcome = methods.run(optimiser, request)
    if outcome.status == "time_limit":
        raise OutOfTime
    return outcome


def trial(optimiser: Optimiser, request: Request) -> Outcome:
    """The request's status, at least cost: for `joint` any feasible plan will do."""
    if request.method != "joint":
        return run(optimiser, request)
    return Outcome("optimal" if optimiser.best(_feasibility(request)) else "infeasible")


def _feasibility(request: Request) -> Query:
    """The method's first query, with an objective that leads straight to a feasible plan.

    The plan with most room under the allowances keeps nearly every year that any plan can, whereas
    the most profitable one takes a long search.
    """
    query = methods.first_query(request)
    room = objective("room", query.bounds[-1])
    objectives = query.objectives[:1] if request.reliability is None else (room,)
    return replace(query, objectives=objectives)


def highest_eta(optimiser: Optimiser, limit: Risk, among: Query) -> float:
    """`attainable.highest_eta`, without the digits in which solvers differ."""
    eta = attainable.highest_eta(optimiser, limit, among)
    return float(tidy(eta, max(abs(eta), 0.01 * optimiser.program.sizes.money), digits=12))


def nearest_eta(optimiser: Optimiser, request: Request) -> Interval | None:
    """Lower η⁺ as far as it must go, and then η⁻."""
    if request.printed:
        return None

    def lowered(request: Request, bound: str, query: Query) -> float:
        """That bound's η, or the highest that the rest of the query leaves."""
        (own,) = (k for k in request.limits((bound,)) if isinstance(k, Risk))
        kept = [
            k for k in query.limits if not isinstance(k, Risk) or OPTIMISTIC == k.bound != bound
        ]
        best = highest_eta(optimiser, own, replace(query, limits=tuple(kept)))
        return own.eta if best >= own.eta else rounded_down(best)

    assert request.eta is not None
    high = lowered(request, OPTIMISTIC, replace(methods.first_query(request), objectives=()))
    if np.isinf(high):
        return None
    request = replace(request, eta=Interval(min(request.eta.low, high), high))
    query = replace(methods.first_query(request), objectives=())
    if request.method != "joint":
        if (first := methods.step_one(optimiser, request)).status != "optimal":
            return None
        query = Query(BOUNDS, (F_PLUS,), request.limits(), True, first.f[OPTIMISTIC])
    if np.isinf(low := lowered(request, PESSIMISTIC, query)):
        return None
    eta = Interval(low, high)
    return eta if trial(optimiser, replace(request, eta=eta)).status == "optimal" else None


def nearest_epsilon(optimiser: Optimiser, request: Request) -> Interval | None:
    """Raise ε until a plan exists. Raising ε⁺ may change step 1's plan, so this can take turns."""
    while (outcome := trial(optimiser, request)).status != "optimal":
        assert request.epsilon is not None
        level = _needed(optimiser, request, outcome, Risk)
        if level > 1 or fits(level, request.epsilon.low, optimiser.program.p):
            return None
        level = min(-rounded_down(-tidy(level, digits=12)), 1.0)
        request = replace(request, epsilon=Interval(level, max(level, request.epsilon.high)))
    return request.epsilon


def nearest_reliability(optimiser: Optimiser, request: Request) -> Interval | None:
    """Lower the reliability until a plan exists. Step 2 alone asks less, if it alone failed."""
    while (outcome := trial(optimiser, request)).status != "optimal":
        assert request.reliability is not None
        low, high = request.reliability
        if (level := _needed(optimiser, request, outcome, Reliability)) > 1 + 1e-9:
            return None
        share = rounded_down(max(float(tidy(1 - level, 1, digits=13)), 0))
        eased = Interval(min(low, share), min(high, share) if outcome.x is None else high)
        if eased == request.reliability:
            return None
        request = replace(request, reliability=eased)
    return request.reliability


def nearest_joint(optimiser: Optimiser, request: Request) -> Request | None:
    """A `joint` request that has a plan: the highest reliability, and the highest η beside it."""
    request = replace(request, method="joint")
    if request.reliability is not None:
        reliability = nearest_reliability(optimiser, replace(request, eta=None, epsilon=None))
        if reliability is None:
            return None
        request = replace(request, reliability=reliability)
    if request.eta is None:
        return request if trial(optimiser, request).status == "optimal" else None
    eta = nearest_eta(optimiser, request)
    return None if eta is None else replace(request, eta=eta)


def deepest_cut(
    optimiser: Optimiser,
    reliability: Interval,
    budget: float = np.inf,
    pollutant: str | None = None,
) -> float:
    """The largest cut that has a plan, to six decimals that still work; −∞ if none has."""
    shed, scope = optimiser.program, ["pollutant", "sector", "zone", "at"]
    assert isinstance(shed, Watershed)
    rows = shed.rows.reindex(columns=scope, fill_value="")
    rows = rows.merge(shed.case.today_loads, "left", scope)
    loads = rows.load.where(rows.pollutant == (pollutant or rows.pollutant)).to_numpy(float)
    least = today.gross_benefit(shed, PESSIMISTIC) - budget
    cut = attainable.deepest_cut(optimiser, reliability, loads, least)
    return rounded_down(tidy(cut, 1), scale=0.1)


def _needed(optimiser: Optimiser, request: Request, outcome: Outcome, kind: type) -> float:
    """The share of years that this kind of limit must relax to mend `outcome`, or else +∞."""
    if outcome.x is None:
        found = attainable.least_easing(optimiser, _feasibility(request), kind)
        return np.inf if found is None else found[0]
    plan = methods.with_pessimistic_recourse(optimiser, outcome).plan(optimiser.program)
    (limit,) = (k for k in request.limits((PESSIMISTIC,)) if isinstance(k, kind))
    return limit.needed(plan, request.limits())


NEAREST: dict[str, tuple[str, Callable[[Optimiser, Request], Interval | None]]] = {
    "reliability": ("reliability", nearest_reliability),
    "eta": ("η", nearest_eta),
    "epsilon": ("ε", nearest_epsilon),
}
"""By argument of `solve`: how it reads in a sentence, and how its nearest value is found."""
