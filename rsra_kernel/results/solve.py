"""The calls that users make: solve a problem, whole or one step at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rsra_kernel.inputs.load import load_case
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.program import BOUNDS, Program, own_end
from rsra_kernel.model.request import Request
from rsra_kernel.results.diagnosis import diagnose
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import Assessment
from rsra_kernel.solving import methods
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.solving.optimiser import TIME_LIMIT, Optimiser
from rsra_kernel.support.choices import Level
from rsra_kernel.support.progress import watched


def solve(
    case: AnyProblem,
    eta: Level = None,
    epsilon: Level = None,
    method: str | None = None,
    solver: str = "highs",
    *,
    optimism: float = 1.0,
    time_limit: float | None = TIME_LIMIT,
    engine: str = "auto",
    reliability: Level = None,
    measure: str | None = "chance",
) -> Result:
    """Find the plan with the best expected benefit, or the least cost, that keeps its promises.

    Parameters
    ----------
    case : Case, IntervalProgram, str or Path
        The problem, or a case's name or path.
    eta, epsilon : float, pair or Interval, optional
        The chance constraint: the benefit falls below η with a probability of at most ε. With
        neither there is no such limit, whatever the case's own defaults.
    method : {"two_step", "joint", "as_printed"}, optional
        By default "two_step", or "joint" for a cost study.
    solver : {"highs", "glpk"}
    optimism : float
        The weight, from 0 to 1, that "joint" gives to f⁺ against f⁻.
    time_limit : float or None
        In seconds.
    engine : {"auto", "fast", "pyomo"}
        "pyomo" solves the Pyomo model itself, and the others a smaller equivalent.
    reliability : float or pair, optional
        The joint chance constraint: the least probability that the whole load is within every
        allowance. A pair is (pessimistic, optimistic). For a cost study the default is the case's
        own, or else 1.
    measure : {"chance", "cvar"}
        With "cvar", the mean benefit of the poorest ε share of years must reach η.

    Returns
    -------
    Result
        Having no plan is an outcome, not an error: see its `status` and `message`.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> from rsra_kernel import examples
    >>> result = rk.solve(examples.farmer(), eta=56_800, epsilon=0)
    >>> result.status, result.f_plus
    ('optimal', 107100.0)
    >>> result.plan.target.tolist()
    [100.0, 100.0, 300.0]

    A cost study needs no arguments.

    >>> round(rk.solve("echo_reservoir").cost.high)
    1000074
    """
    request = Request.of(case := loaded(case), eta, epsilon, method, optimism, reliability, measure)
    optimiser = methods.optimiser_for(request, case, solver, time_limit, engine)
    return _result(optimiser, request, methods.run)


def solve_upper(
    case: AnyProblem,
    eta: Level = None,
    epsilon: Level = None,
    solver: str = "highs",
    *,
    time_limit: float | None = TIME_LIMIT,
    reliability: Level = None,
    measure: str | None = "chance",
) -> Result:
    """Solve step 1 of "two_step" alone: the optimistic submodel.

    Parameters
    ----------
    case, eta, epsilon, solver, time_limit, reliability, measure
        As in `solve`.

    Returns
    -------
    Result
        With f⁺ and a plan that reaches it, but no f⁻. Hand it to `solve_lower`.
    """
    request = Request.of(case := loaded(case), eta, epsilon, "two_step", 1, reliability, measure)
    optimiser = methods.optimiser_for(request, case, solver, time_limit)
    return _result(optimiser, request, methods.step_one)


def solve_lower(upper: Result, *, time_limit: float | None = TIME_LIMIT) -> Result:
    """Solve step 2 of "two_step": the pessimistic submodel, linked to step 1.

    The plan stays as it is, unless another with the same f⁺ has a better f⁻.

    Parameters
    ----------
    upper : Result
        What `solve_upper` returned. If it has no plan, it comes back unchanged.
    time_limit : float or None
        In seconds.

    Returns
    -------
    Result

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> from rsra_kernel import examples
    >>> upper = rk.solve_upper(examples.water_allocation())
    >>> upper.f_minus, rk.solve_lower(upper).f_minus
    (None, 425.0)
    """
    if not isinstance(upper, Result) or upper.method != "two_step":
        raise ValueError("upper: solve_lower needs the result of solve_upper.")
    if upper.status != "optimal":
        return upper
    optimiser = Optimiser(upper.program, upper.solver, time_limit)
    return _result(optimiser, upper.request, partial(methods.step_two, first=upper.outcome))


def solved(case: AnyProblem, request: Request, solver: str, seconds: float | None) -> Assessment:
    """The plan for a request, with no diagnosis and no rule for who pays: for repeated solves."""
    optimiser = methods.optimiser_for(request, case, solver, seconds, tables=False)
    return Assessment(optimiser.program, request, methods.run(optimiser, request))


def loaded(case: AnyProblem) -> Any:
    """The problem, read from its files if it was given by name or path."""
    return case if isinstance(case, Program) else load_case(case)


def _result(
    optimiser: Optimiser, request: Request, method: Callable[[Optimiser, Request], Outcome]
) -> Result:
    """Run `method`, and wrap its outcome with its diagnosis and, as printed, its true risk."""
    program, diagnosis, true_risk = optimiser.program, None, {}
    with watched(lambda: optimiser.solver.news):
        outcome = method(optimiser, request)
        if outcome.status == "lower_infeasible":
            outcome = methods.with_pessimistic_recourse(optimiser, outcome)
        if request.printed and request.eta is not None and outcome.x is not None:
            corrected = Optimiser(program.problem, optimiser.solver.name, None, tables=False)
            benefits = evaluated(corrected, outcome.x, request.eta).benefits
            true_risk = {
                b: float(program.p @ (benefits(b) < own_end(request.eta, b))) for b in BOUNDS
            }
        if outcome.status.endswith("infeasible"):
            diagnosis = diagnose(optimiser, request, outcome)
    return Result(program, request, outcome, optimiser.solver.name, diagnosis, true_risk)
