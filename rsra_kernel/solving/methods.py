"""The methods: which questions to ask, in which order."""

from dataclasses import dataclass, field, replace

import numpy as np

from rsra_kernel.choices import METHODS, Level, one_of, risk_limit
from rsra_kernel.interval import Interval
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.solving.planner import Planner, Recourse
from rsra_kernel.solving.query import PLAN_TIES, Choice, Goal, Query, limits_for
from rsra_kernel.solving.recheck import money_slack, recheck
from rsra_kernel.solving.solvers import OutOfTime

F_PLUS: Goal = {("f", OPTIMISTIC): 1}
F_MINUS: Goal = {("f", PESSIMISTIC): 1}
LAST_TIES: Goal = {PLAN_TIES: 1}


@dataclass(frozen=True)
class Request:
    """What the planner asks for."""

    eta: Interval | None = None
    epsilon: Interval | None = None
    method: str = "two_step"
    optimism: float = 1.0

    @classmethod
    def checked(cls, eta: Level, epsilon: Level, method: str, optimism: float = 1) -> "Request":
        one_of("method", method, METHODS)
        if not (isinstance(optimism, int | float) and 0 <= optimism <= 1):
            raise ValueError(f"optimism: {optimism!r} is not a number from 0 to 1.")
        if optimism != 1 and method != "joint":
            raise ValueError(f"optimism: only method='joint' weighs the bounds, not {method!r}.")
        eta, epsilon = risk_limit(eta, epsilon)
        return cls(eta, epsilon, method, float(optimism))

    @property
    def printed(self) -> bool:
        return self.method == "as_printed"


@dataclass(frozen=True)
class Outcome:
    """What a method found. `f` has only the bounds that passed the recheck."""

    status: str
    engine: str = ""
    x: np.ndarray | None = None
    y: Recourse = field(default_factory=dict)
    f: dict[str, float] = field(default_factory=dict)


def run(planner: Planner, request: Request) -> Outcome:
    """Solve by the method asked for."""
    if request.method == "joint":
        return joint(planner, request)
    planner.program.link_signs()  # fail before step 1 if step 2 could not be stated
    first = step_one(planner, request)
    return step_two(planner, request, first) if first.status == "optimal" else first


def step_one(planner: Planner, request: Request) -> Outcome:
    """Maximise f⁺ under the optimistic rows and risk limit, blind to step 2."""
    query = Query(
        bounds=(OPTIMISTIC,),
        limits=limits_for(request.eta, request.epsilon, (OPTIMISTIC,)),
        goals=(F_PLUS, LAST_TIES),
        printed=request.printed,
    )
    return answer(planner, query)


def step_two(planner: Planner, request: Request, first: Outcome) -> Outcome:
    """Of all the solutions that reach f⁺, take one whose linked submodel has the best f⁻."""
    query = Query(
        bounds=BOUNDS,
        limits=limits_for(request.eta, request.epsilon),
        linked=True,
        at_least=first.f[OPTIMISTIC],
        goals=(F_PLUS, F_MINUS, LAST_TIES),
        printed=request.printed,
    )
    second = answer(planner, query)
    if second.status == "infeasible":
        return replace(first, status="lower_infeasible")
    return second if second.x is not None else replace(first, status="time_limit")


def joint(planner: Planner, request: Request) -> Outcome:
    """Pick one plan within the rows and risk limits of both submodels, with no links."""
    optimism = request.optimism
    blend = {("f", OPTIMISTIC): optimism, ("f", PESSIMISTIC): 1 - optimism}
    query = Query(
        bounds=BOUNDS,
        limits=limits_for(request.eta, request.epsilon),
        goals=(F_PLUS, F_MINUS, LAST_TIES) if optimism == 1 else (blend, F_PLUS, LAST_TIES),
    )
    return answer(planner, query)


def answer(planner: Planner, query: Query) -> Outcome:
    """Put a query to the planner, settle the recourse of its plan, and recheck the whole."""
    if query.printed and query.linked:  # here the search's own recourse is the answer
        query = replace(query, goals=(*query.goals, *({("ties", b): 1.0} for b in BOUNDS)))
    try:
        choice = planner.best(query)
        return Outcome("infeasible") if choice is None else _checked(planner, query, choice)
    except OutOfTime as stop:
        if stop.best is None:
            return Outcome("time_limit")
        untimed = Planner(planner.program, planner.solver.name, None, planner.engine)
        return replace(_checked(untimed, query, stop.best), status="time_limit")


def _checked(planner: Planner, query: Query, choice: Choice) -> Outcome:
    program = planner.program
    x = np.clip(choice.x, program.x_low, program.x_high)
    if choice.y is None:
        x, y = planner.settle(x, query.bounds, query.linked, query.printed)
    else:
        y = {bound: np.maximum(y, 0) for bound, y in choice.y.items()}
    recheck(program, query, replace(choice, x=x, y=y))
    f = {b: float(program.p @ program.submodel(b, query.printed).benefits(x, y[b])) for b in y}
    return Outcome("optimal", choice.engine, x, y, f)


def with_pessimistic_recourse(planner: Planner, request: Request, kept: Outcome) -> Outcome:
    """Add what step 2 would do with a plan that failed it, to show by how much it fails."""
    assert kept.x is not None
    program, x = planner.program, kept.x
    y = dict(planner.settle(x, BOUNDS, linked=True, printed=request.printed)[1])
    benefits = program.submodel(OPTIMISTIC, request.printed).benefits
    slack = money_slack(program, x, kept.y[OPTIMISTIC], OPTIMISTIC)
    # Where only a worse optimistic recourse would let step 2 through, step 2 has no answer.
    stuck = (benefits(x, y[OPTIMISTIC]) < benefits(x, kept.y[OPTIMISTIC]) - slack)[:, None]
    y[OPTIMISTIC] = np.where(stuck, kept.y[OPTIMISTIC], y[OPTIMISTIC])
    y[PESSIMISTIC] = np.where(stuck, np.nan, y[PESSIMISTIC])
    return replace(kept, y=y)
