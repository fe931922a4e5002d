"""The calls that users make: solve a problem, whole or one step at a time."""

from collections.abc import Callable
from functools import partial

from rsra_kernel.choices import Level
from rsra_kernel.model.build import AnyProblem
from rsra_kernel.model.program import BOUNDS, own_end
from rsra_kernel.progress import watched
from rsra_kernel.results.diagnosis import diagnose
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.result import Result
from rsra_kernel.solving import methods
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.planner import TIME_LIMIT, Planner


def solve(
    case: AnyProblem,
    eta: Level = None,
    epsilon: Level = None,
    method: str = "two_step",
    solver: str = "highs",
    *,
    optimism: float = 1.0,
    time_limit: float | None = TIME_LIMIT,
    engine: str = "auto",
    reliability: Level = None,
    measure: str | None = "chance",
) -> Result:
    """Find the plan with the best expected benefit whose chance of missing η is at most ε.

    `case` is a case, its name or path, or an `IntervalProgram`. `eta` and `epsilon` are each a
    number, a pair or an `Interval`; with neither there is no risk limit, whatever the case's own
    defaults. `method` is "two_step", "joint" or "as_printed", and `solver` "highs" or "glpk".
    `optimism` is the weight that `joint` gives to f⁺ against f⁻. `time_limit` is in seconds.
    `engine="pyomo"` solves the Pyomo model itself, and `"fast"` or `"auto"` a smaller equivalent.

    `reliability`, a number or a pair (pessimistic, optimistic), is the least chance that the whole
    load is within every allowance. With `measure="cvar"` the mean benefit of the poorest ε share
    of years must reach η.

    Having no plan is an outcome, not an error: see the result's `status` and `message`.
    """
    request = Request.checked(eta, epsilon, method, optimism, reliability, measure)
    planner = request.planner(case, solver, time_limit, engine)
    return _result(planner, request, methods.run)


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
    """Step 1 of `two_step` alone: f⁺ and a plan that reaches it. Hand it to `solve_lower`."""
    request = Request.checked(eta, epsilon, "two_step", 1, reliability, measure)
    planner = request.planner(case, solver, time_limit)
    return _result(planner, request, methods.step_one)


def solve_lower(upper: Result, *, time_limit: float | None = TIME_LIMIT) -> Result:
    """Step 2 of `two_step`, from the result of `solve_upper`.

    The plan stays as it is, unless another with the same f⁺ has a better f⁻. If step 1 found no
    plan, its result comes back unchanged.
    """
    if not isinstance(upper, Result) or upper.method != "two_step":
        raise ValueError("upper: solve_lower needs the result of solve_upper.")
    if upper.status != "optimal":
        return upper
    planner = Planner(upper.program, upper.solver, time_limit)
    return _result(planner, upper.request, partial(methods.step_two, first=upper.outcome))


def _result(
    planner: Planner, request: Request, method: Callable[[Planner, Request], Outcome]
) -> Result:
    """Run `method`, and wrap its outcome with its diagnosis and, as printed, its true risk."""
    program, diagnosis, true_risk = planner.program, None, {}
    with watched(lambda: planner.solver.news):
        outcome = method(planner, request)
        if outcome.status == "lower_infeasible":
            outcome = methods.with_pessimistic_recourse(planner, outcome)
        if request.printed and request.eta is not None and outcome.x is not None:
            corrected = Planner(program.problem, planner.solver.name, None, tables=False)
            benefits = evaluated(corrected, outcome.x, request.eta).benefits
            true_risk = {
                b: float(program.p @ (benefits(b) < own_end(request.eta, b))) for b in BOUNDS
            }
        if outcome.status.endswith("infeasible"):
            diagnosis = diagnose(planner, request, outcome)
    return Result(program, request, outcome, planner.solver.name, diagnosis, true_risk)
