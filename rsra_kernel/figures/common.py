"""What several figures, and the report, read from a result."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.errors import CaseWarning
from rsra_kernel.model.build import AnyProblem
from rsra_kernel.results.described import Assessment
from rsra_kernel.results.evaluate import assess
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import percent


def tried(problem: AnyProblem, plan: Any, solver: str = "highs") -> Assessment:
    """`assess`, with no warning of broken supplies or demands: `compare_plans` reports those."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CaseWarning)
        return assess(problem, plan, solver)


def known_bounds(scenarios: pd.DataFrame) -> list[str]:
    """The bounds that were solved, the pessimistic first."""
    return [bound for bound in LOW_TO_HIGH if scenarios[f"benefit_{bound}"].notna().any()]


def finite_benefits(*tables: pd.DataFrame) -> np.ndarray:
    """Every finite benefit in some `scenarios` tables, on both bounds."""
    values = np.concatenate([t[f"benefit_{b}"] for t in tables for b in LOW_TO_HIGH]).astype(float)
    return values[np.isfinite(values)]


def tail(share: float) -> str:
    """CVaR in words, to go before its value: "the poorest 10% of years average"."""
    return f"the poorest {percent(share)} of years average" if share else "the worst year earns"
