"""Solving a model from `build_model` after the user has edited it."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from rsra_kernel.core.intervals import BOUNDS
from rsra_kernel.model.performance import SLACK
from rsra_kernel.solving.engines.compiled import ELSEWHERE, CompiledModel, bounds_of
from rsra_kernel.solving.lp.integer import MixedIntegerProgram
from rsra_kernel.solving.lp.linear import Score
from rsra_kernel.solving.lp.session import OutOfTime, Unbounded
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.search.scenarios import IndicatorRules, Node, Relaxation, search

BOX = 1e12
"""If a node is unbounded, every variable is boxed in at this many times its typical size."""


def solve_model(model: Any, solver: str = "highs", time_limit: float | None = None) -> str:
    """Solve a model from `build_model`, as you have edited it, and load its variables.

    Variables may be fixed, bounded or added, integer ones included. Linear constraints may be
    added, changed or deactivated. The solve is scaled and certified as in `solve`, but breaks no
    ties. An import ``Suffix`` named ``dual`` or ``rc`` is filled, with the integer variables held
    as chosen.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        With one active objective.
    solver : {"highs", "glpk"}
        The solver of the linear programs.
    time_limit : float, optional
        Seconds. By default there is no limit.

    Returns
    -------
    str
        "optimal", "infeasible" or "time_limit". Only the first changes the model's variables.

    Raises
    ------
    ValueError
        If the model has a component that cannot be solved here. The message names it.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import rsra_kernel as rk
    >>> model = rk.build_model("choptank", "optimistic")
    >>> model.modest = pyo.Constraint(expr=model.optimistic.f <= 5e6)
    >>> rk.solve_model(model)
    'optimal'
    >>> round(pyo.value(model.optimistic.f))
    5000000
    """
    clock, indicators = Solver(solver, time_limit), _indicators(model)
    objective, sense = _objective(model)
    try:
        compiled = CompiledModel(model, indicators, clock)
        rules = _rules(compiled)
        low, high = bounds_of(indicators)
        root = Node(rules.enforced(high < 1), rules.counted(low > 0))
        if (low > 1).any() or (high < 0).any() or not rules.allow(root.enforced, root.relaxed):
            return "infeasible"
        point = _best(compiled, sense * objective, rules, root)
    except OutOfTime:
        return "time_limit"
    if point is None:
        return "infeasible"
    missed = rules.counted(root.relaxed | ((point.violation > 0) & ~root.enforced))
    values = [*(point.answer.values + 0.0).tolist(), *map(int, missed)]
    for variable, value in zip([*compiled.variables, *indicators], values, strict=True):
        variable.set_value(value, skip_validation=True)
    _load_prices(model, compiled, compiled.vector(objective), sense * point.answer.duals)
    return "optimal"


class _Optimum(NamedTuple):
    values: np.ndarray
    duals: np.ndarray


def _load_prices(model: Any, compiled: CompiledModel, cost: np.ndarray, duals: np.ndarray) -> None:
    """Fill each Suffix that asks for a solver's output. Integer variables are held as chosen."""
    prices = {
        "dual": pyo.ComponentMap(zip(compiled.constraints, duals, strict=True)),
        "rc": pyo.ComponentMap(zip(compiled.variables, cost - duals @ compiled.A, strict=True)),
    }
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if not suffix.import_enabled():
            continue
        if (name := suffix.local_name) not in prices:
            warnings.warn(
                f"The Suffix {name} is left empty. Only dual and rc are filled.", stacklevel=3
            )
            continue
        kind = pyo.Constraint if name == "dual" else pyo.Var
        suffix.clear()
        for item in suffix.parent_block().component_data_objects(kind, active=True):
            suffix[item] = float(prices[name].get(item, 0)) + 0.0


def _indicators(model: Any) -> list[Any]:
    """The limits' indicator variables. Refuses a model with a component that would be ignored."""
    understood = pyo.Constraint, pyo.Objective, pyo.Block, pyo.Suffix
    for component in model.component_objects(active=True):
        if hasattr(component, "deactivate") and component.ctype not in understood:
            kind = component.ctype.__name__
            raise ValueError(
                f"{component.name} is of a kind ({kind}) that we cannot solve. {ELSEWHERE}"
            )
    blocks = [b for b in map(model.component, BOUNDS) if b is not None]
    indicators = [
        z for b in blocks for name in ("z", "over") for z in getattr(b, name, {}).values()
    ]
    for variable in model.component_data_objects(pyo.Var):
        if not (variable.is_continuous() or variable.is_integer()):
            raise ValueError(f"{variable.name} is neither continuous nor integer. {ELSEWHERE}")
    for z in indicators:
        if z.value not in (0, 1) if z.fixed else not z.is_integer():
            raise ValueError(f"{z.name} is no longer binary. {ELSEWHERE}")
    return indicators


