"""Run the core on a stock solver in a notebook, and compare its answers with `rk.solve`'s.

An answer is a pair: the solver's status, and the objective's value or None.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from rsra_kernel.core.intervals import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.results.today import cost_of
from rsra_kernel.support.words import money

Answer = tuple[str, float | None]

MOST_EXCESSES = 10_000
CLOSE = 1e-6
"""The relative tolerance within which two objective values agree."""
NO_SOLUTION = ("infeasible", "infeasibleOrUnbounded", "other")  # "other" is GLPK's word, for an LP
OUT_OF_TIME = ("time_limit", "maxTimeLimit", "feasible")
SYMBOL = {OPTIMISTIC: "f⁺", PESSIMISTIC: "f⁻"}


def too_large(case: Case, most: int | None = None) -> str:
    """Say whether a case's extensive form is too large to hand to a stock solver.

    Parameters
    ----------
    case : Case
        The case to size up.
    most : int, optional
        The most recourse variables that a submodel may have. The default is 10,000.

    Returns
    -------
    str
        The reason to skip the solver, or "" if there is none.
    """
    excesses = len(Watershed(case).recourse) * len(case.scenarios)
    if excesses <= (MOST_EXCESSES if most is None else most):
        return ""
    return (
        f"Each submodel of this case has {excesses:,} excess variables, which would be slow to "
        "write out and solve in plain Pyomo. So the cells that do that are skipped."
    )


def attempt(solve: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[str, Any]:
    """Call one of the core's solving functions, and turn a solver's failure into a status.

    Parameters
    ----------
    solve : callable
        Such as ``core.methods.maximise``. It returns None for an infeasible model.
    *args, **kwargs
        Its arguments.

    Returns
    -------
    status : {"optimal", "infeasible", "time_limit", "error"}
        How the call ended.
    value : object
        What `solve` returned, or None.
    """
    try:
        value = solve(*args, **kwargs)
    except TimeoutError:
        return "time_limit", None
    except Exception:  # Each solver interface raises its own errors on extreme coefficients.
        return "error", None
    return "infeasible" if value is None else "optimal", value


def bound(case: Any, side: str, f: float | None, digits: int = 4) -> str:
    """Word one bound: "f⁺ = $760" or, in a cost study, "$5 as the optimistic cost".

    Parameters
    ----------
    case : Case
        The case that was solved.
    side : {"optimistic", "pessimistic"}
        Which bound it is.
    f : float or None
        The objective's value; None if there is none.
    digits : int
        The significant digits to show.

    Returns
    -------
    str
        A noun phrase.
    """
    if f is None:
        return f"no {_name(case, side)}"
    if not _speaks_of_cost(case) or (cost := cost_of(case, side, f)) is None:
        return f"{SYMBOL[side]} = {money(f, case.currency, digits)}"
    return f"{money(cost, case.currency, digits)} as the {side} cost"


def bounds(solutions: Mapping[Any, Any], case: Case, label: str) -> pd.DataFrame:
    """Tabulate the status and the bounds of several solutions of one case.

    Parameters
    ----------
    solutions : mapping
        Results of `rk.solve` or `core.solve`, by name.
    case : Case
        The case that was solved.
    label : str
        The heading of the names.

    Returns
    -------
    pandas.DataFrame
        `label`, ``status``, ``f_minus`` and ``f_plus``. A cost study has ``cost_pessimistic`` and
        ``cost_optimistic`` in place of the last two.
    """
    rows = [(name, found.status, found.f_minus, found.f_plus) for name, found in solutions.items()]
    table = pd.DataFrame(rows, columns=[label, "status", "f_minus", "f_plus"])
    if _speaks_of_cost(case):
        cost = partial(cost_of, Watershed(case))
        for side, f in ((PESSIMISTIC, "f_minus"), (OPTIMISTIC, "f_plus")):
            table[f"cost_{side}"] = table.pop(f).map(partial(cost, side), "ignore")
    return table


def cross_check(
    result: Result, first: Answer, second: Answer | None = None, tied: Answer | None = None
) -> str:
    """Say whether a stock solver's answers agree with a result and, if not, why not.

    Parameters
    ----------
    result : Result
        What `rk.solve` or `rk.solve_upper` found for the same request.
    first : (str, float or None)
        The solver's status and objective value in step 1.
    second : (str, float or None), optional
        The same for step 2, with the solution of step 1 fixed.
    tied : (str, float or None), optional
        The same for step 2, over all the optima of step 1.

    Returns
    -------
    str
        One to three sentences.
    """
    upper, lower = (_name(result.problem, side, "the ") for side in (OPTIMISTIC, PESSIMISTIC))
    if result.status == "time_limit":
        return "The package ran out of time, so it has no proven answer to compare with."
    if not _agrees(result, first, result.f_plus):
        return _dispute(result, first, result.f_plus, OPTIMISTIC)
    if result.f_plus is None:
        return "The plain solver and the package agree that step 1 has no solution."
    if second is None or tied is None:
        return f"The plain solver and the package agree on {upper}."
    if _agrees(result, second, result.f_minus):
        both = "that step 2 has no solution" if result.f_minus is None else f"on {lower}"
        return f"The plain solver and the package agree on {upper}, and {both}."
    if not _agrees(result, tied, result.f_minus):
        return f"The two agree on {upper}. {_dispute(result, tied, result.f_minus, PESSIMISTIC)}"
    status, value = second
    if result.f_minus is None or (status not in NO_SOLUTION and value is None):
        return f"The two agree on {upper}. {_dispute(result, second, result.f_minus, PESSIMISTIC)}"
    agreed = "With the rule for ties, the plain solver and the package agree on both bounds."
    if value is None:
        return f"{agreed} Without it step 2 was lost, to a tie or to rounding in the fixed values."
    if value > result.f_minus:
        return f"{agreed} The higher f⁻ found without it comes of the solver's tolerances."
    lost = money(result.f_minus - value, result.program.currency)
    return f"{agreed} Without it, the solution that step 1 happened on gave away {lost} of f⁻."


def _speaks_of_cost(problem: Any) -> bool:
    return isinstance(problem, Case) and problem.cost_study and problem.knows_today


def _name(problem: Any, side: str, article: str = "") -> str:
    return f"{article}{side} cost" if _speaks_of_cost(problem) else SYMBOL[side]


def _agrees(result: Result, answer: Answer, f: float | None) -> bool:
    status, value = answer
    if value is None or f is None:
        return f is None and status in NO_SOLUTION
    return abs(value - f) <= CLOSE * max(abs(f), abs(result.f_plus or 0), 1e-3)


def _dispute(result: Result, answer: Answer, f: float | None, side: str) -> str:
    status, value = answer
    ours = "that there is " * (f is None) + bound(result.problem, side, f, 7)
    if status in OUT_OF_TIME:
        return f"The plain solver ran out of time. The package finds {ours}."
    theirs = f"ends with the status '{status}'"
    if value is not None:
        theirs = f"gives {bound(result.problem, side, value, 7)}"
    return (
        f"The plain solver {theirs}, but the package finds {ours}. Go by the package, which scales "
        "the model and rechecks each plan against the tables. The usual cause is a huge figure "
        "beside small ones, such as a penalty that means 'never' or a limit that means 'none'."
    )
