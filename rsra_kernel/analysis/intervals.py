"""Which uncertainty matters most: groups of intervals, each narrowed to its midpoints."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.model.pollution import SCOPE
from rsra_kernel.model.problem import AnyProblem, as_program
from rsra_kernel.model.program import Program
from rsra_kernel.model.request import Request
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.solve import solved
from rsra_kernel.results.today import marked
from rsra_kernel.solving.methods import optimiser_for
from rsra_kernel.solving.optimiser import TIME_LIMIT
from rsra_kernel.support.choices import Level
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.progress import tracked

AS_GIVEN = "nothing"
SOIL = ("soil_loss", "runoff", "soil_n", "soil_p", "runoff_n", "runoff_p")
ARRAYS = {
    "benefits c": "c",
    "recourse costs e": "e",
    "matrix T": "T",
    "matrix W": "W",
    "right-hand sides w": "w",
    "matrix A": "A",
    "first-stage limits b": "b",
}


class Group(NamedTuple):
    """Some interval columns of a case's table, in the rows where `key` is `value` if given."""

    table: str
    columns: tuple[str, ...]
    key: str = ""
    value: str = ""

    def rows(self, frame: pd.DataFrame) -> pd.Index:
        return frame.index[frame[self.key] == self.value] if self.key else frame.index


def narrowing(
    case: AnyProblem,
    plan: Any = None,
    eta: Level = None,
    epsilon: Level = None,
    method: str | None = None,
    solver: str = "highs",
    *,
    reliability: Level = None,
    measure: str | None = "chance",
) -> pd.DataFrame:
    """Find how much of f⁺ − f⁻ goes when each group of intervals is narrowed to its midpoints.

    Parameters
    ----------
    case : Case, IntervalProgram, str or Path
    plan : optional
        Anything that `evaluate` takes. It is held fixed. Without one, the problem is solved again
        for each group.
    eta, epsilon, method, solver, reliability, measure
        As in `solve`. Give no promise with a `plan`.

    Returns
    -------
    pandas.DataFrame
        A row for each group `narrowed`, with `status`, `f_minus`, `f_plus`, their `width`, and the
        width `removed`. The first row narrows nothing, and the rest come largest first. `share` is
        `removed` over the first row's width. The groups interact, so the shares need not sum to 1.
    """
    program = as_program(case)
    request = Request.of(program, eta, epsilon, method, 1, reliability, measure)
    if plan is not None and (request.eta is not None or reliability is not None):
        raise ValueError("plan: it is held fixed, so give no eta, epsilon or reliability.")
    x = None if plan is None else read_plan(program, plan)

    def bounds(problem: Program) -> tuple[str, float | None, float | None]:
        if x is None:
            found = solved(problem, request, solver, TIME_LIMIT)
        else:
            found = evaluated(optimiser_for(request, problem, solver, tables=False), x)
        return found.outcome.status, found.f_minus, found.f_plus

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
    return marked(pd.concat([table[:1], rest], ignore_index=True), program)


def uncertain_groups(program: Program) -> list[str]:
    """The groups in which some interval has width. A target's range is a choice, not a doubt."""
    if isinstance(program, IntervalProgram):
        ends = {name: program.arrays[array] for name, array in ARRAYS.items()}
        return [name for name, (low, high) in ends.items() if (low < high).any()]
    assert isinstance(program, Watershed)
    names = []
    for name, cells in _groups(program.case).items():
        frame = getattr(program.case, cells.table)
        frame = frame.loc[cells.rows(frame)]
        if any((frame[f"{c}_low"] < frame[f"{c}_high"]).any() for c in cells.columns):
            names.append(name)
    return names


def narrowed(program: Program, groups: Iterable[str]) -> Program:
    """The problem with every interval of `groups` replaced by its midpoint."""
    if isinstance(program, IntervalProgram):
        given = program.arguments
        for array in (ARRAYS[group] for group in groups):
            given[array] = Interval(*[sum(program.arrays[array]) / 2] * 2)
        return IntervalProgram(**given)
    assert isinstance(program, Watershed)
    tables, known = program.case.tables, _groups(program.case)
    for cells in (known[group] for group in groups):
        frame = tables[cells.table]
        rows = cells.rows(frame)
        for column in cells.columns:
            low, high = f"{column}_low", f"{column}_high"
            middle = (frame.loc[rows, low] + frame.loc[rows, high]) / 2
            frame.loc[rows, low] = frame.loc[rows, high] = middle
    return Watershed(replace(program.case, **tables))  # midpoints of valid ends need no checks


def with_mean_loading(program: Program) -> Program:
    """The problem with each loading factor at its mean, in every scenario."""
    if not isinstance(program, Watershed) or program.case.loading.empty:
        return program
    layout = program.layout
    means = {f"factor_{end}": program.p @ layout.loadings(end) for end in ("low", "high")}
    table = (
        pd.DataFrame(layout.loading.scopes, columns=SCOPE)
        .assign(**means)
        .merge(program.case.scenarios[["scenario"]], "cross")
    )
    return Watershed(replace(program.case, loading=table))


def _groups(case: Case) -> dict[str, Group]:
    removals = tuple(c.removesuffix("_low") for c in case.practices if c.endswith("_removal_low"))
    groups = {
        "benefits": Group("activities", ("benefit",)),
        "penalties": Group("penalties", ("penalty",)),
        "discharge rates": Group("discharge", ("rate",)),
        "soil and runoff": Group("soil", SOIL),
        "demand": Group("demand", ("min", "max")),
        "costs of practices": Group("practices", ("cost",)),
        "removals": Group("practices", removals),
        "loading factors": Group("loading", ("factor",)),
        "passing in the river": Group("river", ("passing",)),
    }
    for pollutant in case.allowances.pollutant.unique():
        groups[f"{pollutant} allowances"] = Group("allowances", ("limit",), "pollutant", pollutant)
    for resource in case.resources.resource.unique():
        groups[f"{resource} use"] = Group("activities", (resource,))
        groups[f"{resource} supply"] = Group("resources", ("supply",), "resource", resource)
    return groups