def _objective(model: Any) -> tuple[Any, int]:
    """The objective's expression, and 1 to maximise it or −1 to minimise it."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise ValueError(f"The model has {len(objectives)} active objectives. It needs one.")
    return objectives[0].expr, 1 if objectives[0].sense == pyo.maximize else -1


def _rules(compiled: CompiledModel) -> IndicatorRules:
    """The constraints among indicators. Each must be a budget, Σ w·z ≤ b, or a link, z ≥ z′."""
    count = len(compiled.indicators)
    budgets, allowed, links = [], [], []
    for name, terms, low, high in compiled.rules:
        weights = np.zeros(count)
        weights[list(terms)] = list(terms.values())
        for sign, side in ((1, high), (-1, -low)):
            signed = sign * weights
            if side >= np.maximum(signed, 0).sum():
                continue
            if (signed >= 0).all():
                budgets.append(signed)
                allowed.append(side)
            elif len(terms) == 2 and signed.sum() == side == 0:
                links.append((signed.argmax(), signed.argmin()))
            else:
                raise ValueError(
                    f"{name} is neither a budget nor a link on indicators. {ELSEWHERE}"
                )
    return IndicatorRules(
        np.reshape(budgets, (len(budgets), count)),
        allowed,
        dominated=lambda indicator: np.arange(count) == indicator,
        links=np.array(links, int).reshape(-1, 2).T,
    )


def _best(
    compiled: CompiledModel, objective: Any, rules: IndicatorRules, root: Node
) -> Relaxation | None:
    """Branch and bound on the indicators, with `_with_integers` at each node."""
    lp, A = compiled.lp, compiled.A[compiled.conditional]
    low, high = compiled.bounds[:, compiled.conditional]
    # A last objective, so that no scenario looks violated only because its y was left free.
    penalties = sum(e for b in compiled.blocks if b.active for e in b.penalty.values())
    objectives = [compiled.vector(objective), -compiled.vector(penalties)]
    integers = np.flatnonzero([v.is_integer() and not v.fixed for v in compiled.variables])
    integers = np.setdiff1d(integers, lp.binary)  # A user's own may have a big-M. These have none.

    def relax(node: Node, incumbent: Sequence[float]) -> Relaxation | None:
        compiled.enforce(node.enforced, node.relaxed)
        if (found := _with_integers(lp, integers, objectives, incumbent)) is None:
            return None
        values = found.values
        broken = np.maximum(low - A @ values, A @ values - high) - SLACK * (abs(A) @ abs(values))
        violation = np.zeros(len(node.enforced))
        np.maximum.at(violation, compiled.indicator_of, broken)
        return Relaxation(found, [Score.of(objectives[0], values)], violation)

    try:
        return search(relax, rules, lp.solver, roots=[root]).best
    except Unbounded:  # Perhaps only until some scenario is enforced, as when η is to be raised.
        box = BOX * lp.size
        endless = np.isinf(lp.columns)
        lp.columns[endless] = np.array([-box, box])[endless]
        point = search(relax, rules, lp.solver, roots=[root]).best
        if point is not None and ((point.answer.values == lp.columns) & endless).any():
            raise
        return point


def _with_integers(
    lp: MixedIntegerProgram,
    integers: np.ndarray,
    objectives: list[np.ndarray],
    incumbent: Sequence[float],
) -> _Optimum | None:
    """`lp.maximise` with these columns integer, by depth-first branch and bound."""
    given, best = lp.columns[:, integers], None
    stack = [np.array([np.ceil(given[0]), np.floor(given[1])])]
    try:
        while stack:
            lp.columns[:, integers] = bounds = stack.pop()
            if (values := lp.maximise(objectives, incumbent)) is None:
                continue
            score, own = Score.of(objectives[0], values), values[integers]
            if best is not None and score.against(incumbent[0]) <= 0:
                continue
            if (own == own.round()).all():
                best, incumbent = _Optimum(values, lp.duals), [score.value]
                continue
            n = np.argmax(abs(own - own.round()))
            down, up = bounds.copy(), bounds.copy()
            down[1, n], up[0, n] = np.floor(own[n]), np.ceil(own[n])
            stack += [down, up] if own[n] % 1 > 0.5 else [up, down]
    finally:
        lp.columns[:, integers] = given
    return best
