"""A result in a few lines: the outcome, what was asked, and what computed it."""

import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from rsra_kernel.inputs.case import Case
from rsra_kernel.interval import Interval
from rsra_kernel.results.result import Result
from rsra_kernel.solving.solvers import Solver

FORMAT = 1
KIND = "rsra summary"
PACKAGES = ("rsra-workbook", "pyomo", "numpy", "scipy", "pandas")


@dataclass(frozen=True, eq=False, repr=False)
class LoadedResult(Result):
    """A result from a file. It keeps the name of its case and the versions that solved it."""

    case_name: str = ""
    versions: dict[str, str] = field(default_factory=dict)


def pair(interval: Interval | None) -> list[float] | None:
    """An interval as JSON holds it."""
    return None if interval is None else [float(end) for end in interval]


def summary(result: Result) -> dict[str, Any]:
    """The contents of summary.json."""
    case = result.problem if isinstance(result.problem, Case) else None
    if isinstance(result, LoadedResult):
        name, versions = result.case_name, result.versions
    else:
        name = case.source.name if case and case.source else result.program.title
        versions = {"python": platform.python_version()} | {p: version(p) for p in PACKAGES}
        versions[result.solver] = Solver(result.solver).version
    return {
        "kind": KIND,
        "format": FORMAT,
        "status": result.status,
        "f_minus": result.f_minus,
        "f_plus": result.f_plus,
        "message": result.message,
        "case": name,
        "title": result.program.title,
        "currency": result.program.currency,
        "case_hash": case and case.fingerprint,
        "eta": pair(result.eta),
        "epsilon": pair(result.epsilon),
        "method": result.method,
        "optimism": result.request.optimism,
        "solver": result.solver,
        "engine": result.engine,
        "versions": versions,
    }
