"""A notebook's parameters, checked. papermill itself only warns of a name it does not know."""

import ast
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from IPython.core.getipython import get_ipython

from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.changes import as_cut
from rsra_kernel.inputs.load import load_case
from rsra_kernel.model.request import Request
from rsra_kernel.notebook.cache import Cache, contents
from rsra_kernel.notebook.display import say
from rsra_kernel.results.outputs import check_folder, write_outputs
from rsra_kernel.results.result import Result
from rsra_kernel.results.solve import solve, solve_upper
from rsra_kernel.results.summary import pair, summary
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.methods import program_for
from rsra_kernel.support.choices import SOLVERS, Level, one_of
from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.files import write_files
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing, percent, span, suggest

if TYPE_CHECKING:
    from rsra_kernel.figures.style import Chart

NAMES = ("case", "eta", "epsilon", "method", "solver", "output_dir")
"""The parameters that every chapter has had from the first."""
UNDECLARED: Any = object()
"""The value of a parameter that the calling notebook does not have."""


def check_names(*known: str) -> None:
    """Refuse a parameter from papermill that the notebook does not have.

    Parameters
    ----------
    *known : str
        The notebook's parameters.

    Raises
    ------
    ValueError
        If papermill was given any other. The message suggests the nearest name.
    """
    shell = get_ipython()
    cells = shell.user_ns.get("In", []) if shell else []
    for cell in (cell for cell in cells if cell.startswith("# Parameters\n")):
        assignments = (node for node in ast.parse(cell).body if isinstance(node, ast.Assign))
        for name in (ast.unparse(node.targets[0]) for node in assignments):
            if name not in known and not name.startswith("PAPERMILL_"):
                raise ValueError(f"This notebook has no parameter {name!r}. {suggest(name, known)}")


