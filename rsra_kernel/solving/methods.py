"""The methods: which questions to ask, in which order."""

import numbers
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rsra_kernel.choices import METHODS, Level, one_of
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.model.limits import Limit, Promises
from rsra_kernel.model.performance import Performance
from rsra_kernel.model.printed import as_printed, printed_limits
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.solving.planner import Choice, Planner
from rsra_kernel.solving.query import F_MINUS, F_PLUS, LAST_TIES, Query, goal
from rsra_kernel.solving.recheck import faults, recheck
from rsra_kernel.solving.solvers import OutOfTime


@dataclass(frozen=True)
class Request:
    """What the planner asks for."""

    eta: Interval | None = None
    epsilon: Interval | None = None
    method: str = "two_step"
    optimism: float = 1.0
    reliability: Interval | None = None
    measure: str = "chance"

    @classmethod
    def checked(
        cls,
        eta: Level,
        epsilon: Level,
        method: str,
        optimism: float = 1,
        reliability: Level = None,
        measure: str | None = "chance",
    ) -> "Request":
        one_of("method", method, METHODS)
        if not (isinstance(optimism, numbers.Real) and 0 <= optimism <= 1):
            raise ValueError(f"optimism: {optimism!r} is not a number from 0 to 1.")
        if optimism != 1 and method != "joint":
            raise ValueError(f"optimism: only method='joint' weighs the bounds, not {method!r}.")
        asked = Promises.read(eta, epsilon, reliability, measure)
        return cls(
            asked.eta, asked.epsilon, method, float(optimism), asked.reliability, asked.measure
        )

    @property
    def printed(self) -> bool:
        return self.method == "as_printed"

    @property
    def promises(self) -> Promises:
        return Promises(self.eta, self.epsilon, self.reliability, self.measure)

    def program(self, problem: AnyProblem) -> Program:
        """The program that this method solves."""
        program = as_program(problem)
        self.promises.check(program)
        return as_printed(program, self.promises) if self.printed else program

    def planner(self, problem: AnyProblem, *settings: Any, **options: Any) -> Planner:
        """A planner for that program, whose clock counts the building of it."""
        started = time.monotonic()
        planner = Planner(self.program(problem), *settings, **options)
        planner.solver.hurry(planner.solver.time_limit - (time.monotonic() - started))
        return planner

    def limits(self, bounds: tuple[str, ...] = BOUNDS) -> tuple[Limit, ...]:
        """The limits as this method states them."""
        limits = self.promises.limits(bounds)
        return printed_limits(limits) if self.printed else limits


@dataclass(frozen=True)
class Outcome:
    """What a method found. `f` has only the bounds that passed the recheck."""

    status: str
    engine: str = ""
    x: np.ndarray | None = None
    y: dict[str, np.ndarray] = field(default_factory=dict)
    f: dict[str, float] = field(default_factory=dict)
    gap: float | None = None
    """How much better the first goal could be, at most."""

    def plan(self, program: Program) -> Performance:
        assert self.x is not None
        return Performance(program, self.x, self.y)


def run(planner: Planner, request: Request) -> Outcome:
    """Solve by the method asked for."""
    if request.method == "joint":
        return joint(planner, request)
    planner.program.link_signs()  # fail before step 1 if step 2 could not be stated
    first = step_one(planner, request)
    return first if first.x is None else step_two(planner, request, first)


def step_one(planner: Planner, request: Request) -> Outcome:
    """Maximise f⁺ under the optimistic rows and limits, blind to step 2."""
    return answer(planner, first_query(request))


def step_two(planner: Planner, request: Request, first: Outcome) -> Outcome:
    """Of all the solutions that reach f⁺, take one whose linked submodel has the best f⁻."""
    query = Query(
        bounds=BOUNDS,
        limits=request.limits(),
        linked=True,
        at_least=first.f[OPTIMISTIC],
        goals=(F_PLUS, F_MINUS, LAST_TIES),
    )
    second = answer(planner, query) if first.status == "optimal" else Outcome("time_limit")
    if second.status == "infeasible":
        return replace(first, status="lower_infeasible")
    if second.x is not None:
        return replace(second, gap=first.gap)
    # Time ran out. Step 1's plan is the best so far, and has an f⁻ if it passes step 2.
    kept = replace(with_pessimistic_recourse(planner, first), status="time_limit")
    plan = kept.plan(planner.program)
    if query.forces_recourse or faults(query, plan):
        return kept
    return replace(kept, f=kept.f | {PESSIMISTIC: plan.expected(PESSIMISTIC)})


def joint(planner: Planner, request: Request) -> Outcome:
    """Pick one plan within the rows and limits of both submodels, with no links."""
    return answer(planner, first_query(request))


def first_query(request: Request) -> Query:
    """What the method asks first, which for `joint` is all that it asks."""
    if request.method != "joint":
        return Query((OPTIMISTIC,), (F_PLUS, LAST_TIES), request.limits((OPTIMISTIC,)))
    blend = goal("f", OPTIMISTIC, request.optimism) + goal("f", PESSIMISTIC, 1 - request.optimism)
    other = F_MINUS if request.optimism == 1 else F_PLUS
    return Query(BOUNDS, (blend, other, LAST_TIES), request.limits())


def answer(planner: Planner, query: Query) -> Outcome:
    """Find the plan, measure it, and recheck the whole."""
    try:
        choice = planner.best(query)
    except OutOfTime as stop:
        if stop.best is None:
            return Outcome("time_limit")
        choice, value = stop.best.answer, stop.best.scores[0].value
        if query.linked and choice.solution.y.keys() != set(BOUNDS):  # It has not passed step 2.
            return Outcome("time_limit")
        found = _checked(planner, query, choice)
        return replace(found, status="time_limit", gap=max(stop.ceiling - value, 0))
    return Outcome("infeasible") if choice is None else _checked(planner, query, choice)


def _checked(planner: Planner, query: Query, choice: Choice) -> Outcome:
    with planner.solver.untimed():
        plan = planner.measure(choice, query)
    recheck(query, plan, choice.solution.scores)
    f = {bound: plan.expected(bound) for bound in query.bounds}
    return Outcome("optimal", choice.engine, plan.x, dict(plan.y), f, gap=0.0)


def with_pessimistic_recourse(planner: Planner, kept: Outcome) -> Outcome:
    """Add what step 2 would do with step 1's plan, to show by how much it fails if it does."""
    before = kept.plan(planner.program)
    with planner.solver.untimed():
        after = planner.evaluator.measure(before.x, linked=True, break_ties=planner.tables)
    # Where only a worse optimistic recourse would let step 2 through, step 2 has no answer.
    lost = before.benefits(OPTIMISTIC) - after.benefits(OPTIMISTIC)
    stuck = (lost > before.slack(OPTIMISTIC))[:, None]
    y = {
        OPTIMISTIC: np.where(stuck, before.y[OPTIMISTIC], after.y[OPTIMISTIC]),
        PESSIMISTIC: np.where(stuck, np.nan, after.y[PESSIMISTIC]),
    }
    return replace(kept, y=y)
