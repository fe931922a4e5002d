"""The model as one would type it into Pyomo: a binary and a big-M for each scenario and limit.

It is typed from the kernel's arrays, and shares none of the solving. Money is in millions and each
variable in units of its range, since GLPK can give a wrong optimum on the raw numbers.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

import rsra_kernel as rk
from rsra_kernel.model.problem import as_program
from rsra_kernel.model.program import Program, own_end

GAP = 1e-6


def add_submodel(
    m: Any,
    program: Program,
    bound: str,
    eta: rk.Interval | None,
    epsilon: float | None,
    reliability: rk.Interval | None,
) -> Any:
    sub, p, (_, x_size, y_size, money) = program.submodel(bound), program.p, program.sizes
    m.add_component(bound, b := pyo.Block())
    b.y = pyo.Var(range(len(p)), range(len(y_size)), within=pyo.NonNegativeReals)
    b.z, b.over = (pyo.Var(range(len(p)), within=pyo.Binary) for _ in range(2))
    b.rows = pyo.ConstraintList()
    x, size, unit = list(m.x.values()), np.append(x_size, y_size), money / 1000

    def add(A: Any, variables: list[Any], sides: np.ndarray, let_off: Any = None) -> None:
        """A v ≥ side, each row divided by its largest term."""
        A = sparse.csr_array(A * size[: A.shape[1]])
        for start, stop, side in zip(A.indptr, A.indptr[1:], sides, strict=False):
            values, columns = A.data[start:stop], A.indices[start:stop]
            if scale := abs(values).max(initial=0):
                row = sum(a / scale * variables[n] for a, n in zip(values, columns, strict=True))
                big_m = max(side - np.minimum(values, 0).sum(), 0) / scale
                b.rows.add(row + (0 if let_off is None else big_m * let_off) >= side / scale)

    add(-sub.A, x, -sub.b)
    gross, benefits = sum(c * v for c, v in zip(sub.c * x_size / unit, x, strict=True)), []
    for h in range(len(p)):
        (T, W), y = sub.matrices(h), [b.y[h, s] for s in range(len(y_size))]
        fines = sub.e[h] * y_size / unit
        if program.penalised[bound]:
            add(sparse.hstack([T, W]), x + y, sub.w[h])
        benefits.append(gross - sum(e * v for e, v in zip(fines, y, strict=True) if e))
        if eta is not None:
            target = own_end(eta, bound) / unit
            b.rows.add(benefits[h] >= target - (max(target, 0) + fines.sum()) * b.z[h])
        if reliability is not None:
            count = len(program.rows)
            add(T[:count], x, sub.w[h, :count], b.over[h])
    if eta is not None:
        b.rows.add(sum(p[h] * b.z[h] for h in b.z) <= epsilon + 1e-9)
    if reliability is not None:
        b.rows.add(sum(p[h] * b.over[h] for h in b.over) <= 1 - own_end(reliability, bound) + 1e-9)
    b.f = pyo.Expression(expr=sum(p_h * benefit for p_h, benefit in zip(p, benefits, strict=True)))
    return b


def solve(
    case: Any,
    eta: rk.Interval | None = None,
    epsilon: float | None = None,
    method: str = "two_step",
    solver: str = "highs",
    reliability: rk.Interval | None = None,
) -> tuple[float, float]:
    """f⁻ and f⁺. Ties are left to the solver, so f⁻ may be below the kernel's.

    With whole practices, by `joint`, a second search takes the best f⁻ of all that reach f⁺.
    """
    program, m, limits = as_program(case), pyo.ConcreteModel(), (eta, epsilon, reliability)
    ranges = np.array([program.x_low, program.x_high]) / program.sizes.x
    m.x = pyo.Var(range(ranges.shape[1]), bounds=dict(enumerate(map(tuple, ranges.T))))
    shares = sparse.csr_array(program.built * program.sizes.x[: program.built.shape[1]])
    m.built, m.whole = pyo.Var(range(shares.shape[0]), within=pyo.Binary), pyo.ConstraintList()
    for n, built in m.built.items():
        row = shares[[n]]
        m.whole.add(sum(a * m.x[k] for a, k in zip(row.data, row.indices, strict=True)) == built)
    up = add_submodel(m, program, "optimistic", *limits)
    if method == "joint":
        add_submodel(m, program, "pessimistic", *limits)
    f_plus = _maximise(m, up.f, solver)

    if len(m.built) and method == "joint":
        m.tied = pyo.Constraint(expr=up.f >= f_plus - 1e-9 * abs(f_plus))
    else:  # Keep the plan, and find its best pessimistic recourse.
        m.x.fix()
        up.deactivate()
    if method == "two_step":
        down = add_submodel(m, program, "pessimistic", *limits)
        for key, y in up.y.items():
            down.y[key].setlb(max((y.value or 0) - 1e-9, 0))
        for h, z in up.z.items():
            down.z[h].setlb(round(z.value or 0))
    unit = program.sizes.money / 1000
    return _maximise(m, m.pessimistic.f, solver) * unit, f_plus * unit


def _maximise(m: Any, f: Any, solver: str) -> float:
    m.del_component("objective")
    m.objective = pyo.Objective(expr=f, sense=pyo.maximize)
    name, gap = ("appsi_highs", "mip_rel_gap") if solver == "highs" else ("glpk", "mipgap")
    pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(m, options={gap: GAP}))
    return pyo.value(f)
