"""Plans that a figure makes up, or is handed, only to draw them."""

import warnings
from typing import Any

from rsra_kernel.errors import CaseWarning
from rsra_kernel.model.build import AnyProblem
from rsra_kernel.results.described import Assessment
from rsra_kernel.results.evaluate import assess


def tried(problem: AnyProblem, plan: Any, solver: str = "highs") -> Assessment:
    """`assess`, with no warning of broken supplies or demands: `compare_plans` reports those."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CaseWarning)
        return assess(problem, plan, solver)
