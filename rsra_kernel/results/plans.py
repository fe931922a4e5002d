"""A plan as users hand it in: a table, a file, a result, or bare numbers."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.core.planning_coefficients import JOINER
from rsra_kernel.inputs.load import read_lone_table
from rsra_kernel.inputs.locating.files import read_grid
from rsra_kernel.inputs.reading.grid import HEADER_SEARCH, fold
from rsra_kernel.inputs.reading.workbook import WORKBOOKS, Workbook
from rsra_kernel.inputs.schema import Column, Table
from rsra_kernel.model.program import Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.tables import Assessment, package_labels
from rsra_kernel.support.errors import CaseError, Findings, Problem
from rsra_kernel.support.words import listing, suggest

ACTIVITY = Column("activity", "name", "An activity of the case.")
ZONE = Column("zone", "name", "Its zone.")
PRACTICES = Column("practices", "name", "Those that this much of it takes, joined by +.", blank="")
TARGET = Column("target", "number", "How much of it, in the activity's unit.")


def read_plan(program: Program, plan: Any) -> np.ndarray:
    """`plan` as the program's x."""
    if isinstance(plan, Assessment):
        if plan.outcome.x is None:
            cause = f"this result has no plan: it is {plan.outcome.status}."
            raise CaseError(Problem("plan", cause))
        plan = plan.packages if len(plan.practices) else plan.plan
    sheets = _sheets(plan) if len(program.x_low) > len(program.targets) else set()
    if "packages" not in sheets:
        return _read(program, plan, "plan")
    x = _read(program, plan, "packages")  # An exported result, whose `plan` sheet has only sums.
    sums = program.totals(_read(program, plan, "plan") if "plan" in sheets else x)
    if not np.allclose(program.totals(x), sums, rtol=1e-9, atol=0):
        cause = "its sheets plan and packages give different targets."
        raise CaseError(Problem(Path(plan).name, cause, hint="Delete the one that is out of date."))
    return x


def _sheets(plan: Any) -> set[str]:
    if isinstance(plan, str | Path) and Path(plan).suffix.lower() in WORKBOOKS:
        return set(map(fold, Workbook(Path(plan).expanduser()).sheets))
    return set()


def _read(program: Program, plan: Any, sheet: str) -> np.ndarray:
    columns = (ACTIVITY, ZONE, PRACTICES) if isinstance(program, Watershed) else (ACTIVITY,)
    table = Table(sheet, tuple(c.name for c in columns), (*columns, TARGET))
    options = package_labels(program)
    if not isinstance(plan, str | Path | pd.DataFrame):
        plan = _from_numbers(plan, program, table)
    file, rows = read_lone_table(plan, table, findings := Findings())
    if rows is None:
        raise CaseError(findings.problems)
    rows = rows.dropna(subset=list(table.key)).reindex(columns=[*options, "target"], fill_value="")
    place = {_key(*option): n for n, option in enumerate(options.itertuples(index=False))}
    x = np.zeros(len(place))
    seen: dict[int, int] = {}
    for line, *option, target in rows.itertuples():
        name, n = _name(*option), place.get(_key(*option))
        if n is None:
            column = "practices" if _key(option[0], option[1], "") in place else "activity"
            known = [_name(*option) for option in options.itertuples(index=False)]
            cause = f"{name!r} is not a {'package' if column == 'practices' else 'target'}"
            findings.refuse(file, f"{cause} of this problem.", line, column, suggest(name, known))
        elif n in seen:
            findings.refuse(file, f"{name!r} is also in row {seen[n]}.", line, "activity")
        else:
            x[n], seen[n] = target, line
    absent = ~np.isin(np.arange(len(program.targets)), program.target_of[list(seen)])
    if _lists_packages(plan, table):  # Such a table leaves out what is not in use.
        absent &= program.target_low > 0
    if absent.any():
        missing = [_name(i, j, "") for i, j in program.targets[["activity", "zone"]].values[absent]]
        findings.refuse(file, f"has no target for {listing(missing)}.", hint="Add each, even 0.")
    findings.settle()
    return x


def _from_numbers(plan: Any, program: Program, table: Table) -> pd.DataFrame:
    """A list with a number for each package, or else for each target, as a table."""
    for labels in (package_labels(program), program.targets):
        if not isinstance(plan, pd.Series) and np.shape(plan) == (len(labels),):
            return labels.assign(target=list(plan))
    names = listing(column.name for column in table.columns if column != PRACTICES)
    hint = f"Give a table with columns {names}, or a list of {len(program.targets)} targets."
    raise CaseError(Problem("plan", "is not a plan for this problem.", hint=hint))


def _lists_packages(plan: Any, table: Table) -> bool:
    """Whether it has a column of practices, even a blank one."""
    if isinstance(plan, pd.DataFrame):
        return "practices" in plan
    top = read_grid(Path(plan).expanduser(), table).rows[:HEADER_SEARCH]
    return any(fold(str(cell)) == "practices" for row in top for cell in row)


def _key(activity: str, zone: str, practices: str) -> tuple[str, str, frozenset[str]]:
    """The same however the practices are ordered."""
    names = (name.strip() for name in practices.split(JOINER))
    return activity, zone, frozenset(filter(None, names))


def _name(activity: str, zone: str, practices: str) -> str:
    return f"{activity}{zone and f' in {zone}'}{practices and f' with {practices}'}"
