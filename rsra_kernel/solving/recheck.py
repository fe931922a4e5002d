"""What a plan and its recourse really achieve, worked out from the input with no solver."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rsra_kernel.errors import SolverError
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.solving.query import Choice, Query, sizes
from rsra_kernel.solving.search import CHANCE

SLACK = 1e-8
"""A limit or a target counts as met to within this share of the sums behind it."""


def fits(risk: float, epsilon: float) -> bool:
    return bool(risk <= epsilon + CHANCE)


def quantile(benefit: np.ndarray, p: np.ndarray, epsilon: float) -> float:
    """The highest η whose risk is at most ε."""
    order = np.argsort(benefit, kind="stable")
    beyond = np.cumsum(p[order]) > epsilon + CHANCE
    return float(benefit[order][beyond][0]) if beyond.any() else np.inf


def first_stage(
    program: Program, x: np.ndarray, bound: str, printed: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """By row of A: how far the plan is over the limit, and how far counts as not at all."""
    sub = program.submodel(bound, printed)
    size = sub.absolute.A @ (x + 0.1 * sizes(program)[0])
    return sub.A @ x - sub.b, SLACK * size


Breach = tuple[str, str, str, float, float, float]


def broken_limits(
    program: Program, x: np.ndarray, bounds: Iterable[str], printed: bool = False
) -> list[Breach]:
    """The first-stage limits that a plan breaks, as rows for `breach_table`."""
    rows = []
    for bound in bounds:
        over, slack = first_stage(program, x, bound, printed)
        for r in np.flatnonzero(over > slack):
            (limit, unit, sign), b = program.limits.iloc[r], program.submodel(bound, printed).b[r]
            rows.append((limit, bound, unit, sign * (b + over[r]) + 0.0, sign * b + 0.0, over[r]))
    return rows


def breach_table(rows: list[Breach]) -> pd.DataFrame:
    """The rows as a table, without the last digits, in which solvers differ."""
    tidied = [(*row[:3], *(float(f"{value:.10g}") for value in row[3:])) for row in rows]
    return pd.DataFrame(tidied, columns=["limit", "bound", "unit", "planned", "allowed", "by"])


def second_stage(
    program: Program, x: np.ndarray, y: np.ndarray, bound: str, printed: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """By scenario and row of T: how far the row falls short, and how far counts as not at all."""
    sub, (x_size, y_size, _) = program.submodel(bound, printed), sizes(program)
    size = sub.Tx(x + 0.1 * x_size, absolute=True) + sub.Wy(y + 0.1 * y_size, absolute=True)
    return sub.w - sub.Tx(x) - sub.Wy(y), SLACK * size


def counted_misses(
    program: Program,
    x: np.ndarray,
    y: dict[str, np.ndarray],
    etas: dict[str, float],
    linked: bool = False,
    printed: bool = False,
) -> dict[str, np.ndarray]:
    """z, by bound: the scenarios that the method counts against ε."""
    z = {}
    for bound, eta in etas.items():
        sub = program.submodel(bound, printed)
        benefit = sub.benefits(x, y[bound] * program.p[:, None] if printed else y[bound])
        z[bound] = benefit < eta - money_slack(program, x, y[bound], bound)
    if linked and z:
        z[PESSIMISTIC] |= z[OPTIMISTIC]
    return z


def money_slack(program: Program, x: np.ndarray, y: np.ndarray, bound: str) -> np.ndarray:
    """By scenario: how far below η a benefit may be and still count as reaching it."""
    return SLACK * (program.submodel(bound).turnover(x, y) + 0.01 * sizes(program)[2])


def highest_linked_eta(
    program: Program,
    x: np.ndarray,
    y: dict[str, np.ndarray],
    etas: dict[str, float],
    epsilon: float,
) -> float:
    """The highest η⁻ that a plan meets when its misses of η⁺ count too; −∞ if none."""
    missed = counted_misses(program, x, y, {OPTIMISTIC: etas[OPTIMISTIC]})[OPTIMISTIC]
    benefit = program.submodel(PESSIMISTIC).benefits(x, y[PESSIMISTIC])
    return quantile(np.where(missed, -np.inf, benefit), program.p, epsilon)


def recheck(program: Program, query: Query, choice: Choice) -> None:
    """Raise unless the answer meets every row, link and risk limit, and is worth what it claims."""
    x, y, printed = choice.x, choice.y or {}, query.printed
    faults = [limit for limit, *_ in broken_limits(program, x, query.bounds, printed)]
    recheck_recourse(program, x, y, printed)
    for bound in query.bounds:
        if np.isnan(y[bound]).any():
            faults.append(f"a scenario with no {bound} recourse")
        elif (claim := choice.claims.get(("f", bound))) is not None:
            f = program.p @ program.submodel(bound, printed).benefits(x, y[bound])
            if abs(f - claim) > 10 * program.p @ money_slack(program, x, y[bound], bound):
                faults.append(f"the {bound} objective ({claim:g} claimed, {f:g} found)")
    if query.linked:
        rise = program.link_signs() * (y[PESSIMISTIC] - y[OPTIMISTIC])
        if (rise < -SLACK * (y[OPTIMISTIC] + sizes(program)[1])).any():
            faults.append("a link between the submodels")
    etas = {bound: eta for bound, (eta, _) in query.limits.items()}
    for bound, z in counted_misses(program, x, y, etas, query.linked, printed).items():
        if not fits(program.p @ z, query.limits[bound][1]):
            faults.append(f"the {bound} risk limit")
    _refuse(faults)


def recheck_recourse(
    program: Program, x: np.ndarray, y: dict[str, np.ndarray], printed: bool = False
) -> None:
    """Raise unless each scenario that has a recourse meets its second-stage rows."""
    for bound in y:
        short, slack = second_stage(program, x, y[bound], bound, printed)
        has_recourse = ~np.isnan(y[bound]).any(axis=1)
        if (short > slack)[has_recourse].any() or (y[bound] < 0).any():
            _refuse([f"a second-stage row of the {bound} submodel"])


def _refuse(faults: list[str]) -> None:
    if faults:
        raise SolverError(
            f"The solver's answer failed the recheck on: {'; '.join(faults)}. No answer is given. "
            "Try the other solver, and look for numbers of wildly different size in one column."
        )
