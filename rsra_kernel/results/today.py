"""A plan measured against today: its cost, the load that it removes, and what shrinks or grows.

Today's plan is each activity's amount today, with no practices. A plan's cost on a bound is today's
gross benefit less the plan's expected benefit.
"""

import numpy as np
import pandas as pd

from rsra_kernel.model.pollution import Pollution
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import ENDLESS, Watershed
from rsra_kernel.results.rounding import tidy

REDUCTIONS = [
    *("pollutant", "sector", "zone", "at", "limit", "unit", "today", "planned", "removed", "cut"),
    *("allowance", "cut_asked", "planned_pessimistic", "planned_optimistic"),
]
CHANGES = ["sector", "activity", "zone", "unit", "today", "planned", "change", "share"]


def knows_today(program: Program) -> bool:
    """Whether this is a watershed in which every activity has an amount today."""
    return isinstance(program, Watershed) and program.case.knows_today


def is_cost_study(program: Program) -> bool:
    """Whether this is a watershed with no penalties."""
    return isinstance(program, Watershed) and program.case.cost_study


def marked(table: pd.DataFrame, program: Program) -> pd.DataFrame:
    """`table`, with ``attrs["cost_study"]`` set if it is one's, so that a figure speaks of cost."""
    if is_cost_study(program):
        table.attrs["cost_study"] = True
    return table


def gross_benefit(program: Program, bound: str) -> float:
    """Today's gross benefit on one bound. NaN if it depends on an amount that is not known."""
    if not isinstance(program, Watershed):
        return np.nan
    benefit = program.pick(program.case.activities, "benefit", bound)
    return float(benefit[benefit != 0] @ program.case.today.to_numpy(float)[benefit != 0])


def cost_of(case: AnyProblem, bound: str, benefit: float | None) -> float | None:
    """The cost that a benefit on one bound stands for. None where either it or today is unknown."""
    if benefit is None or not knows_today(program := as_program(case)):
        return None
    gross = gross_benefit(program, bound)
    return float(tidy(gross - benefit, max(abs(gross), abs(benefit)), digits=12))


def source_loads(shed: Watershed, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By source: the mean load today (NaN if unknown) and under plan x, at the midpoints."""
    layout, middle = shed.layout, at_midpoints(shed)
    today = midpoints(layout.sources, "rate") * shed.case.today.to_numpy()[layout.target]
    factor = shed.p @ np.broadcast_to(middle.factor, (len(shed.p), len(today)))
    return today * factor, shed.p @ middle.discharged(x)


def reductions(program: Program, x: np.ndarray) -> pd.DataFrame:
    """By allowance: the mean load today and under plan x, and the cut between them."""
    if not (isinstance(program, Watershed) and knows_today(program)):
        return pd.DataFrame(columns=REDUCTIONS)
    p, middle = program.p, at_midpoints(program)
    today, planned = (middle.counted(load[None])[0] for load in source_loads(program, x))
    limited = (middle.allowance[p > 0] < ENDLESS / 2).all(axis=0)
    allowance = np.where(limited, p @ middle.allowance, np.nan)
    divisor = np.where(today > 0, today, np.nan)
    table = program.rows.reindex(columns=REDUCTIONS[:6], fill_value="").assign(
        today=tidy(today, digits=10),
        planned=tidy(planned, np.maximum(today, planned), digits=10),
        removed=tidy(today - planned, np.maximum(today, planned), digits=10),
        cut=tidy(1 - planned / divisor, 1, digits=10),
        allowance=tidy(allowance, digits=10),
        cut_asked=tidy(1 - allowance / divisor, 1, digits=10),
    )
    for bound in (PESSIMISTIC, OPTIMISTIC):
        load = p @ program.load(bound, x)
        table[f"planned_{bound}"] = tidy(load, np.maximum(today, load), digits=10)
    return table


def changes(program: Program, x: np.ndarray) -> pd.DataFrame:
    """By target that differs from today's amount: both amounts, and the change."""
    if not (isinstance(program, Watershed) and knows_today(program)):
        return pd.DataFrame(columns=CHANGES)
    today, planned = program.case.today.to_numpy(float), program.totals(x)
    change = tidy(planned - today, np.maximum(today, planned), digits=9)
    table = program.targets.assign(
        today=today,
        planned=tidy(planned, digits=13),
        change=change,
        share=tidy(change / np.where(today > 0, today, np.nan), digits=9),
    )
    return table.loc[change != 0, CHANGES]


def midpoints(table: pd.DataFrame, quantity: str) -> np.ndarray:
    return table[[f"{quantity}_low", f"{quantity}_high"]].to_numpy(float).mean(axis=1)


def at_midpoints(shed: Watershed) -> Pollution:
    """The pollution with every interval at its middle, as today's load takes it."""
    case, layout = shed.case, shed.layout
    return layout.pollution(
        rate=midpoints(layout.sources, "rate")[None],
        price=np.zeros((1, len(layout.sources))),
        removals={k: midpoints(case.practices, f"{k}_removal")[None] for k in shed.removable},
        loading=(layout.loadings("low") + layout.loadings("high")) / 2,
        passing=midpoints(case.river, "passing")[None],
        allowance=np.mean([shed.pollution(b).allowance for b in (PESSIMISTIC, OPTIMISTIC)], axis=0),
    )
