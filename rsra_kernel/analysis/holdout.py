"""Plan on some years, and judge the plan on others."""

import runpy
from collections.abc import Mapping
from typing import Any

import pandas as pd

from rsra_kernel.analysis.compare import compare_plans
from rsra_kernel.choices import Level
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.build import AnyProblem
from rsra_kernel.paths import DATA


def hold_out(
    seen: AnyProblem,
    unseen: AnyProblem,
    plans: Mapping[str, Any],
    eta: Level = None,
    tail: Level = 0.1,
    solver: str = "highs",
) -> pd.DataFrame:
    """`compare_plans` on the case the plans were made for, then on one with other scenarios.

    The column `years` is "seen" or "unseen".
    """
    tables = {
        years: compare_plans(case, plans, eta, tail, solver)
        for years, case in (("seen", seen), ("unseen", unseen))
    }
    return pd.concat(tables, names=["years", None]).reset_index("years").reset_index(drop=True)


def choptank_halves(last_seen: int = 1995) -> tuple[Case, Case]:
    """The Choptank up to the water year `last_seen`, and after it.

    Both use the cap and the average year of the early part, so nothing leaks from the later one.
    """
    builder = runpy.run_path(str(DATA / "choptank" / "build.py"))
    years = builder["figures"]("years").index.tolist()
    if last_seen not in years[:-1]:
        raise ValueError(f"last_seen: {last_seen!r} is not a year from {years[0]} to {years[-2]}.")
    early, late = [y for y in years if y <= last_seen], [y for y in years if y > last_seen]
    return builder["build_case"](early), builder["build_case"](late, baseline=early)
