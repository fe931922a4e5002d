"""A notebook's parameters, checked. papermill itself only warns of a name it does not know."""

import ast
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython

from rsra_kernel.choices import (
    MEASURES,
    METHODS,
    SOLVERS,
    Level,
    as_reliability,
    one_of,
    risk_limit,
)
from rsra_kernel.figures.style import Chart
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case
from rsra_kernel.interval import Interval
from rsra_kernel.notebook.display import say, warnings_as_text
from rsra_kernel.results.outputs import check_folder, write_outputs
from rsra_kernel.results.result import Result
from rsra_kernel.results.solve import solve
from rsra_kernel.results.summary import pair, summary
from rsra_kernel.solving.methods import Request
from rsra_kernel.solving.solvers import Solver
from rsra_kernel.words import listing, span, suggest

NAMES = ("case", "eta", "epsilon", "method", "solver", "output_dir")
UNDECLARED: Any = object()
"""The value of a parameter that the calling notebook does not have."""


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
    reliability: Interval | None = None
    measure: str = "chance"

    @classmethod
    def of(
        cls,
        case: Case,
        eta: Level = None,
        epsilon: Level = None,
        method: str | None = None,
        solver: str = "highs",
        reliability: Level = None,
        measure: str | None = None,
    ) -> "Settings":
        """Check each choice. None stands for the case's own, and "none" turns a limit off."""
        if _is_off(eta) or _is_off(epsilon):
            if not all(level is None or _is_off(level) for level in (eta, epsilon)):
                raise ValueError(
                    "'none' turns the risk limit off, so give neither eta nor epsilon."
                )
            eta = epsilon = None
        else:
            eta, epsilon = _first(eta, case.eta), _first(epsilon, case.epsilon)
        reliability = None if _is_off(reliability) else _first(reliability, case.reliability)
        eta, epsilon = risk_limit(eta, epsilon, reliability)
        run = cls(
            case,
            eta,
            epsilon,
            one_of("method", _first(method, case.method, "two_step"), METHODS),
            one_of("solver", solver, SOLVERS),
            None,
            None if reliability is None else as_reliability(reliability),
            one_of("measure", _first(measure, case.measure, "chance"), MEASURES),
        )
        if run.method == "as_printed" and (run.additions or case.format > 1):
            Request.checked(eta, epsilon, run.method, **run.additions).program(
                case
            )  # It says why not.
        return run

    @property
    def additions(self) -> dict[str, Any]:
        """What is asked beyond the paper's model, as keywords for `solve` and its like."""
        asked: dict[str, Any] = {}
        if self.reliability is not None:
            asked["reliability"] = self.reliability
        if self.measure != "chance":
            asked["measure"] = self.measure
        return asked

    def unheeded(self, about: Mapping[str, Any]) -> list[str]:
        """Which additions a result was solved without, to judge by its summary."""
        asked = {"reliability": pair(self.reliability), "measure": self.measure}
        return [name for name in self.additions if about.get(name) != asked[name]]

    def solve(self, **changes: Any) -> Result:
        """Solve with these settings, but for `changes`."""
        own: dict[str, Any] = {"eta": self.eta, "epsilon": self.epsilon, "method": self.method}
        return solve(self.case, solver=self.solver, **own | self.additions | changes)

    def unlimited(self) -> Result:
        """Solve with no risk limit and no reliability."""
        return solve(self.case, method=self.method, solver=self.solver)

    def save(self, result: Result, figures: Mapping[str, Chart] | None = None) -> None:
        """Write the result and the named figures to `output_dir`, if there is one."""
        if self.output_dir is not None:
            if unheeded := self.unheeded(summary(result)):
                say(f"Warning: this result was solved without the run's {listing(unheeded)}.")
            files = {f"{name}.png": chart.png() for name, chart in (figures or {}).items()}
            say(f"Written: {listing(write_outputs(result, self.output_dir, files), most=20)}.")

    @property
    def limits(self) -> str:
        """The limits in a few words."""
        risk = "no risk limit"
        if self.eta is not None and self.epsilon is not None:
            risk = f"η = {span(self.eta, self.case.currency)} and ε = {span(self.epsilon)}"
            risk += " as a limit on CVaR" * (self.measure == "cvar")
        if self.reliability is None:
            return risk
        return f"{risk}, and a reliability of {span(self.reliability)}"

    def __str__(self) -> str:
        return f"{self.case.title}, with {self.limits}. Method: {self.method}."


def settings(
    case: str | Path | Case = "five_sector",
    eta: Level = None,
    epsilon: Level = None,
    method: str | None = None,
    solver: str = "highs",
    output_dir: str | Path | None = None,
    also: tuple[str, ...] = (),
    reliability: Level = UNDECLARED,
    measure: str | None = UNDECLARED,
) -> Settings:
    """Check the usual parameters, and that papermill was given none beyond them and `also`.

    None stands for the case's own value. `eta="none"` asks for no risk limit, and
    `reliability="none"` for no promise to the river. A notebook that does not pass `reliability`
    or `measure` gets the case's own, and refuses another from papermill.
    """
    later: dict[str, Any] = {"reliability": reliability, "measure": measure}
    declared = {name: value for name, value in later.items() if value is not UNDECLARED}
    check_names(*NAMES, *declared, *also)
    with warnings_as_text():
        loaded = load_case(_path("case", case))
    run = Settings.of(loaded, eta, epsilon, method, Solver(solver).name, **declared)
    if output_dir in (None, ""):
        return run
    return dataclasses.replace(run, output_dir=check_folder(_path("output_dir", output_dir)))


def _is_off(level: Level) -> bool:
    return isinstance(level, str) and level.strip().lower() == "none"


def _first(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


def _path(name: str, value: Any) -> Any:
    """papermill turns a folder called 2024 into a number."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str | Path | Case):
        raise ValueError(f"{name}: {value!r} is not a name or a path. With papermill, use -r.")
    return value
