"""A notebook's parameters, checked. papermill itself only warns of a name it does not know."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython

from rsra_kernel.choices import METHODS, Level, one_of, risk_limit
from rsra_kernel.figures.style import Chart
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case
from rsra_kernel.interval import Interval
from rsra_kernel.notebook.display import say, warnings_as_text
from rsra_kernel.results.outputs import check_folder, write_outputs
from rsra_kernel.results.result import Result
from rsra_kernel.results.solve import solve
from rsra_kernel.solving.solvers import Solver
from rsra_kernel.words import listing, span, suggest

NAMES = ("case", "eta", "epsilon", "method", "solver", "output_dir")


def check_names(*known: str) -> None:
    """Raise if papermill was given a parameter that is not one of `known`."""
    shell = get_ipython()
    cells = shell.user_ns.get("In", []) if shell else []
    for cell in (cell for cell in cells if cell.startswith("# Parameters\n")):
        assignments = (node for node in ast.parse(cell).body if isinstance(node, ast.Assign))
        for name in (ast.unparse(node.targets[0]) for node in assignments):
            if name not in known and not name.startswith("PAPERMILL_"):
                raise ValueError(f"This notebook has no parameter {name!r}. {suggest(name, known)}")


@dataclass(frozen=True)
class Settings:
    """What a run is about, with the case's own defaults filled in."""

    case: Case
    eta: Interval | None
    epsilon: Interval | None
    method: str
    solver: str
    output_dir: Path | None

    def solve(self, **changes: Any) -> Result:
        """Solve with these settings, but for `changes`."""
        own: dict[str, Any] = {"eta": self.eta, "epsilon": self.epsilon, "method": self.method}
        return solve(self.case, solver=self.solver, **own | changes)

    def unlimited(self) -> Result:
        """Solve with no risk limit."""
        return self.solve(eta=None, epsilon=None)

    def save(self, result: Result, figures: Mapping[str, Chart] | None = None) -> None:
        """Write the result and the named figures to `output_dir`, if there is one."""
        if self.output_dir is not None:
            files = {f"{name}.png": chart.png() for name, chart in (figures or {}).items()}
            say(f"Written: {listing(write_outputs(result, self.output_dir, files), most=20)}.")

    def __str__(self) -> str:
        limit = "no risk limit"
        if self.eta is not None and self.epsilon is not None:
            limit = f"η = {span(self.eta, self.case.currency)} and ε = {span(self.epsilon)}"
        return f"{self.case.title}, with {limit}. Method: {self.method}."


def settings(
    case: str | Path | Case = "five_sector",
    eta: Level = None,
    epsilon: Level = None,
    method: str | None = None,
    solver: str = "highs",
    output_dir: str | Path | None = None,
    also: tuple[str, ...] = (),
) -> Settings:
    """Check the usual parameters, and that papermill was given none beyond them and `also`.

    None stands for the case's own η, ε or method, and `eta="none"` for no risk limit.
    """
    check_names(*NAMES, *also)
    with warnings_as_text():
        loaded = load_case(_path("case", case))
    off = [isinstance(v, str) and v.strip().lower() == "none" for v in (eta, epsilon)]
    if any(off):
        if not all(is_off or v is None for is_off, v in zip(off, (eta, epsilon), strict=True)):
            raise ValueError("'none' turns the risk limit off, so give neither eta nor epsilon.")
        eta = epsilon = None
    else:
        eta = loaded.eta if eta is None else eta
        epsilon = loaded.epsilon if epsilon is None else epsilon
    method = (loaded.method or "two_step") if method is None else method
    eta, epsilon = risk_limit(eta, epsilon)
    return Settings(
        loaded,
        eta,
        epsilon,
        one_of("method", method, METHODS),
        Solver(solver).name,
        None if output_dir in (None, "") else check_folder(_path("output_dir", output_dir)),
    )


def _path(name: str, value: Any) -> Any:
    """papermill turns a folder called 2024 into a number."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str | Path | Case):
        raise ValueError(f"{name}: {value!r} is not a name or a path. With papermill, use -r.")
    return value
