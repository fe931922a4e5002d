"""Checking an answer against the input, by arithmetic alone, before it is given."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from rsra_kernel.core.intervals import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import Program
from rsra_kernel.solving.lp.linear import Score
from rsra_kernel.solving.query import Query
from rsra_kernel.support.errors import CaseError, SolverError

RANGE = 1e12
"""A solve is reliable while no term of the benefit can be more than this many times a usual one."""

Breach = tuple[str, str, str, float, float, float]
"""A row of `breach_table`."""


def recheck(query: Query, plan: Performance, scores: Sequence[Score]) -> None:
    """Raise unless `plan` is feasible for the query, and reaches the bound that was certified."""
    found = faults(query.eased(), plan) + recourse_faults(plan, query.linked)
    # The first objective's score is a certified upper bound, so a plan that reaches it is the best.
    objective, score = query.objectives[0], scores[0]
    if not found and all(name == "f" for (name, _), _ in objective):
        worth = sum(weight * plan.expected(bound) for (_, bound), weight in objective)
        slack = sum(weight * plan.program.p @ plan.slack(bound) for (_, bound), weight in objective)
        if abs(worth - score.value) > 10 * slack + SLACK * score.turnover:
            whose = " and ".join(bound for (_, bound), _ in objective)
            found.append(f"the {whose} objective ({score.value:g} claimed, {worth:g} found)")
    refuse(plan.program, found)


def faults(query: Query, plan: Performance) -> list[str]:
    """The first-stage constraints and the limits that `plan` violates."""
    found = [limit for limit, *_ in broken_limits(plan, query.bounds)]
    if len(plan.program.partly_built(plan.x)):
        found.append("a whole practice that is built in part")
    for bound in query.bounds:
        over, slack = plan.first_stage(bound)
        if (over > slack)[len(plan.program.limits) :].any():
            found.append("the range of a target or the share of a practice")
        if np.isnan(plan.y.get(bound, 0)).any():
            found.append(f"a scenario with no {bound} recourse")
    missed = [limit for limit in query.limits if not limit.met(plan, query.carried)]
    return found + [f"the {limit.bound} {limit.name}" for limit in missed]


def recourse_faults(plan: Performance, linked: bool = False) -> list[str]:
    """The constraints that the recourse violates, in the scenarios that have one."""
    found, y = [], plan.y
    for bound in y:
        short, slack = plan.second_stage(bound)
        if (short > slack)[~np.isnan(y[bound]).any(axis=1)].any() or (y[bound] < 0).any():
            found.append(f"a second-stage row of the {bound} submodel")
    if linked:
        rise = plan.program.link_signs() * (y[PESSIMISTIC] - y[OPTIMISTIC])
        if (rise < -SLACK * (y[OPTIMISTIC] + plan.program.sizes.y)).any():
            found.append("a link between the submodels")
    return found


def refuse(program: Program, found: list[str]) -> None:
    """Raise if any fault was found."""
    if found:
        with named_if_extreme(program):
            raise SolverError(
                f"The solver's answer failed the recheck on: {'; '.join(found)}. No answer is "
                "given. Try the other solver, and look for numbers of wildly different size."
            )


def broken_limits(plan: Performance, bounds: Iterable[str]) -> list[Breach]:
    """The first-stage limits that a plan breaks, as rows for `breach_table`."""
    rows, labels = [], plan.program.limits
    for bound in bounds:
        sub, (over, slack) = plan.program.submodel(bound), plan.first_stage(bound)
        planned = sub.A @ plan.x
        for r in np.flatnonzero((over > slack)[: len(labels)]):
            limit, unit, sign = labels.iloc[r]
            rows.append(
                (limit, bound, unit, sign * planned[r] + 0.0, sign * sub.b[r] + 0.0, over[r])
            )
    return rows


def breach_table(rows: list[Breach]) -> pd.DataFrame:
    """The rows as a table, without the last digits, in which solvers differ."""
    tidied = [(*row[:3], *(float(f"{value:.10g}") for value in row[3:])) for row in rows]
    return pd.DataFrame(tidied, columns=["limit", "bound", "unit", "planned", "allowed", "by"])


@contextmanager
def named_if_extreme(program: Program) -> Iterator[None]:
    """If the solver fails on a problem that is past `RANGE`, name the cell that puts it there."""
    try:
        yield
    except SolverError as error:
        sizes, subs = program.sizes, [*map(program.submodel, BOUNDS)]
        earned = np.max([abs(sub.c) for sub in subs], axis=0) * sizes.x
        paid = np.max([abs(sub.e).max(axis=0) for sub in subs], axis=0) * sizes.y
        terms = np.append(earned, paid)
        usual = np.quantile(terms[terms > 0], 0.1, method="lower") if terms.any() else 1
        if terms.max() <= RANGE * usual:
            raise
        n = int(terms.argmax())
        cell = program.cell_of_x(n) if n < len(earned) else program.cell_of_y(n - len(earned))
        cause = (
            f"the figure {cell.cause} weighs {terms[n] / usual:.0e} times a usual one, and the "
            "solver could not be sure of its answer."
        )
        hint = f"Bring it within {RANGE:.0e} times. For 'never', a million times is enough."
        raise CaseError(replace(cell, cause=cause, hint=hint)) from error