@dataclass(frozen=True)
class Settings:
    """What a run of a notebook is about, with the case's own defaults filled in.

    `settings` makes one from a notebook's parameters. It solves each distinct request once.

    Parameters
    ----------
    case : Case
        The case, after any `cut`.
    eta, epsilon : Interval or None
        The benefit target and the allowed risk; None for no risk limit.
    method : {"two_step", "joint", "as_printed"}
        The solution method.
    solver : {"highs", "glpk"}
        The LP solver.
    output_dir : Path or None
        Where `save` writes; None for nowhere.
    reliability : Interval or None
        The least probability of meeting every allowance. A cost study always has one.
    measure : {"chance", "cvar"}
        What η and ε limit.
    cut : float or None
        The cut of today's load that set the case's allowances; None if they are its own.
    cache : Cache
        What has been solved so far.
    """

    case: Case
    eta: Interval | None
    epsilon: Interval | None
    method: str
    solver: str
    output_dir: Path | None
    reliability: Interval | None = None
    measure: str = "chance"
    cut: float | None = None
    cache: Cache = field(default_factory=Cache, compare=False, repr=False)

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
        cut: float | str | None = None,
    ) -> "Settings":
        """Check each choice. None stands for the case's own, and "none" turns a limit off.

        Parameters
        ----------
        case : Case
            The case, before any cut.
        eta, epsilon, method, solver, reliability, measure, cut
            As in `settings`.

        Returns
        -------
        Settings
        """
        if _is_off(eta) or _is_off(epsilon):
            if not all(level is None or _is_off(level) for level in (eta, epsilon)):
                raise ValueError(
                    "'none' turns the risk limit off, so give neither eta nor epsilon."
                )
            eta = epsilon = None
        else:
            eta, epsilon = _first(eta, case.eta), _first(epsilon, case.epsilon)
        share = _no_promise(case) if _is_off(reliability) else _first(reliability, case.reliability)
        method, measure = _first(method, case.method), _first(measure, case.measure)
        asked = Request.of(case, eta, epsilon, method, 1, share, measure)
        if asked.printed and (asked.reliability or asked.measure != "chance" or case.format > 1):
            program_for(asked, case)  # It says why not.
        solver = one_of("solver", solver, SOLVERS)
        promises = asked.reliability, asked.measure
        run = cls(case, asked.eta, asked.epsilon, asked.method, solver, None, *promises)
        cut = None if cut is None or _is_off(cut) else as_cut(cut)
        return replace(run, case=cut_case(case, cut), cut=cut)

    @property
    def additions(self) -> dict[str, Any]:
        """What is asked beyond the paper's model, as keywords for `rk.solve` and its like."""
        asked: dict[str, Any] = {}
        if self.reliability is not None:
            asked["reliability"] = self.reliability
        if self.measure != "chance":
            asked["measure"] = self.measure
        return asked

    @property
    def large(self) -> bool:
        """Whether the case is so large that a chapter should leave out its side questions."""
        from rsra_kernel.figures.selection import is_large  # It imports Matplotlib.

        return is_large(self.case)

    def unheeded(self, about: Mapping[str, Any]) -> list[str]:
        """Which of the reliability, the measure and the cut a result was solved without.

        Parameters
        ----------
        about : mapping
            The result's summary, as in summary.json.

        Returns
        -------
        list of str
        """
        asked = {"reliability": pair(self.reliability), "measure": self.measure}
        uncut = self.cut is not None and about.get("case_hash") != self.case.fingerprint
        return [name for name in self.additions if about.get(name) != asked[name]] + ["cut"] * uncut

    def solve(self, **changes: Any) -> Result:
        """Solve with these settings.

        Parameters
        ----------
        **changes
            Arguments of `rk.solve` to use in their place. None turns a limit off.

        Returns
        -------
        Result
        """
        return self._once(solve, {"method": self.method} | changes)

    def solve_upper(self, **changes: Any) -> Result:
        """Solve step 1 of the two-step method with these settings.

        Parameters
        ----------
        **changes
            Arguments of `rk.solve_upper` to use in their place. None turns a limit off.

        Returns
        -------
        Result
        """
        return self._once(solve_upper, changes)

    def without_limits(self) -> "Settings":
        """The same settings, with no risk limit and no promise of reliability.

        Returns
        -------
        Settings
        """
        share = _no_promise(self.case)
        return replace(self, eta=None, epsilon=None, reliability=share, measure="chance")

    def unlimited(self) -> Result:
        """Solve with no risk limit and no promise of reliability.

        Returns
        -------
        Result
        """
        return self.without_limits().solve()

    def _once(self, solving: Callable[..., Result], changes: dict[str, Any]) -> Result:
        own = ("case", "eta", "epsilon", "solver", "reliability", "measure")
        given = {name: getattr(self, name) for name in own} | changes
        if not isinstance(case := given.pop("case"), Case):
            return solving(case, **given)
        given["reliability"] = _first(given["reliability"], _no_promise(case))

        def solved() -> dict[str, Any]:
            """All but the problem's arrays, which are large and quickly made again."""
            result = solving(case, **given)
            return {f.name: getattr(result, f.name) for f in fields(result) if f.name != "program"}

        key = solving.__name__, contents(case), sorted(given.items())
        parts = self.cache.get(key, solved, lambda found: found["outcome"].status != "time_limit")
        return Result(program=program_for(parts["request"], case), **parts)

    def save(self, result: Result, figures: Mapping[str, "Chart"] | None = None) -> None:
        """Write a result and its figures to `output_dir`, if there is one.

        Parameters
        ----------
        result : Result
            The result to write, with its tables and summary.json.
        figures : mapping of str to Figure, optional
            Each is written as NAME.png, unless it has nothing to show.
        """
        if self.output_dir is None:
            return
        always = () if self.case.cost_study else ("risk_curve",)  # Scripts count on this one.
        files = {
            f"{name}.png": chart.png()
            for name, chart in (figures or {}).items()
            if name in always or not getattr(chart, "blank", False)
        }
        if self.cache.folder is not None:  # `rsra run` writes the result itself, once.
            write_files(self.output_dir, files)
            return say("rsra run writes the tables and figures to the folder of this notebook.")
        if unheeded := self.unheeded(summary(result)):
            say(f"Warning: this result was solved without the run's {listing(unheeded)}.")
        about = {"cut": None if "cut" in unheeded else self.cut}
        written = write_outputs(result, self.output_dir, files, about=about)
        say(f"Written: {listing(written, most=20)}.")

    @property
    def limits(self) -> str:
        """The cut, the risk limit and the reliability, in a few words."""
        asked = [] if self.cut is None else [f"a cut of {percent(self.cut)} in today's load"]
        if self.eta is not None and self.epsilon is not None:
            risk = f"η = {span(self.eta, self.case.currency)} and ε = {span(self.epsilon)}"
            asked.append(risk + " as a limit on CVaR" * (self.measure == "cvar"))
        elif not self.case.cost_study:
            asked.append("no risk limit")
        if self.reliability is not None:
            asked.append(f"a reliability of {span(self.reliability)}")
        return ", and ".join(asked)

    def __str__(self) -> str:
        kind = ": a cost study" * self.case.cost_study
        return f"{self.case.title}{kind}, with {self.limits}. Method: {self.method}."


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
    cut: float | str | None = UNDECLARED,
) -> Settings:
    """Load a notebook's case, and check its parameters, which papermill may hand over as text.

    None stands for the case's own value. A notebook that does not pass `reliability`, `measure` or
    `cut` gets the case's own, and refuses another from papermill.

    Parameters
    ----------
    case : str, Path or Case, default "five_sector"
        A shipped case's name, a folder of CSV tables, or an .xlsx.
    eta, epsilon : number, pair or str, optional
        The benefit target and the allowed risk of missing it, or "none" for no risk limit.
    method : {"two_step", "joint", "as_printed"}, optional
        If the case names none, "joint" for a cost study and otherwise "two_step".
    solver : {"highs", "glpk"}, default "highs"
        The LP solver.
    output_dir : str or Path, optional
        Where `Settings.save` writes. By default it writes nothing.
    also : tuple of str
        The notebook's other parameters. One from papermill that is not known is refused.
    reliability : number, pair or str, optional
        The least probability of meeting every allowance, or "none" for no promise. For a cost
        study that names none it is 1.
    measure : {"chance", "cvar"}, optional
        What η and ε limit.
    cut : float or str, optional
        Set each allowance to today's load less this share, such as 0.25 or "25%".

    Returns
    -------
    Settings

    Examples
    --------
    >>> from rsra_kernel import notebook as nb
    >>> run = nb.settings("choptank", eta="[0, 6e6]", epsilon="5%", method="joint")
    >>> run.epsilon.high
    0.05
    >>> run.solve().status
    'optimal'
    """
    later: dict[str, Any] = {"reliability": reliability, "measure": measure, "cut": cut}
    declared = {name: value for name, value in later.items() if value is not UNDECLARED}
    check_names(*NAMES, *declared, *also)
    cache = Cache.shared or Cache()
    loaded, doubts = cached_case(_path("case", case), cache)
    for doubt in doubts:
        say("Warning:", doubt)
    run = Settings.of(loaded, eta, epsilon, method, Solver(solver).name, **declared)
    folder = None if output_dir in (None, "") else check_folder(_path("output_dir", output_dir))
    return replace(run, output_dir=folder, cache=cache)


def cached_case(case: str | Path | Case, cache: Cache) -> tuple[Case, list[str]]:
    """A case, and the warnings given as it was read. One `rsra run` reads its files once."""

    def read() -> tuple[Case, list[str]]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CaseWarning)
            loaded = load_case(case)
        return loaded, [str(warning.message) for warning in caught]

    return read() if cache.folder is None else cache.get(("case", case), read)


def cut_case(case: Case, cut: float | None) -> Case:
    """`case` with its allowances set by `cut`, if there is one. It keeps its name."""
    return case if cut is None else replace(case.with_cut(cut), source=case.source)


def _no_promise(case: Case) -> Interval | None:
    """To `rk.solve`, None would mean a cost study's default reliability."""
    return Interval(0.0, 0.0) if case.cost_study else None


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
