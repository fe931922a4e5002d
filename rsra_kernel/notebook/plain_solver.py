"""Words for chapters 2 and 3, where the reader's own solver is set beside the package's answer.

An answer is the solver's status as Pyomo names it, with the objective's value or None.
"""

from rsra_kernel.inputs.case import Case
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.result import Result
from rsra_kernel.words import money

Answer = tuple[str, float | None]

MOST_EXCESSES = 10_000
CLOSE = 1e-6
"""Bounds agree if they differ by no more than this share of the larger bound."""
NO_SOLUTION = ("infeasible", "infeasibleOrUnbounded", "other")  # "other" is GLPK's word, for an LP
OUT_OF_TIME = ("maxTimeLimit", "feasible")


def too_large(case: Case) -> str:
    """Why this case is not worth handing to a plain solver; "" if it is."""
    excesses = len(Watershed(case).recourse) * len(case.scenarios)
    if excesses <= MOST_EXCESSES:
        return ""
    return (
        f"Each submodel of this case has {excesses:,} excess variables, and as written it could "
        "take minutes to solve. So the cells that call the solver are skipped."
    )


def cross_check(
    result: Result, first: Answer, second: Answer | None = None, tied: Answer | None = None
) -> str:
    """How a plain solver's answers compare with `result`, which is from the two-step method.

    `first` is step 1, `second` is step 2 on that solution, and `tied` is the best step 2 over all
    the optima of step 1.
    """
    if result.status == "time_limit":
        return "The package ran out of time, so it has no proven answer to compare with."
    if not _agrees(result, first, result.f_plus):
        return _dispute(result, first, result.f_plus, "f⁺")
    if result.f_plus is None:
        return "The plain solver and the package agree that step 1 has no solution."
    if second is None or tied is None:
        return "The plain solver and the package agree on f⁺."
    if _agrees(result, second, result.f_minus):
        both = "that step 2 has no solution" if result.f_minus is None else "on f⁻"
        return f"The plain solver and the package agree on f⁺, and {both}."
    if not _agrees(result, tied, result.f_minus):
        return f"The two agree on f⁺. {_dispute(result, tied, result.f_minus, 'f⁻')}"
    status, value = second
    if result.f_minus is None or (status not in NO_SOLUTION and value is None):
        return f"The two agree on f⁺. {_dispute(result, second, result.f_minus, 'f⁻')}"
    agreed = "With the rule for ties, the plain solver and the package agree on both bounds."
    if value is None:
        return f"{agreed} Without it step 2 was lost, to a tie or to rounding in the fixed values."
    if value > result.f_minus:
        return f"{agreed} The higher f⁻ found without it comes of the solver's tolerances."
    lost = money(result.f_minus - value, result.program.currency)
    return f"{agreed} Without it, the solution that step 1 happened on gave away {lost} of f⁻."


def _agrees(result: Result, answer: Answer, f: float | None) -> bool:
    status, value = answer
    if value is None or f is None:
        return f is None and status in NO_SOLUTION
    return abs(value - f) <= CLOSE * max(abs(f), abs(result.f_plus or 0), 1e-3)


def _dispute(result: Result, answer: Answer, f: float | None, symbol: str) -> str:
    (status, value), currency = answer, result.program.currency
    ours = f"that there is no {symbol}" if f is None else f"{symbol} = {money(f, currency, 7)}"
    if status in OUT_OF_TIME:
        return f"The plain solver ran out of time. The package finds {ours}."
    theirs = f"ends with the status '{status}'"
    if value is not None:
        theirs = f"calls {money(value, currency, 7)} optimal"
    return (
        f"The plain solver {theirs}, but the package finds {ours}. Go by the package, which scales "
        "the model and rechecks each plan against the tables. The usual cause is a huge figure "
        "beside small ones, such as a penalty that means 'never' or a limit that means 'none'."
    )
