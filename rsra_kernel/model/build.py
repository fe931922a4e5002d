"""What every problem shares, in Pyomo: targets, the objective, the limits and the links.

Numbers in brackets are the equations of Appendix 1.
"""

from collections.abc import Iterable
from functools import singledispatch
from pathlib import Path
from typing import Any

from rsra_kernel.choices import Level, one_of
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case
from rsra_kernel.model import by_name, planning_rows, watershed_rows
from rsra_kernel.model.general import IntervalProgram, add_general_rows
from rsra_kernel.model.lazy import pyo
from rsra_kernel.model.limits import Chance, Cvar, Limit, Promises, Reliability
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program
from rsra_kernel.model.program import own_end as own_end
from rsra_kernel.model.watershed import Watershed

AnyProblem = Case | Program | str | Path


def as_program(problem: AnyProblem) -> Program:
    """The program of a case, of a case's name or path, or the program itself."""
    return problem if isinstance(problem, Program) else Watershed(load_case(problem))


def build_model(
    problem: AnyProblem,
    bound: str = OPTIMISTIC,
    eta: Level = None,
    epsilon: Level = None,
    *,
    reliability: Level = None,
    measure: str | None = "chance",
) -> Any:
    """One submodel as a Pyomo model, to read, extend or solve with `solve_model`.

    The targets are `model.x`. The rest is in the block `model.optimistic` or `model.pessimistic`.
    `bound="both"` gives the two blocks over one set of targets, unlinked, and maximises f⁺.
    """
    bounds = BOUNDS if one_of("bound", bound, (*BOUNDS, "both")) == "both" else (bound,)
    promises, program = Promises.read(eta, epsilon, reliability, measure), as_program(problem)
    promises.check(program)
    m = assemble(program, bounds, promises.limits(bounds))
    m.objective = pyo.Objective(expr=m.component(bounds[0]).f, sense=pyo.maximize)
    return m


def assemble(program: Program, bounds: Iterable[str], limits: Iterable[Limit] = ()) -> Any:
    """The targets, a block for each of `bounds`, and the rows of each limit."""
    m = pyo.ConcreteModel(name="rsra")
    m.I = pyo.Set(initialize=program.target_keys)
    m.S = pyo.Set(initialize=program.recourse_keys)
    m.H = pyo.Set(initialize=program.scenarios)
    m.p = pyo.Param(m.H, initialize=by_name.named(m.H, program.p))
    m.sizes = program.sizes  # for `solve_model`, which scales by them
    add_targets(m, by_name.named(m.I, program.target_low), by_name.named(m.I, program.target_high))
    if isinstance(program, Watershed) and program.has_packages:
        planning_rows.add_packages(m, by_name.options(program))
    for bound in bounds:
        m.add_component(bound, b := pyo.Block())
        add_own_rows(program, m, b, bound)
        add_expected_benefit(m, b)
    for limit in limits:
        add_limit(limit, program, m, m.component(limit.bound))
    return m


def add_own_rows(program: Program, m: Any, b: Any, bound: str) -> None:
    """Give block `b` its `y`, `gross`, `penalty[h]` and constraints."""
    if isinstance(program, IntervalProgram):
        add_general_rows(m, b, program.submodel(bound), program.names)
        return
    assert isinstance(program, Watershed)
    paper = by_name.figures(program, bound)
    if program.additions:
        planning = by_name.planning_figures(program, m, bound)
        planning_rows.add_benefit(m, b, planning)
        planning_rows.add_allowances(m, b, planning)
    else:
        watershed_rows.add_benefit(m, b, paper)
        watershed_rows.add_allowances(m, b, paper)
    watershed_rows.add_resources_and_demand(m, b, paper)


def add_targets(m: Any, low: dict[Any, float], high: dict[Any, float]) -> None:
    m.u = pyo.Var(m.I, bounds=(0, 1))
    m.x = pyo.Var(m.I, bounds={i: (low[i], high[i]) for i in m.I})
    m.position = pyo.Constraint(
        m.I, rule={i: m.x[i] == low[i] + (high[i] - low[i]) * m.u[i] for i in m.I}
    )


