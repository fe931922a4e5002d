"""A result in a few lines: the outcome, what was asked, and what computed it."""

import math
import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from rsra_kernel import __version__
from rsra_kernel.inputs.case import Case
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.support.interval import Interval

FORMAT = 3
"""The newest that this version reads."""
KIND = "rsra summary"
PACKAGES = ("pyomo", "numpy", "scipy", "pandas")


@dataclass(frozen=True, eq=False, repr=False)
class LoadedResult(Result):
    """A result from a file. It keeps the case's name, the warnings and the versions as saved."""

    case_name: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    shared_cuts: bool = False


def pair(interval: Interval | None) -> list[float] | None:
    """An interval as JSON holds it."""
    return None if interval is None else [float(end) for end in interval]


def format_of(result: Result) -> int:
    """The oldest format that holds the result, so that an older release cannot misread it."""
    asked = result.request.reliability is not None or result.measure != "chance"
    return max(2 if asked else 1, result.problem.format if isinstance(result.problem, Case) else 1)


def summary(result: Result) -> dict[str, Any]:
    """The contents of summary.json."""
    case = result.problem if isinstance(result.problem, Case) else None
    if isinstance(result, LoadedResult):
        name, versions = result.case_name, result.versions
    else:
        name = case.source.name if case and case.source else result.program.title
        versions = {"python": platform.python_version(), "rsra-workbook": __version__}
        versions |= {package: version(package) for package in PACKAGES}
        versions[result.solver] = Solver(result.solver).version
    return {
        "kind": KIND,
        "format": format_of(result),
        "status": result.status,
        "f_minus": result.f_minus,
        "f_plus": result.f_plus,
        **{f"cost_{bound}": result.cost_on(bound) for bound in LOW_TO_HIGH if result.knows_today},
        "gap": result.gap if result.gap is not None and math.isfinite(result.gap) else None,
        "message": result.message,
        "warnings": list(result.warnings),
        "case": name,
        "title": result.program.title,
        "currency": result.program.currency,
        "case_hash": case and case.fingerprint,
        "eta": pair(result.eta),
        "epsilon": pair(result.epsilon),
        "measure": result.measure,
        "reliability": pair(result.request.reliability),
        "method": result.method,
        "optimism": result.request.optimism,
        "solver": result.solver,
        "engine": result.engine,
        "versions": versions,
    }
