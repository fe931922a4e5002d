"""Which uncertainty to reduce first."""

from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.analysis.intervals import narrowed, uncertain_groups
from rsra_kernel.choices import Level
from rsra_kernel.model.build import AnyProblem, as_program
from rsra_kernel.model.program import Program
from rsra_kernel.progress import tracked
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.result import rounded_f
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving import methods
from rsra_kernel.solving.planner import Planner

AS_GIVEN = "nothing"


def narrowing(
    case: AnyProblem,
    plan: Any = None,
    eta: Level = None,
    epsilon: Level = None,
    method: str = "two_step",
    solver: str = "highs",
    *,
    reliability: Level = None,
    measure: str | None = "chance",
) -> pd.DataFrame:
    """How much of f⁺ − f⁻ goes when each group of intervals is narrowed to its midpoints.

    With a `plan`, that plan is evaluated each time. Without, the problem is solved again with
    the other arguments, and `status` says if narrowing leaves it with no plan.

    The first row narrows nothing. The rest come largest `removed` first; `share` is `removed` over
    the first row's `width`. The shares need not sum to 1, since the groups interact.
    """
    program = as_program(case)
    request = methods.Request.checked(eta, epsilon, method, 1, reliability, measure)
    if plan is not None and request.limits():
        raise ValueError(
            "plan: it is held fixed, so give no eta or epsilon or reliability with it."
        )
    x = None if plan is None else read_plan(program, plan)

    def bounds(problem: Program) -> tuple[Any, ...]:
        if x is not None:
            tables, likely = evaluated(Planner(problem, solver, tables=False), x), problem.p > 0
            return "evaluated", *(
                problem.p[likely] @ tables.benefits(b)[likely] for b in LOW_TO_HIGH
            )
        planner = request.planner(problem, solver, tables=False)
        outcome = methods.run(planner, request)
        return outcome.status, *(rounded_f(planner.program, outcome, b) for b in LOW_TO_HIGH)

    rows = [(AS_GIVEN, *bounds(program))]
    for group in tracked(uncertain_groups(program), "Narrowing"):
        rows.append((group, *bounds(narrowed(program, [group]))))
    table = pd.DataFrame(rows, columns=["narrowed", "status", "f_minus", "f_plus"])
    table = table.astype({"f_minus": float, "f_plus": float})
    scale = program.sizes.money
    table["width"] = tidy(table.f_plus - table.f_minus, scale, digits=9)
    table["removed"] = tidy(table.width[0] - table.width, scale, digits=9)
    table["share"] = table.removed / (table.width[0] or np.nan)
    rest = table[1:].sort_values(["removed", "narrowed"], ascending=[False, True])
    return pd.concat([table[:1], rest], ignore_index=True)
