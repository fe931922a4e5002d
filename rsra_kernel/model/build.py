"""What every problem shares, in Pyomo: targets, the objective, the risk limit and the links.

Numbers in brackets are the equations of Appendix 1.
"""

from pathlib import Path
from typing import Any

from rsra_kernel.choices import Level, one_of, risk_limit
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case
from rsra_kernel.interval import Interval
from rsra_kernel.model.lazy import pyo
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program
from rsra_kernel.model.watershed import Watershed

AnyProblem = Case | Program | str | Path


def as_program(problem: AnyProblem) -> Program:
    """The program of a case, of a case's name or path, or the program itself."""
    return problem if isinstance(problem, Program) else Watershed(load_case(problem))


def own_end(interval: Interval, bound: str) -> float:
    """f⁺ answers to η⁺ and ε⁺; f⁻ to η⁻ and ε⁻."""
    return float(interval.high if bound == OPTIMISTIC else interval.low)


def build_model(
    problem: AnyProblem,
    bound: str = OPTIMISTIC,
    eta: Level = None,
    epsilon: Level = None,
) -> Any:
    """One submodel as a Pyomo model, to read, extend or solve with `solve_model`.

    The targets are `model.x`. The rest is in the block `model.optimistic` or `model.pessimistic`.
    `bound="both"` gives the two blocks over one set of targets, unlinked, and maximises f⁺.
    """
    bounds = BOUNDS if one_of("bound", bound, (*BOUNDS, "both")) == "both" else (bound,)
    m = assemble(as_program(problem), bounds, *risk_limit(eta, epsilon))
    m.objective = pyo.Objective(expr=m.component(bounds[0]).f, sense=pyo.maximize)
    return m


def assemble(
    program: Program,
    bounds: tuple[str, ...],
    eta: Interval | None,
    epsilon: Interval | None,
    printed: bool = False,
) -> Any:
    """The targets, and a block for each of `bounds`."""
    m = pyo.ConcreteModel(name="rsra")
    m.I = pyo.Set(initialize=program.target_keys)
    m.S = pyo.Set(initialize=program.recourse_keys)
    m.H = pyo.Set(initialize=program.scenarios)
    m.p = pyo.Param(m.H, initialize=dict(zip(m.H, program.p.tolist(), strict=True)))
    low, high = (dict(zip(m.I, x.tolist(), strict=True)) for x in (program.x_low, program.x_high))
    add_targets(m, low, high)
    for bound in bounds:
        m.add_component(bound, b := pyo.Block())
        program.build(m, b, bound, printed)
        add_expected_benefit(m, b)
        if eta is not None and epsilon is not None:
            limit = own_end(eta, bound), own_end(epsilon, bound)
            lowest, highest = program.benefit_range(bound, printed)
            add_risk_limit(m, b, *limit, lowest)
            if printed:
                restore_misprints(m, b, highest)
    return m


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

    if hasattr(up, "z"):  # (37): a miss in step 1 counts in step 2
        m.link_z = pyo.Constraint(m.H, rule=lambda m, h: down.z[h] >= up.z[h])


def restore_misprints(m: Any, b: Any, highest: float) -> None:
    """Turn the risk rows into the printed ones."""
    b.M = max(b.M.value, highest - b.eta.lb)
    counted = {h: b.gross - m.p[h] * b.penalty[h] for h in m.H}
    for h in m.H:  # (21), (31), with p_h on the penalty
        b.reach[h] = counted[h] >= b.eta - b.M * b.z[h]

    @b.Constraint(m.H)
    def stay_below(b: Any, h: str) -> Any:  # (22), (32)
        return counted[h] <= b.eta + b.M * (1 - b.z[h])
