"""A problem's intervals in groups, and the problem with some groups narrowed to their midpoints."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.interval import Interval
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.model.pollution import SCOPE
from rsra_kernel.model.program import Program
from rsra_kernel.model.watershed import Watershed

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


class Cells(NamedTuple):
    """Some interval columns of a case's table, in the rows where `key` is `value` if given."""

    table: str
    columns: tuple[str, ...]
    key: str = ""
    value: str = ""

    def rows(self, frame: pd.DataFrame) -> pd.Index:
        return frame.index[frame[self.key] == self.value] if self.key else frame.index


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


def _groups(case: Case) -> dict[str, Cells]:
    removals = tuple(c.removesuffix("_low") for c in case.practices if c.endswith("_removal_low"))
    groups = {
        "benefits": Cells("activities", ("benefit",)),
        "penalties": Cells("penalties", ("penalty",)),
        "discharge rates": Cells("discharge", ("rate",)),
        "soil and runoff": Cells("soil", SOIL),
        "demand": Cells("demand", ("min", "max")),
        "costs of practices": Cells("practices", ("cost",)),
        "removals": Cells("practices", removals),
        "loading factors": Cells("loading", ("factor",)),
        "passing in the river": Cells("river", ("passing",)),
    }
    for pollutant in case.allowances.pollutant.unique():
        groups[f"{pollutant} allowances"] = Cells("allowances", ("limit",), "pollutant", pollutant)
    for resource in case.resources.resource.unique():
        groups[f"{resource} use"] = Cells("activities", (resource,))
        groups[f"{resource} supply"] = Cells("resources", ("supply",), "resource", resource)
    return groups
