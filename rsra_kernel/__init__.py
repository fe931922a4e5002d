"""Watershed planning under uncertainty: interval two-stage programs with a chance constraint.

Start with `rsra_kernel.core`, which is the whole method in a few pages of Pyomo.
"""

from typing import TYPE_CHECKING

from rsra_kernel import _aliases
from rsra_kernel._lazy import lazy_names

if TYPE_CHECKING:
    from rsra_kernel.analysis.frontier import frontier
    from rsra_kernel.analysis.levels import highest_eta, highest_reliability
    from rsra_kernel.hydrology.basin import case_from_flow
    from rsra_kernel.hydrology.flow import read_flow
    from rsra_kernel.inputs.case import Case, warnings_for
    from rsra_kernel.inputs.load import load_case, make_case
    from rsra_kernel.inputs.save import save_case
    from rsra_kernel.model.general import IntervalProgram
    from rsra_kernel.model.pyomo_model import build_model
    from rsra_kernel.report.export import export_result
    from rsra_kernel.report.page import write_report
    from rsra_kernel.results.evaluate import assess, evaluate
    from rsra_kernel.results.result import Result
    from rsra_kernel.results.solve import solve, solve_lower, solve_upper
    from rsra_kernel.results.store import load_result, save_result
    from rsra_kernel.solving.edited import solve_model
    from rsra_kernel.support.errors import CaseError, CaseWarning, SolverError
    from rsra_kernel.support.interval import Interval

__version__ = "0.3.0"

__all__ = [
    "Case",
    "CaseError",
    "CaseWarning",
    "Interval",
    "IntervalProgram",
    "Result",
    "SolverError",
    "assess",
    "build_model",
    "case_from_flow",
    "evaluate",
    "export_result",
    "frontier",
    "highest_eta",
    "highest_reliability",
    "load_case",
    "load_result",
    "make_case",
    "read_flow",
    "save_case",
    "save_result",
    "solve",
    "solve_lower",
    "solve_model",
    "solve_upper",
    "warnings_for",
    "write_report",
]

__getattr__, __dir__ = lazy_names(__name__, __file__)
_aliases.install()
