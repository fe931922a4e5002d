"""The two-step and joint methods, each as a sequence of queries to the optimiser."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rsra_kernel.core.intervals import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.model.performance import Performance
from rsra_kernel.model.printed import as_printed
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import Program
from rsra_kernel.model.request import Request
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.optimiser import Choice, Optimiser
from rsra_kernel.solving.query import F_MINUS, F_PLUS, LAST_TIES, Query, objective
from rsra_kernel.solving.recheck import faults, recheck


def program_for(request: Request, problem: AnyProblem) -> Program:
    """The program that the request's method solves."""
    program = as_program(problem)
    return as_printed(program, request) if request.printed else program


def optimiser_for(request: Request, problem: AnyProblem, *args: Any, **options: Any) -> Optimiser:
    """An `Optimiser` for that program, whose time limit includes building it."""
    started = time.monotonic()
    optimiser = Optimiser(program_for(request, problem), *args, **options)
    optimiser.solver.hurry(optimiser.solver.time_limit - (time.monotonic() - started))
    return optimiser


@dataclass(frozen=True)
class Outcome:
    """What a method found. `f` has only the bounds that passed the recheck."""

    status: str
    engine: str = ""
    x: np.ndarray | None = None
    y: dict[str, np.ndarray] = field(default_factory=dict)
    f: dict[str, float] = field(default_factory=dict)
    gap: float | None = None
    """The upper bound on the first objective, less its value for this plan."""

    def plan(self, program: Program) -> Performance:
        assert self.x is not None
        return Performance(program, self.x, self.y)


def run(optimiser: Optimiser, request: Request) -> Outcome:
    """Solve by the method asked for."""
    if request.method == "joint":
        return joint(optimiser, request)
    optimiser.program.link_signs()  # fail before step 1 if step 2 could not be stated
    first = step_one(optimiser, request)
    return first if first.x is None else step_two(optimiser, request, first)


def step_one(optimiser: Optimiser, request: Request) -> Outcome:
    """Maximise f⁺ under the optimistic constraints and limits, blind to step 2."""
    return answer(optimiser, first_query(request))


def step_two(optimiser: Optimiser, request: Request, first: Outcome) -> Outcome:
    """Of all the solutions that reach f⁺, take one whose linked submodel has the best f⁻."""
    query = Query(
        bounds=BOUNDS,
        limits=request.limits(),
        linked=True,
        at_least=first.f[OPTIMISTIC],
        objectives=(F_PLUS, F_MINUS, LAST_TIES),
    )
    second = answer(optimiser, query) if first.status == "optimal" else Outcome("time_limit")
    if second.status == "infeasible":
        return replace(first, status="lower_infeasible")
    if second.x is not None:
        return replace(second, gap=first.gap)
    # Time ran out. Step 1's plan is the best so far, and has an f⁻ if it passes step 2.
    kept = replace(with_pessimistic_recourse(optimiser, first), status="time_limit")
    plan = kept.plan(optimiser.program)
    if query.forces_recourse or faults(query, plan):
        return kept
    return replace(kept, f=kept.f | {PESSIMISTIC: plan.expected(PESSIMISTIC)})


def joint(optimiser: Optimiser, request: Request) -> Outcome:
    """Pick one plan within the constraints and limits of both submodels, with no links."""
    return answer(optimiser, first_query(request))


def first_query(request: Request) -> Query:
    """The first query of a method, which for `joint` is the only one."""
    if request.method != "joint":
        return Query((OPTIMISTIC,), (F_PLUS, LAST_TIES), request.limits((OPTIMISTIC,)))
    weight = request.optimism
    blend = objective("f", OPTIMISTIC, weight) + objective("f", PESSIMISTIC, 1 - weight)
    other = F_MINUS if weight == 1 else F_PLUS
    return Query(BOUNDS, (blend, other, LAST_TIES), request.limits())


def answer(optimiser: Optimiser, query: Query) -> Outcome:
    """Find the best plan, evaluate it, and recheck it. On a time limit, take the incumbent."""
    try:
        choice = optimiser.best(query)
    except OutOfTime as stop:
        if stop.best is None:
            return Outcome("time_limit")
        choice, value = stop.best.answer, stop.best.scores[0].value
        if query.linked and choice.solution.y.keys() != set(BOUNDS):  # It has not passed step 2.
            return Outcome("time_limit")
        found = _checked(optimiser, query, choice)
        return replace(found, status="time_limit", gap=max(stop.upper_bound - value, 0))
    return Outcome("infeasible") if choice is None else _checked(optimiser, query, choice)


def _checked(optimiser: Optimiser, query: Query, choice: Choice) -> Outcome:
    with optimiser.solver.untimed():
        plan = optimiser.measure(choice, query)
    recheck(query, plan, choice.solution.scores)
    f = {bound: plan.expected(bound) for bound in query.bounds}
    return Outcome("optimal", choice.engine, plan.x, dict(plan.y), f, gap=0.0)


def with_pessimistic_recourse(optimiser: Optimiser, kept: Outcome) -> Outcome:
    """Add step 2's recourse to step 1's plan, to show by how much that plan fails, if it does."""
    before = kept.plan(optimiser.program)
    with optimiser.solver.untimed():
        after = optimiser.evaluator.measure(before.x, linked=True, break_ties=optimiser.tables)
    # Where only a worse optimistic recourse would let step 2 through, step 2 has no answer.
    lost = before.benefits(OPTIMISTIC) - after.benefits(OPTIMISTIC)
    stuck = (lost > before.slack(OPTIMISTIC))[:, None]
    y = {
        OPTIMISTIC: np.where(stuck, before.y[OPTIMISTIC], after.y[OPTIMISTIC]),
        PESSIMISTIC: np.where(stuck, np.nan, after.y[PESSIMISTIC]),
    }
    return replace(kept, y=y)