def add_expected_benefit(m: Any, b: Any) -> None:
    @b.Expression(m.H)
    def benefit(b: Any, h: str) -> Any:
        return b.gross - b.penalty[h]

    b.f = pyo.Expression(expr=sum(m.p[h] * b.benefit[h] for h in m.H))  # (18), (28)


def add_risk_limit(m: Any, b: Any, eta: float, epsilon: float, lowest: float) -> None:
    b.eta = pyo.Var(bounds=(eta, eta))  # a variable, so that one can ask how high it may go
    b.epsilon = pyo.Param(initialize=epsilon, mutable=True)
    b.M = pyo.Param(initialize=max(eta - lowest, 0), mutable=True)  # the deepest possible miss
    b.z = pyo.Var(m.H, within=pyo.Binary)  # 1: this scenario may miss η

    @b.Constraint(m.H)
    def reach(b: Any, h: str) -> Any:  # (21), (31)
        return b.benefit[h] >= b.eta - b.M * b.z[h]

    b.budget = pyo.Constraint(expr=sum(m.p[h] * b.z[h] for h in m.H) <= b.epsilon)  # (23), (33)


def add_links(m: Any, signs: Any) -> None:
    up, down = m.optimistic, m.pessimistic
    m.link_y = pyo.ConstraintList()
    for h, signs_h in zip(m.H, signs, strict=True):
        for s, sign in zip(m.S, signs_h, strict=True):
            if sign > 0:  # (35): a cost cannot fall
                m.link_y.add(down.y[s, h] >= up.y[s, h])
            elif sign < 0:  # (36): a gain cannot rise
                m.link_y.add(down.y[s, h] <= up.y[s, h])

    if hasattr(up, "z") and hasattr(down, "z"):  # (37): a miss in step 1 counts in step 2
        m.link_z = pyo.Constraint(m.H, rule=lambda m, h: down.z[h] >= up.z[h])


def add_cvar_limit(m: Any, b: Any, eta: float, epsilon: float) -> None:
    """The mean benefit of the poorest ε share of years reaches η (Rockafellar and Uryasev)."""
    b.eta = pyo.Var(bounds=(eta, eta))
    b.threshold = pyo.Var()  # the benefit at which the poorest share ends
    b.shortfall = pyo.Var(m.H, within=pyo.NonNegativeReals)

    @b.Constraint(m.H)
    def below_threshold(b: Any, h: str) -> Any:
        return b.shortfall[h] >= b.threshold - b.benefit[h]

    expected_shortfall = sum(m.p[h] * b.shortfall[h] for h in m.H)
    b.tail = pyo.Constraint(expr=expected_shortfall <= epsilon * (b.threshold - b.eta))
    b.above_eta = pyo.Constraint(expr=b.threshold >= b.eta)  # needed only at ε = 0


@singledispatch
def add_limit(limit: Limit, program: Program, m: Any, b: Any) -> None:
    """Give block `b` the rows of one limit. Each kind registers its own."""
    raise NotImplementedError(limit)


@add_limit.register
def _chance(limit: Chance, program: Program, m: Any, b: Any) -> None:
    lowest, _ = program.benefit_range(limit.bound)
    add_risk_limit(m, b, limit.eta, limit.epsilon, lowest)
    b.derived_M = b.M.value  # so that `solve_model` can tell if it has been changed


@add_limit.register
def _cvar(limit: Cvar, program: Program, m: Any, b: Any) -> None:
    add_cvar_limit(m, b, limit.eta, limit.epsilon)


@add_limit.register
def _reliability(limit: Reliability, program: Watershed, m: Any, b: Any) -> None:
    planning_rows.add_promise(m, b, by_name.planning_figures(program, m, limit.bound), limit.share)
