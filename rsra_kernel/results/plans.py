"""A plan as users hand it in: a table, a file, a result, or bare numbers."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.schema import Column, Table
from rsra_kernel.inputs.single_table import read_lone_table
from rsra_kernel.model.program import Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.words import listing, suggest

ACTIVITY = Column("activity", "name", "An activity of the case.")
ZONE = Column("zone", "name", "Its zone.")
TARGET = Column("target", "number", "How much of it, in the activity's unit.")


def read_plan(program: Program, plan: Any) -> np.ndarray:
    """The targets of `plan`, in the program's order."""
    if isinstance(plan, Result):
        if plan.outcome.x is None:
            raise CaseError(Problem("plan", f"this result has no plan: it is {plan.status}."))
        plan = plan.plan
    columns = (ACTIVITY, ZONE) if isinstance(program, Watershed) else (ACTIVITY,)
    table = Table("plan", tuple(c.name for c in columns), (*columns, TARGET))
    if not isinstance(plan, str | Path | pd.DataFrame):
        if isinstance(plan, pd.Series) or np.shape(plan) != program.x_low.shape:
            names = listing(column.name for column in table.columns)
            hint = f"Give a table with columns {names}, or a list of {len(program.x_low)} targets."
            raise CaseError(Problem("plan", "is not a plan for this problem.", hint=hint))
        plan = program.targets.assign(target=list(plan))

    file, rows = read_lone_table(plan, table, findings := Findings())
    if rows is None:
        raise CaseError(findings.problems)
    wanted = [" in ".join(filter(None, k)) for k in program.targets[["activity", "zone"]].values]
    place = {key: n for n, key in enumerate(map(tuple, program.targets[list(table.key)].values))}
    x = np.zeros(len(place))
    seen: dict[int, int] = {}
    for line, *key, target in rows.dropna(subset=list(table.key)).itertuples():
        name, n = " in ".join(key), place.get(tuple(key))
        if n is None:
            cause = f"{name!r} is not a target of this problem."
            findings.refuse(file, cause, line, "activity", suggest(name, wanted))
        elif n in seen:
            findings.refuse(file, f"{name!r} is also in row {seen[n]}.", line, "activity")
        else:
            x[n], seen[n] = target, line
    if missing := [name for n, name in enumerate(wanted) if n not in seen]:
        findings.refuse(file, f"has no target for {listing(missing)}.", hint="Add each, even 0.")
    findings.settle()
    return x
